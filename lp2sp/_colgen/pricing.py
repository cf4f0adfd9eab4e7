"""Pricing: the most profitable level of every height at once, in integer arithmetic."""

import math
from typing import NamedTuple

import numpy as np

from .._problem import Pattern, Problem
from . import pricing_kernel as kernel
from .master import Ints

_MOST_CELLS = 2_000_000
_FEWEST_CELLS_ACROSS = 64
_MOST_SLOT_LAYERS = 16


class Prices(NamedTuple):
    patterns: list[Pattern]
    upper: Ints
    """For each class, a profit that no level of that height exceeds."""


class Pricer:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._strip = problem.width
        self._widths = np.array(problem.widths)
        self._type_of = np.array(problem.type_of)
        self._class_of = np.array(problem.class_of)
        self._classes = np.arange(len(problem.class_heights))
        limit = binding_limit(problem)
        self.most_pieces = limit or _most_fitting(problem)
        self._table_is_exact = not problem.upright_types and (limit or 0) <= _MOST_SLOT_LAYERS
        self._most_copies = np.minimum(problem.width // self._widths, self.most_pieces)
        # In a level that can take the upright shape, the wider flat one is never needed.
        self._turns_at = np.full(len(problem.widths), -1)
        self._turns_at[list(problem.upright_types)] = self._class_of[problem.type_count :]
        self._tallest_first = np.argsort(self._class_of, kind="stable")
        self._memory = np.empty(0, np.int64)
        self.set_quantities(np.array(problem.quantities))

    def set_quantities(self, quantities: Ints) -> None:
        """Let a level hold at most so many copies of each type, split in powers of two."""
        shapes = self._tallest_first
        most = np.minimum(self._most_copies, quantities[self._type_of])[shapes, None]
        powers = 1 << np.arange(int(most.max()).bit_length())[::-1]
        copies = np.minimum(powers, most - powers + 1)
        rows, columns = np.nonzero(copies > 0)
        shapes, copies = shapes[rows], copies[rows, columns]
        widths, classes = self._widths[shapes] * copies, self._class_of[shapes]
        fields = shapes, copies, widths, copies, classes, self._turns_at[shapes]
        self._chunks = np.column_stack(fields)
        self._chunk_types = self._type_of[shapes]

    def price(self, profits: Ints, to_beat: Ints, most: int, budget: int) -> Prices:
        """Return up to `most` patterns, one a class, whose profit beats `to_beat` of their class.

        Where the table alone is not exact, each class gets a search of `budget` steps.
        """
        self._chunks[:, kernel.PROFIT] = self._chunks[:, kernel.COPIES] * profits[self._chunk_types]
        chunks = self._chunks[self._chunks[:, kernel.PROFIT] > 0]
        cell, table = self._table(chunks)
        firsts = np.searchsorted(chunks[:, kernel.CLASS], self._classes)
        upper = table[firsts, -1, -1]
        exact = self._table_is_exact and cell == 1
        gains = upper - to_beat
        if exact:
            gains[:-1] *= upper[:-1] > upper[1:]
        classes = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
        if exact:
            classes = classes[:most]
        slots = self.most_pieces
        found = np.empty((len(classes), min(slots, len(chunks)) + 1), np.int64)
        kernel.best_patterns(
            chunks, cell, table, self._strip, slots, classes, exact, budget, to_beat, upper, found
        )
        entries = chunks[:, :2].tolist()
        patterns = [_pattern(entries, row[1 : row[0] + 1]) for row in found.tolist() if row[0]]
        return Prices(patterns[:most], np.maximum.accumulate(upper[::-1])[::-1])

    def _table(self, chunks: Ints) -> tuple[int, Ints]:
        cell, shape = table_layout(self._problem, len(chunks), _MOST_CELLS)
        size = math.prod(shape)
        if len(self._memory) < size:
            self._memory = np.empty(size, np.int64)
        table = self._memory[:size].reshape(shape)
        kernel.fill_table(chunks, cell, table)
        return cell, table


def binding_limit(problem: Problem) -> int | None:
    """Return the limit on pieces in a level, unless the width already keeps to it."""
    limit = problem.max_per_level
    return limit if limit is not None and limit < _most_fitting(problem) else None


def _most_fitting(problem: Problem) -> int:
    return min(problem.width // min(problem.widths), sum(problem.quantities))


def table_layout(problem: Problem, chunks: int, most_cells: int) -> tuple[int, tuple[int, int, int]]:
    """Return the width of a cell, and the shape of a knapsack table of about `most_cells`."""
    limit = binding_limit(problem) or 0
    layers = limit + 1 if limit <= _MOST_SLOT_LAYERS else 1
    across = max(most_cells // ((chunks + 1) * layers), _FEWEST_CELLS_ACROSS)
    cell = problem.width // across + 1
    return cell, (chunks + 1, layers, problem.width // cell + 1)


def _pattern(entries: list[list[int]], chosen: list[int]) -> Pattern:
    copies_of: dict[int, int] = {}
    for index in chosen:
        shape, copies = entries[index]
        copies_of[shape] = copies_of.get(shape, 0) + copies
    return tuple(sorted(copies_of.items()))
