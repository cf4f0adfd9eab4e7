"""Whole sheets from an LP's solution: its sheet columns, filled with its level columns."""

from collections import Counter

import numpy as np

from lp2sp._solver.lp.master import LpSolution
from lp2sp._solver.problem import Pattern

from .master import SheetMaster
from .problem import Cutting, Layout

_ALMOST = 1e-6


class Rounder:
    """Hands out sheets for as long as the solution's levels and the pieces last."""

    def __init__(self, master: SheetMaster, solution: LpSolution, rng: np.random.Generator) -> None:
        self._problem = problem = master.problem
        self._wanted, self._spare = list(problem.quantities), list(problem.limits)
        self._rng = rng
        kind_of = {layer: kind for kind, layer in master.layer_of_kind.items()}
        self._frame_of = {kind: at for at, f in enumerate(problem.frames) for kind in f.kinds}
        self._levels: list[dict[Pattern, float]] = [{} for _ in problem.frames]
        self._sheets: dict[tuple[int, tuple[tuple[int, int], ...]], float] = {}
        support = master.pool.support(solution)
        for (layer, pattern), value in support.items():
            if layer in kind_of:
                heights = master.layers[layer].problem.heights
                self._sheets[kind_of[layer], tuple((heights[at], n) for at, n in pattern)] = value
            else:
                self._levels[layer][problem.frames[layer].outward(pattern)] = value
        self._heights = {p: problem.shapes.level_height(p) for f in self._levels for p in f}
        self._worth = np.maximum(solution.duals[: len(problem.sizes)], 0).tolist()
        self._kind_worth = solution.duals[len(problem.sizes) :][master.kind_counts].tolist()

    def whole(self, given_up: float = 0) -> Cutting:
        """Return the sheets that the solution has whole, less up to `given_up` of each."""
        cutting: Cutting = Counter()
        for key in self._in_order(0):
            most = int(self._sheets[key] - given_up * self._rng.random() + _ALMOST)
            while most > 0 and (layout := self._fill(*key, least=1 - _ALMOST)):
                most -= self._take(key, layout, most, cutting)
        return cutting

    def likely(self, most: int, noise: float, least_worth: float) -> Cutting:
        """Return the `most` likeliest further sheets that are worth a share of their price."""
        cutting: Cutting = Counter()
        for key in self._in_order(noise):
            while sum(cutting.values()) < most and self._sheets[key] > _ALMOST:
                layout = self._fill(*key, least=_ALMOST, noise=noise)
                if not layout:
                    break
                contents = self._problem.contents(layout).items()
                worth = sum(self._worth[piece] * copies for piece, copies in contents)
                if worth < least_worth * self._kind_worth[layout.kind]:
                    break
                self._take(key, layout, 1, cutting)
        return cutting

    def _in_order(self, noise: float) -> list[tuple[int, tuple[tuple[int, int], ...]]]:
        scores = {k: x * (1 + noise * self._rng.random()) for k, x in self._sheets.items()}
        return sorted(scores, key=scores.__getitem__, reverse=True)

    def _fill(
        self, kind: int, slots: tuple[tuple[int, int], ...], least: float, noise: float = 0
    ) -> Layout | None:
        """Give each slot the tallest level of which `least` is left; if whole, all or none."""
        problem, levels = self._problem, self._levels[self._frame_of[kind]]
        if not self._spare[problem.kinds[kind].stock]:
            return None
        wanted = self._wanted.copy()
        held: Counter[Pattern] = Counter()
        order = sorted(
            (p for p, x in levels.items() if x >= least),
            key=lambda p: (-self._heights[p], -levels[p] * (1 + noise * self._rng.random())),
        )
        for height, free in slots:
            for pattern in order:
                if self._heights[pattern] <= height and levels[pattern] - held[pattern] >= least:
                    left = int(levels[pattern] - held[pattern] - least) + 1
                    if taken := min(free, left, problem.shapes.repeats(pattern, wanted)):
                        problem.shapes.take(pattern, taken, wanted)
                        held[pattern] += taken
                        free -= taken
                        if not free:
                            break
            if free and least > 0.5:
                return None
        return Layout.of(kind, held) if held else None

    def _take(self, key: tuple, layout: Layout, most: int, cutting: Cutting) -> int:
        problem, levels = self._problem, self._levels[self._frame_of[layout.kind]]
        contents, stock = problem.contents(layout).items(), problem.kinds[layout.kind].stock
        lasting = max(1, min(int(levels[pattern] / n + _ALMOST) for pattern, n in layout.levels))
        sheets = min(
            most, lasting, self._spare[stock], *(self._wanted[p] // n for p, n in contents)
        )
        for piece, copies in contents:
            self._wanted[piece] -= copies * sheets
        for pattern, count in layout.levels:
            levels[pattern] -= count * sheets
        self._spare[stock] -= sheets
        self._sheets[key] -= sheets
        cutting[layout] += sheets
        return sheets
