"""When to sweep, and how wide. Each use gets a share of the effort, counted in steps."""

import math
from collections import Counter
from functools import cached_property

import numpy as np

from .._colgen.count_master import Relaxation
from .._colgen.master import Ints
from .._problem import Pattern
from .._run import Run
from .nodes import CountNode
from .rounding import MOST_PIECES_SWEPT, complete, rounded_down
from .sweep import Overflow, Sweeper
from .turns import Guide, Turns, area_certificate
from .branching import E
import os
DEBUG=os.environ.get("DEBUG")

_WIDEST = 1 << 20


class Sweeps:
    def __init__(self, run: Run, root: CountNode) -> None:
        self._run, self._root = run, root
        self._sweeper = Sweeper(run)
        self._rng = np.random.default_rng(run.seed)
        problem = run.problem
        self._round_work = 30_000 + 10 * (problem.type_count + len(problem.class_heights)) ** 2
        self._pieces = sum(problem.quantities)
        self._certificate = area_certificate(problem)
        self._spent: Counter[str] = Counter()
        self._beam_width = int(E("W0", 30))
        self._beams = 0
        self.lister = None
        self._reach = math.inf

    @cached_property
    def _turns(self) -> Turns:
        return Turns(self._run.problem, self._run.problem.quantities)

    @property
    def _work(self) -> int:
        return (self.lister.work if self.lister else 0) + self._sweeper.work + self._run.stats["iterations"] * self._round_work

    def _affords(self, use: str, share: float, cost: int) -> bool:
        return self._spent[use] + cost <= share * (self._work + cost)

    def improve(self) -> None:
        """Search by area alone, at the start and for as long as the root's LP is unsolved."""
        run = self._run
        while not run.proved:
            cost = self._pieces * (2500 + 20 * self._beam_width)
            if self._spent["area"] and not self._affords("area", 0.5 if self._round_work > 2e6 else 0, cost):
                return
            before = self._sweeper.work
            if self._pieces > MOST_PIECES_SWEPT:
                complete(run, self._sweeper, Counter(), self._certificate, self._beam_width)
            elif self._sweep(self._turns.guide(self._root.lower, self._root.upper, self._certificate), self._beam_width, "drop"):
                run.raise_bound(run.height)
            if DEBUG: print("area", self._beam_width, run.height, run.bound, run.stats["iterations"])
            self._spent["area"] += self._sweeper.work - before + 1
            self._beam_width = min(2 * self._beam_width, _WIDEST)

    def settle(self, node: CountNode, relaxation: Relaxation, used: dict[Pattern, float], whole: Ints | None) -> bool:
        """Look for better packings near a node's LP solution. Say whether the node is done."""
        run = self._run
        if node.depth == 0:
            self._certificate = relaxation.certificate
        h = run.height
        is_integral = all(abs(x - round(x)) < 1e-6 for x in used.values())
        if is_integral or whole is not None or self._affords("rounding", E("RS", 0.1), 0):
            before = self._sweeper.work
            for attempt in range(1 if whole is None else 1 + node.attempts):
                back = 0 if is_integral or not self._spent["rounding"] else self._rng.random() * (1 + node.attempts)
                fixed = rounded_down(run.problem, {p: x - back * self._rng.random() for p, x in used.items()})
                if fixed and node.bound < run.height:
                    complete(run, self._sweeper, fixed, relaxation.certificate, int(E("RW",100)) << node.attempts, whole if attempt % 2 == 0 else None)
                self._spent["rounding"] += 100_000
            self._spent["rounding"] += self._sweeper.work - before
            if DEBUG and run.height < h: print("round", run.height, run.stats["nodes"], run.bound)
        if node.bound >= run.height:
            return True
        if E("LIST", 1) and (whole is not None or self._affords("list", E("LIS", 0.2), 0)) and (node.depth or self._pieces > 3 * run.problem.type_count or E("LROOT",0)):
            before = self.lister.work
            most = int(min(max(self._work / E("LW", 10000), 1500), 5000)) << node.attempts
            self.lister.settle(node, relaxation, most, int(E("LN", 30)) << 2 * node.attempts)
            self._spent["list"] += self.lister.work - before
            run.stats["w"] = {k: v * 100 // self._work for k, v in self._spent.items()}, self._work // 10**6
            if node.bound >= run.height:
                return True
        if self._pieces > MOST_PIECES_SWEPT:
            return False
        if node.depth == 0 and self._pieces <= 500 or self._affords("beam", E("BS", 0.2), self._pieces * (2500 + 20 * self._beam_width)):
            before = self._sweeper.work
            self._beams += 1
            target, certificate = (self._root, self._certificate) if self._beams % 2 else (node, relaxation.certificate)
            h = run.height
            done = self._sweep(self._turns.guide(target.lower, target.upper, certificate), self._beam_width, "drop")
            if DEBUG: print("beam", self._beams % 2, self._beam_width, done, h, run.height, run.stats["nodes"], run.bound, (self._sweeper.work-before)//100000)
            self._beam_width = min(2 * self._beam_width, _WIDEST)
            self._spent["beam"] += self._sweeper.work - before
            if done and target is self._root:
                run.raise_bound(run.height)
            if done or node.bound >= run.height:
                return True
        gap = run.height - 1 - min(node.value, node.bound) + 0.3
        if whole is None and not (gap <= self._reach and self._affords("lost", E("LS", 0.25), 0)):
            self._reach *= 1.01
            return False
        before = self._sweeper.work
        width = int(min(max(self._work / E("PW", 3000), 500), E("PMAX", 50_000))) << 2 * node.attempts
        done = self._sweep(self._turns.guide(node.lower, node.upper, relaxation.certificate), width, "give up")
        if DEBUG == "2": print("proof", f"{gap:.1f}", done, whole is not None, width, self._sweeper.peak, run.height, run.stats["nodes"], run.bound, (self._sweeper.work-before)//100000)
        run.stats["won" if done else "lost"] = run.stats.get("won" if done else "lost", 0) + 1
        self._spent["won" if done else "lost"] += self._sweeper.work - before
        run.stats["w"] = {k: v * 100 // self._work for k, v in self._spent.items()}, self._work // 10**6
        self._reach = max(self._reach, gap) * 1.05 if done else min(self._reach, gap) * 0.9
        return done or node.bound >= run.height

    def _sweep(self, guide: Guide, width: int, overflow: Overflow) -> bool:
        packing, is_complete = self._sweeper.sweep(guide, self._run.height, width, overflow)
        if packing:
            self._run.offer(packing)
        return is_complete
