"""Branch-and-price on level counts."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._colgen.count_master import CountMaster, Relaxation
from .._colgen.master import Ints
from .._run import Run
from .assignment import Assigner, Clause, Conflict
from collections import Counter
from .sweep import Sweeper
from .turns import Turns
from .._staircase import staircase
E=lambda k,d: float(os.environ.get(k,d))
import os
DEBUG=os.environ.get("DEBUG")

_WHOLE = 1e-6


class Origin(NamedTuple):
    side: int
    height_class: int
    distance: float
    value: float


@dataclass
class CountNode:
    lower: Ints
    upper: Ints
    bound: int
    depth: int = 0
    value: float = 0.0
    origin: Origin | None = None
    attempts: int = 0


class CountSearch:
    def __init__(self, run: Run, master: CountMaster, assigner: Assigner, sweeper) -> None:
        self._run, self._master, self._assigner = run, master, assigner
        self._steps = np.array(master.steps)
        self._clauses: list[Clause] = []
        self._gains = np.zeros((2, len(self._steps)))
        self._trials = np.zeros((2, len(self._steps)))
        self._rng = np.random.default_rng(run.seed)
        self._round_work = self._beam_work = self._beams = 0
        self._sweeper = sweeper
        self._root_guide = None
        self._width = int(E('W0', 50))
        self._reach = math.inf

    def expand(self, node: CountNode) -> list[CountNode]:
        run = self._run
        if not self._tighten(node):
            return []
        floor = node.bound
        for relaxation in self._master.rounds_of(node.lower, node.upper):
            node.bound = max(node.bound, relaxation.bound)
            if node.depth == 0:
                run.raise_bound(node.bound)
            if node.bound >= run.height or relaxation.value <= int(node.lower @ self._steps) + 1e-6:
                break
        node.value = relaxation.value
        self._learn(node)
        if node.bound >= run.height:
            return []
        counts = relaxation.counts
        whole = np.ceil(counts - _WHOLE).astype(np.int64)
        fractional = np.flatnonzero(whole - counts > _WHOLE)
        self._fix_by_costs(node, relaxation)
        if not self._tighten(node):
            return []
        if self._settle(node, relaxation, not len(fractional)) or node.bound >= run.height:
            return []
        if len(fractional):
            return self._split_fraction(node, counts, fractional)
        return self._split_whole(node, np.maximum.accumulate(whole), relaxation)

    def _settle(self, node, relaxation, whole) -> bool:
        run, sweeper = self._run, self._sweeper
        problem = run.problem
        lp_work = run.stats["iterations"] * (30000 + 10 * (problem.type_count + len(self._steps)) ** 2)
        total = lp_work + self._assigner.steps + (sweeper.work if sweeper else 0)
        h = run.height
        if self._round_work * 10 <= total and (max(problem.quantities) > 1 or E("RENS",0)):
            wanted = list(problem.quantities); fixed = Counter()
            back = self._rng.random() if node.depth else 0
            for pattern, x in sorted(self._master.pool.support(relaxation.solution).items(), key=lambda e: -e[1]):
                kept = problem.clipped(pattern, wanted)
                if kept and (levels := min(int(x + 1e-6 - back*self._rng.random()), problem.repeats(kept, wanted))) > 0:
                    problem.take(kept, levels, wanted); fixed[kept] += levels
            if not any(wanted):
                run.offer(fixed)
            elif fixed:
                rest = Sweeper(run, Turns(problem, fixed))
                lower = np.array(staircase(problem, wanted))
                rest.sweep(rest.turns.guide(lower, lower * 0 + sum(wanted), relaxation.certificate), 200)
                self._round_work += rest.work + 100000
            if DEBUG and run.height < h: print("round", run.height, run.stats["nodes"], run.bound)
            if node.bound >= run.height: return True
        if not sweeper:
            return False
        guide = None
        h = run.height
        if self._beam_work * E("SHARE", 4) <= total - self._beam_work:
            before = sweeper.work
            guide = sweeper.turns.guide(node.lower, node.upper, relaxation.certificate)
            self._root_guide = self._root_guide or guide
            self._beams += 1
            use_root = self._beams % 2
            done = sweeper.sweep(self._root_guide if use_root else guide, self._width)
            if DEBUG: print("beam", use_root, self._width, done, h, run.height, run.stats["nodes"], run.bound, (sweeper.work-before)//100000)
            self._width = min(int(self._width * E("GROW", 2)), 200_000)
            self._beam_work += sweeper.work - before
            if done and use_root:
                run.raise_bound(run.height)
            if done or node.bound >= run.height:
                return True
        gap = run.height - 1 - min(node.value, node.bound) + 0.3
        if gap <= self._reach or whole:
            guide = guide or sweeper.turns.guide(node.lower, node.upper, relaxation.certificate)
            before = sweeper.work
            width = int(min(max(total / E("PW", 3000), 500), E("PMAX", 50000))) << node.attempts
            done = sweeper.sweep(guide, min(width, 500_000), give_up=True)
            if DEBUG == "2": print("proof", f"{gap:.1f}", done, width, sweeper.peak, run.height, run.stats["nodes"], run.bound, (sweeper.work-before)//100000)
            run.stats["won" if done else "lost"] = run.stats.get("won" if done else "lost", 0) + 1
            self._reach = max(self._reach, gap) * 1.05 if done else min(self._reach, gap) * 0.9
            return done
        self._reach *= 1.01
        return False

    def _tighten(self, node: CountNode) -> bool:
        lower, upper = node.lower, node.upper
        changed = True
        while changed:
            np.maximum.accumulate(lower, out=lower)
            np.minimum.accumulate(upper[::-1], out=upper[::-1])
            node.bound = max(node.bound, int(lower @ self._steps))
            if node.bound >= self._run.height or (lower > upper).any():
                return False
            changed = False
            least, most = lower.tolist(), upper.tolist()
            for clause in self._clauses:
                possible = [(t, count) for t, count in clause if count <= most[t]]
                if not possible:
                    return False
                if len(possible) == 1 and least[possible[0][0]] < possible[0][1]:
                    lower[possible[0][0]] = least[possible[0][0]] = possible[0][1]
                    changed = True
        np.minimum(upper, lower + (self._run.height - 1 - int(lower @ self._steps)) // self._steps, out=upper)
        return True

    def _learn(self, node: CountNode) -> None:
        if node.origin:
            side, t, distance, value = node.origin
            self._gains[side, t] += max(min(node.value, self._run.height) - value, 0) / distance
            self._trials[side, t] += 1
            node.origin = None

    def _fix_by_costs(self, node: CountNode, relaxation: Relaxation) -> None:
        allowance = (self._run.height - 1) * relaxation.certificate.scale - relaxation.scaled_bound
        lower, upper = node.lower.tolist(), node.upper.tolist()
        for t, cost in enumerate(relaxation.count_costs):
            if abs(cost) * (upper[t] - lower[t]) > allowance:
                if cost > 0:
                    node.upper[t] = lower[t] + allowance // cost
                else:
                    node.lower[t] = upper[t] - allowance // -cost

    def _child(self, node, origin=None):
        return CountNode(node.lower.copy(), node.upper.copy(), node.bound, node.depth + 1, node.value, origin)

    def _split_fraction(self, node, counts, fractional) -> list[CountNode]:
        down = counts[fractional] % 1
        tried = self._trials > 0
        mean = (self._gains / self._steps).sum(axis=1) / np.maximum(self._trials.sum(axis=1), 1)
        guess = (mean[:, None] + 1e-3) * self._steps
        rates = np.where(tried, self._gains / np.maximum(self._trials, 1), guess)[:, fractional]
        score = np.maximum(rates[0] * down, 1e-3) * np.maximum(rates[1] * (1 - down), 1e-3)
        at = int(np.argmax(score))
        t = int(fractional[at])
        fewer = self._child(node, Origin(0, t, down[at], node.value))
        more = self._child(node, Origin(1, t, 1 - down[at], node.value))
        fewer.upper[t] = min(fewer.upper[t], math.floor(counts[t]))
        more.lower[t] = max(more.lower[t], math.ceil(counts[t]))
        return [more, fewer]

    def _split_whole(self, node, counts, relaxation) -> list[CountNode]:
        run = self._run
        listed = counts.tolist()
        violated = [c for c in self._clauses if all(listed[t] < n for t, n in c)]
        if violated:
            return self._split_clause(node, min(violated, key=len))
        if int(counts @ self._steps) < run.height:
            budget = 200_000 << 2 * node.attempts
            s=self._assigner.steps
            run.stats['packs']=run.stats.get('packs',0)+1
            outcome = self._assigner.pack(counts, budget, relaxation.certificate if os.environ.get("CERT") else None)
            if DEBUG: print("whole", run.stats["nodes"], int(counts @ self._steps), node.bound, run.height, node.attempts, self._assigner.steps-s, (outcome.proved, [n for t,n in outcome.clause], listed[-1]) if isinstance(outcome, Conflict) else "packed")
            if isinstance(outcome, Conflict):
                if outcome.proved:
                    self._clauses.append(outcome.clause)
                    return self._split_clause(node, outcome.clause)
                node.attempts += 1
                node.value += 1
                return [node]
            run.offer(outcome)
        # The LP's tolerances hid a better count vector, or its absence.
        above = np.flatnonzero(counts > node.lower)
        if node.bound >= run.height or not len(above):
            return []
        t = int(above[np.argmax(self._steps[above])])
        return self._split_clause(node, ((t, listed[t]),), otherwise=True)

    def _split_clause(self, node, clause, otherwise=False) -> list[CountNode]:
        children = []
        for t, count in clause:
            if count <= node.upper[t]:
                child = self._child(node)
                child.lower[t] = max(child.lower[t], count)
                children.append(child)
                node.upper[t] = count - 1
        if otherwise:
            children.append(self._child(node))
        return [child for child in children if self._tighten(child)]
