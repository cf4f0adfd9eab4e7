"""The default method: branch-and-price on level counts.

Beams find the packings. A node is closed by its LP bound, by a sweep, or by listing its patterns,
and each of these gets a share of the effort.
"""

import math
from functools import cached_property

import numpy as np

from .._colgen.count_master import Certificate, CountMaster, Relaxation
from .._colgen.master import Floats, Ints
from .._heuristics import bfdh
from .._run import Run
from .._search.tree import BestFirst, explore
from .._staircase import cut_bound, height_steps, staircase
from .beams import MOST_PIECES_IN_A_BEAM, Beams
from .branching import WHOLE, PseudoCosts
from .effort import Effort
from .listing import settle_by_listing
from .nodes import CountNode
from .sweep import MOST_PIECES_SWEPT, Sweeper
from .turns import area_certificate
from .knobs import E
import os
DEBUG=os.environ.get("DEBUG")

_SHARES = {"area": 0.5, "beam": E("BS",0.2), "rounding": E("RS",0.1), "listing": E("LIS",0.15), "failed sweep": E("LS",0.25)}
_SLOW_LP_ROWS = 400
_LAST_SWEEP = 4
_LAST_ATTEMPT = 8


def solve(run: Run, *, engine: str = "highs") -> None:
    problem = run.problem
    first = bfdh(problem)
    run.offer(first)
    run.raise_bound(cut_bound(problem))
    if run.proved:
        return
    search = _Search(run, engine)
    search.beam_by_area()
    if not run.proved:
        search.master.add([*first, *run.packing])
        explore(search.root, search.expand, BestFirst(lambda node: node.value), run)


class _Search:
    def __init__(self, run: Run, engine: str) -> None:
        problem = run.problem
        self._run, self._engine = run, engine
        self._pieces = sum(problem.quantities)
        self._rows = problem.type_count + len(problem.class_heights)
        self._steps = np.array(height_steps(problem))
        most_levels = [min(run.height // height, self._pieces) for height in problem.class_heights]
        self.root = CountNode(np.array(staircase(problem)), np.array(most_levels), run.bound)
        self._root_certificate = area_certificate(problem)
        self._effort = Effort()
        self._sweeper = Sweeper(run, self._effort)
        self._beams = Beams(run, self._effort, self._sweeper)
        self._beam_at_root = False
        self._pseudo_costs = PseudoCosts(self._steps)
        self._reach = math.inf
        """The gap up to which sweeps have lately closed nodes."""

    @cached_property
    def master(self) -> CountMaster:
        return CountMaster(self._run, self._engine)

    def beam_by_area(self) -> None:
        with self._effort.charged_to("area"):
            self._beams.search(self.root, self._root_certificate)
        self._run.raise_bound(self.root.bound)

    def expand(self, node: CountNode) -> list[CountNode]:
        run = self._run
        if not node.tighten(self._steps, run.height):
            return []
        relaxation = self._relax(node)
        if self._is_closed(node):
            return []
        if node.origin:
            self._pseudo_costs.learn(node.origin, relaxation.value - node.value)
        node.value, node.origin = relaxation.value, None
        counts = np.clip(relaxation.counts, node.lower, node.upper)
        rounded = np.round(counts).astype(np.int64)
        whole = rounded if (np.abs(counts - rounded) <= WHOLE).all() else None
        used = self.master.pool.support(relaxation.solution)
        limits = node.lower.copy(), node.upper.copy()
        node.fix_by_costs(relaxation, run.height)
        if not node.tighten(self._steps, run.height):
            return []
        for step in (self._round, self._list, self._beam, self._sweep):
            step(node, relaxation, used, whole)
            if DEBUG: run.stats["w"] = {k: v * 100 // self._effort.total for k, v in self._effort.spent.items()}, self._effort.total // 10**6
            if self._is_closed(node):
                return []
        if whole is None:
            return self._pseudo_costs.branch(node, counts)
        return self._try_again(node, whole, relaxation.certificate)

    def _is_closed(self, node: CountNode) -> bool:
        return max(node.bound, self._run.bound) >= self._run.height

    def _affords(self, use: str, cost: int = 0) -> bool:
        return self._effort.affords(use, _SHARES[use], cost)

    def _relax(self, node: CountNode) -> Relaxation:
        """Solve a node's LP, and raise its bound."""
        least_height = int(node.lower @ self._steps)
        rounds = self.master.rounds_of(node.lower, node.upper)
        self._pay_for_a_round(node)
        for relaxation in rounds:
            node.bound = max(node.bound, relaxation.bound)
            if node is self.root:
                self._run.raise_bound(node.bound)
            if self._is_closed(node) or relaxation.value <= least_height + WHOLE:
                break
            self._pay_for_a_round(node)
        if node.origin and self._is_closed(node):
            self._pseudo_costs.learn(node.origin, min(relaxation.value, self._run.height) - node.value)
        if node is self.root:
            self._root_certificate = relaxation.certificate
        return relaxation

    def _pay_for_a_round(self, node: CountNode) -> None:
        self._effort.add(30_000 + 10 * self._rows**2)
        # A large LP may never finish, so the beams do not wait for its prices.
        if node is self.root and self._rows > _SLOW_LP_ROWS:
            while not self._run.proved and self._affords("area", self._beams.next_cost):
                self.beam_by_area()

    def _round(self, node, relaxation, used, whole) -> None:
        if all(abs(levels - round(levels)) <= WHOLE for levels in used.values()):
            if E("X",1) and (cover := {p: round(x) for p, x in used.items()}):
                self._run.offer(cover)
        elif (whole is not None and not node.attempts) or self._affords("rounding"):
            with self._effort.charged_to("rounding"):
                self._beams.round(used, relaxation.certificate, whole, node.attempts)

    def _list(self, node, relaxation, used, whole) -> None:
        repetitive = self._pieces > 3 * self._run.problem.type_count
        if whole is not None or ((node.depth or repetitive) and self._affords("listing")):
            most_patterns = min(max(self._effort.total // 10_000, 1_500), 5_000) << min(node.attempts, 8)
            with self._effort.charged_to("listing"):
                settle_by_listing(self._run, self._effort, self.master, node, relaxation, most_patterns, 30 << 2 * node.attempts)

    def _beam(self, node, relaxation, used, whole) -> None:
        if self._pieces > MOST_PIECES_IN_A_BEAM:
            return
        if (node is self.root and self._pieces <= 500) or self._affords("beam", self._beams.next_cost):
            self._beam_at_root = not self._beam_at_root
            with self._effort.charged_to("beam"):
                if self._beam_at_root:
                    self._beams.search(self.root, self._root_certificate)
                    self._run.raise_bound(self.root.bound)
                else:
                    self._beams.search(node, relaxation.certificate)

    def _sweep(self, node, relaxation, used, whole) -> None:
        if self._pieces > MOST_PIECES_IN_A_BEAM or node.attempts > _LAST_SWEEP:
            return
        gap = self._run.height - 0.7 - min(node.value, node.bound)
        if whole is None and not (gap <= self._reach and self._affords("failed sweep")):
            self._reach *= 1.01
            return
        certificate = relaxation.certificate
        if node.depth and (whole is not None or E("NOLO",0)):
            certificate = self._sharper(node)
        width = int(min(max(self._effort.total // E("PW",3_000), 500), E("PMAX",50_000))) << 2 * node.attempts
        before = self._effort.total
        self._sweeper.settle(node, certificate, width, "give up")
        if DEBUG == "2": print("proof", f"{gap:.1f}", self._is_closed(node), whole is not None, node.attempts, width, self._run.height, self._run.stats["nodes"], self._run.bound, (self._effort.total-before)//100000)
        if self._is_closed(node):
            self._reach = max(self._reach, gap) * 1.05
        else:
            self._reach = min(self._reach, gap) * 0.9
            self._effort.spent["failed sweep"] += self._effort.total - before

    def _sharper(self, node: CountNode) -> Certificate:
        for relaxation in self.master.rounds_of(node.lower * 0, node.upper):
            self._effort.add(30_000 + 10 * self._rows**2)
        return relaxation.certificate

    def _try_again(self, node: CountNode, counts: Ints, certificate: Certificate) -> list[CountNode]:
        """Go on with a node whose counts are whole: with more effort, then in smaller parts."""
        node.attempts += 1
        node.value += 0.5
        ranges = (node.upper - node.lower) * self._steps
        if node.attempts <= E("SPLIT", _LAST_SWEEP):
            return [node]
        if ranges.any():
            height_class = int(ranges.argmax())
            most = np.clip(counts[height_class], node.lower[height_class], node.upper[height_class] - 1)
            return list(node.split(height_class, int(most)))
        if node.attempts > _LAST_ATTEMPT and self._pieces <= MOST_PIECES_SWEPT:
            self._sweeper.settle(node, certificate, 1 << 20, "come back")
        return [node]
