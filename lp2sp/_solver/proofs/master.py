"""The LP that suggests a certificate's prices. Its columns and rows are the checker's counts.

Level columns cover the pieces within the counts of levels. On sheets, sheet columns supply those
levels within the counts of sheets.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lp2sp._solver import jit
from lp2sp._solver.colgen.pool import ColumnPool
from lp2sp._solver.colgen.pricing import Pricer
from lp2sp._solver.heuristics import bfdh
from lp2sp._solver.lp.engines import new_master
from lp2sp._solver.lp.master import Column, Floats, Ints
from lp2sp._solver.problem import Pattern, Problem
from lp2sp._solver.run import Run
from lp2sp.checker import Frame, Kind, Part, Prices, coarse, differences

_DEAREST = 1000.0
_PENALTY = 1000 * _DEAREST
_LEAST_GAIN = 1e-6
_PRICING_STEPS = 5_000


class Round(NamedTuple):
    value: float
    counts: Floats
    prices: Prices


class _Layer:
    """What fills a frame's levels or a kind's sheets, as a problem that `Pricer` can price."""

    def __init__(self, problem: Problem, fills: list[int], uses: range) -> None:
        self.problem, self.pricer = problem, Pricer(problem)
        self.fills = fills
        """The row that each of the problem's types supplies."""
        self.uses = uses
        """The row that a pattern of each class uses up."""


class ProofMaster:
    def __init__(self, part: Part, run: Run) -> None:
        self._part, self._run = part, run
        self._unit = max(1, *part.costs, part.on_strip * part.frames[0].heights[0]) / _DEAREST
        slots = 0 if part.on_strip else part.classes
        sizes = [len(part.quantities), part.classes, slots, len(part.kinds), len(part.totals)]
        self._ends = np.cumsum(sizes).tolist()
        self._levels, self._slots, self._sheets, self._totals, rows = self._ends
        least, most = np.zeros(rows), np.full(rows, np.inf)
        least[: self._levels], most[self._totals :] = part.quantities, 0
        self._lp = new_master("highs", least, most)
        self._layers = [*map(self._level_layer, part.frames)]
        self._layers += [self._sheet_layer(k, kind) for k, kind in enumerate(part.kinds)]
        self._pool = ColumnPool(self._lp, self._column, [*self._counts(), *self._slack()])
        for index, layer in enumerate(self._layers[: len(part.frames)]):
            self._pool.add((index, pattern) for pattern in bfdh(layer.problem))

    def _level_layer(self, frame: Frame) -> _Layer:
        types = sorted(frame.shapes, key=lambda i: (frame.shapes[i][0][0], -frame.shapes[i][0][1]))
        upright = [at for at, i in enumerate(types) if frame.shapes[i][1:]]
        shapes = [frame.shapes[i][0] for i in types] + [frame.shapes[types[a]][1] for a in upright]
        problem = Problem(
            frame.width,
            tuple(max(width, 1) for _, width in shapes),
            tuple(len(frame.heights) - t for t, _ in shapes),
            tuple(self._part.quantities[i] for i in types),
            tuple(upright),
            frame.limit or None,
        )
        return _Layer(problem, types, range(self._levels, self._slots)[frame.counts])

    def _sheet_layer(self, k: int, kind: Kind) -> _Layer:
        part, (_, frame, length) = self._part, kind
        rows = range(self._slots, self._sheets)[frame.counts]
        fitting = {t: height for t, height in enumerate(frame.heights) if height <= length}
        problem = Problem(
            min(length, part.cells),
            tuple(max(coarse(height, length, part.cells), 1) for height in fitting.values()),
            (1,) * len(fitting),
            tuple(min(length // height, frame.leaders[t]) for t, height in fitting.items()),
        )
        own_row = self._sheets + k
        return _Layer(problem, [rows[t] for t in fitting], range(own_row, own_row + 1))

    def _counts(self) -> Iterator[Column]:
        part = self._part
        entries: list[dict[int, float]] = []
        for frame in part.frames:
            for j in range(part.classes)[frame.counts]:
                signs = {j: 1.0, j + 1: -1.0} if j + 1 < frame.counts.stop else {j: 1.0}
                entries.append({self._levels + at: sign for at, sign in signs.items()})
                if not part.on_strip:
                    entries[-1] |= {self._slots + at: -sign for at, sign in signs.items()}
        entries += [{row: 1.0} for row in range(self._sheets, self._totals)]
        for row, total in enumerate(part.totals, self._totals):
            entries.append({row: -1.0})
            for k in total:
                entries[part.classes + k][row] = 1.0
        for cost, entry in zip(part.costs, entries, strict=True):
            yield Column(cost / self._unit, list(entry), list(entry.values()))

    def _slack(self) -> Iterator[Column]:
        """Levels and slots may go to shorter classes, and costly extras keep the LP feasible."""
        for first in [self._levels] if self._part.on_strip else [self._levels, self._slots]:
            for frame in self._part.frames:
                rows = range(first + frame.counts.start, first + frame.counts.stop)
                yield Column(_PENALTY, [rows[0]], [1.0])
                yield from (Column(0.0, [row, row + 1], [-1.0, 1.0]) for row in rows[:-1])
        for row in range(self._totals, self._ends[-1]):
            yield from (Column(_PENALTY, [row], [sign]) for sign in (-1.0, 1.0))

    def _column(self, key: tuple[int, Pattern]) -> Column:
        layer, pattern = self._layers[key[0]], key[1]
        copies = layer.problem.copies_by_type(pattern)
        used = layer.uses[layer.problem.pattern_class(pattern)]
        return Column(0.0, [*(layer.fills[i] for i in copies), used], [*copies.values(), -1.0])

    def rounds(self, lower: list[int], upper: list[int]) -> Iterator[Round]:
        """Generate columns within limits on the counts, and yield the state after each round."""
        run, part = self._run, self._part
        self._lp.set_column_bounds(np.arange(len(lower)), lower, upper)
        while True:
            run.check()
            jit.load_if_due(run.seconds_left)
            solution = self._lp.solve(run.seconds_left)
            duals = solution.duals * self._unit
            duals[: self._totals] = np.maximum(duals[: self._totals], 0)
            scale = self._scale(duals)
            values = (duals * float(scale)).astype(np.int64)
            margin = int(min(_LEAST_GAIN * self._unit * scale, 2**50)) + 1
            found = []
            for index, layer in enumerate(self._layers):
                most = max(30, len(layer.uses) // 3)
                to_beat = values[layer.uses]
                priced = layer.pricer.price(
                    values[layer.fills], to_beat + margin, most, _PRICING_STEPS
                )
                values[layer.uses] = np.maximum(to_beat, priced.upper)
                found += [(index, pattern) for pattern in priced.patterns]
            counts = solution.primal[: len(part.costs)]
            yield Round(solution.value * self._unit, counts, self._prices(scale, values))
            if not self._pool.add(found):
                return

    def _scale(self, duals: Floats) -> int:
        """Return a power of ten at which rounding loses little, and no table overflows."""
        sums = (layer.pricer.largest_sum(duals[layer.fills]) for layer in self._layers)
        largest = max(sums) + float(np.abs(duals).max()) + 1
        if largest >= 2.0**60:
            duals *= 2.0**60 / largest  # any prices give a valid bound
            return 1
        # A sweep's sums are larger, but the bound's precision comes first.
        pieces, digits = self._part.pieces, len(str(self._part.pieces))
        swept = 16 * pieces * (pieces * largest + self._unit * _DEAREST + np.abs(duals).sum())
        wanted = np.clip(np.log10(2.0**62 / swept), digits + 2, digits + 4)
        return 10 ** int(min(wanted, np.log10(2.0**60 / largest)))

    def _prices(self, scale: int, values: Ints) -> Prices:
        pieces, levels, worth, sheets, totals = (
            block.tolist() for block in np.split(values, self._ends[:-1])
        )
        steps = [max(s, 0) for frame in self._part.frames for s in differences(worth[frame.counts])]
        return Prices(scale, pieces, levels, steps or [0] * len(levels), sheets, totals)
