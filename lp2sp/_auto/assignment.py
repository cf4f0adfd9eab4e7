"""Turn level counts into a packing, or into the reason why there is none."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from .. import _jit
from .._colgen.count_master import Certificate
from .._colgen.master import Ints
from .._problem import Packing, Pattern
from .._run import Run
from . import assignment_kernel as kernel

_MOST_MEMO_SLOTS = 1 << 22
_WORDS_A_SLOT = 6
_MOST_POOL_ROWS = 1 << 22
_MOST_PREFIXES = 200_000

Clause = tuple[tuple[int, int], ...]
"""(class, count) pairs: at least one of these classes needs at least its count of levels."""


class Conflict(NamedTuple):
    clause: Clause
    proved: bool
    """False when the search ran out of steps; the clause then only says where it was stuck."""


class _Prefix(NamedTuple):
    """A packing of the tallest levels: its last patterns, and the packing before them."""

    levels: int
    patterns: tuple[Pattern, ...]
    before: "_Prefix | None"
    longer: dict[tuple[int, int], "_Prefix"]


class Assigner:
    """Packs ever longer prefixes of the levels, so that a conflict is found where it arises."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._problem = problem = run.problem
        self.steps = 0
        widths, type_of = np.array(problem.widths), np.array(problem.type_of)
        shapes = np.arange(len(widths))
        upright = np.array(problem.narrowest)[type_of]
        narrowest = widths[upright]
        keys = np.column_stack((-widths, np.where(upright == shapes, -1, shapes)))
        order = np.lexsort(keys.T[::-1])
        rank = np.argsort(order)
        group = np.cumsum(np.diff(keys[order], axis=0, prepend=0).any(axis=1))[rank]
        quantities = np.array(problem.quantities)[type_of]
        fields = widths, narrowest, group, rank, type_of, problem.class_of, upright, quantities
        self._shapes = np.column_stack(fields)
        self._class_count = len(problem.class_heights)
        self._flat_classes = np.array(problem.class_of[: problem.type_count])

        self._slots = min(problem.max_per_level or problem.width, problem.width)
        self._local = [(narrowest, np.full(self._class_count, problem.width))]
        if self._slots < problem.width:
            self._local.append((np.ones_like(widths), np.full(self._class_count, self._slots)))
        self._pool = np.empty((1024, 4), np.int64)
        self._memo_index = self._memo = np.zeros(0, np.int64)
        self._cursor = np.zeros(6, np.int64)
        self._empty = _Prefix(0, (), None, {})
        self._prefixes = 0

    def pack(
        self, counts: Ints, budget: int, certificate: Certificate | None = None
    ) -> Packing | Conflict:
        """Fit the pieces into `counts`, spending at most `budget` steps on each prefix."""
        ends = np.flatnonzero(np.diff(counts, prepend=0))
        classes = np.repeat([*ends, self._class_count], [*np.diff(counts[ends], prepend=0), 1])
        levels = np.zeros((len(classes), 7), np.int64)
        levels[:, kernel.LEVEL_CLASS] = classes
        levels[:, kernel.FIRST_TYPE] = np.searchsorted(self._flat_classes, classes)
        values, spare = self._measures(levels, certificate)
        self._forget(budget)
        if self._prefixes > _MOST_PREFIXES:
            self._empty, self._prefixes = _Prefix(0, (), None, {}), 0

        packed = [self._empty]
        sizes = counts[ends].tolist()
        next_classes = [*ends[1:].tolist(), self._class_count]
        for size, this_class, next_class in zip(sizes, ends.tolist(), next_classes, strict=True):
            key = size, this_class * (self._class_count + 1) + next_class
            if key not in packed[-1].longer:
                outcome = self._search(levels, size - 1, values, spare, budget)
                if outcome != kernel.PACKED:
                    return self._conflict(levels, size - 1, outcome == kernel.IMPOSSIBLE)
                first = int(self._cursor[kernel.LEVEL])
                before = next(prefix for prefix in reversed(packed) if prefix.levels <= first)
                patterns = self._patterns(levels[first:size])
                packed[-1].longer[key] = _Prefix(size, patterns, before, {})
                self._prefixes += size - first
            packed.append(packed[-1].longer[key])

        packing: Packing = Counter()
        prefix: _Prefix | None = packed[-1]
        while prefix:
            for pattern in filter(None, prefix.patterns):
                packing[pattern] += 1
            prefix = prefix.before
        return packing

    def _measures(self, levels: Ints, certificate: Certificate | None) -> tuple[Ints, Ints]:
        """Return each shape's value by each measure, and the value to spare before each level."""
        measures = list(self._local)
        if certificate:
            # Rounding both sides down keeps the prices valid, and their sums in 64 bits.
            largest = max(int(certificate.level_values.max()), int(certificate.type_values.max()))
            total = largest * (len(levels) + sum(self._problem.quantities))
            shift = max(total.bit_length() - 61, 0)
            type_values = certificate.type_values[self._shapes[:, kernel.TYPE]]
            measures.append((type_values >> shift, certificate.level_values >> shift))
        values, capacities = (np.array(side) for side in zip(*measures, strict=True))
        types = self._problem.type_count
        held = np.zeros((len(values), types + 1), np.int64)
        np.cumsum(values[:, :types] * self._shapes[:types, kernel.QUANTITY], 1, out=held[:, 1:])
        spare = -held[:, levels[:, kernel.FIRST_TYPE]]
        spare[:, 1:] += np.cumsum(capacities[:, levels[:-1, kernel.LEVEL_CLASS]], axis=1)
        return values, np.ascontiguousarray(spare)

    def _forget(self, budget: int) -> None:
        slots = min(max(1 << (budget >> 6).bit_length(), 1 << 10), _MOST_MEMO_SLOTS)
        if len(self._memo_index) < slots:
            self._memo_index = np.zeros(slots, np.int64)
            self._memo = np.empty(_WORDS_A_SLOT * slots + len(self._shapes), np.int64)
        # Entries before the base count as absent, so nothing needs clearing.
        self._cursor[kernel.MEMO_END] += 1
        self._cursor[kernel.MEMO_BASE] = self._cursor[kernel.MEMO_END]

    def _search(self, levels: Ints, last: int, values: Ints, spare: Ints, budget: int) -> int:
        cursor = self._cursor
        cursor[kernel.LEVEL], cursor[kernel.MODE], cursor[kernel.STEPS] = last, kernel.ENTER, 0
        self._lowest = last
        outcome, steps = kernel.PAUSED, 0
        while outcome == kernel.PAUSED and steps < budget:
            self._run.check()
            _jit.load_if_due(self._run.seconds_left)
            outcome = kernel.search(
                self._problem.width, self._slots, self._shapes, levels, last, values, spare,
                len(self._local), self._pool, self._memo_index, self._memo, cursor,
                min(budget, steps + _jit.steps_between_checks()),
            )  # fmt: skip
            steps = int(cursor[kernel.STEPS])
            if outcome == kernel.POOL_FULL and len(self._pool) < _MOST_POOL_ROWS:
                self._pool = np.concatenate((self._pool, np.empty_like(self._pool)))
                outcome = kernel.PAUSED
        self.steps += steps
        return outcome

    def _patterns(self, levels: Ints) -> tuple[Pattern, ...]:
        entries = self._pool[: levels[0, kernel.END]].tolist()
        return tuple(
            tuple(sorted((shape, taken) for shape, _, taken, _ in entries[start:end] if taken))
            for start, end in levels[:, [kernel.START, kernel.END]].tolist()
        )

    def _conflict(self, levels: Ints, last: int, proved: bool) -> Conflict:
        """Some level from the first one reached to the one after `last` must be taller."""
        level = last if proved else int(self._cursor[kernel.LEVEL])
        first = min(level, int(levels[level : last + 1, kernel.REACHED].min()))
        classes, offsets = np.unique(levels[first : last + 2, kernel.LEVEL_CLASS], return_index=True)
        literals = zip((classes - 1).tolist(), (offsets + first + 1).tolist(), strict=True)
        return Conflict(tuple(literal for literal in literals if literal[0] >= 0), proved)
