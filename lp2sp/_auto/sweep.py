"""Dynamic programming over the pieces, tallest first.

A partial packing matters only through its height and the gaps at the ends of its levels. Prices
bound what each can still become. Keeping the most promising ones is a beam search; when none
had to be dropped, the sweep is a proof.
"""

from bisect import bisect_left, insort
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from .. import _jit
from .._colgen.master import Ints
from .._problem import Pattern
from .._run import Run
from . import sweep_kernel as kernel
from .turns import Guide, Turns


class _Layer(NamedTuple):
    states: Ints
    starts: Ints


class Sweeper:
    def __init__(self, run: Run, turns: Turns) -> None:
        self._run = run
        self.turns = turns
        self.work = 0
        self.peak = 0
        self._moves = np.empty((0, 3), np.int64)

    def sweep(self, guide: Guide, width: int, give_up: bool = False) -> bool:
        """Offer the best packing found with at most `width` moves a turn. Say if that is a proof.

        With `give_up`, stop as soon as it cannot be one.
        """
        header = kernel.HEADER + self.turns.words
        layer = _Layer(np.zeros(header, np.int64), np.array([0, header]))
        guide.settings[kernel.MOST_HEIGHT] = self._run.height - 1 - self._run.problem.height(self.turns.fixed)
        history = []
        complete = True
        self.peak = 0
        for turn in guide.turns:
            moves = self._list_moves(guide, turn, layer)
            self.peak = max(self.peak, len(moves))
            if len(moves) > width:
                if give_up:
                    return False
                complete = False
                moves = moves[np.argpartition(moves[:, kernel.ESTIMATE], width)[:width]]
            if not len(moves):
                return complete
            layer, made = self._make_moves(guide, turn, layer, moves)
            history.append(made)
        state = int(np.argmin(layer.states[layer.starts[:-1] + kernel.HEIGHT]))
        path = []
        for made in reversed(history):
            state, move = made[state].tolist()
            path.append(move)
        self._run.offer(self._replay(path[::-1]) + Counter(self.turns.fixed))
        return complete

    def _list_moves(self, guide: Guide, turn: Ints, layer: _Layer) -> Ints:
        states, starts = layer
        if len(self._moves) < starts[-1]:
            self._moves = np.empty((2 * starts[-1], 3), np.int64)
        count = 0
        for first, end in self._slices(len(starts) - 1, int(starts[-1])):
            added = kernel.list_moves(
                guide.settings, turn, guide.classes, self.turns.usable, guide.worth, guide.cache,
                states, starts[first : end + 1], self._moves[count:],
            )  # fmt: skip
            if first:
                self._moves[count : count + added, kernel.PARENT] += first
            count += added
        return self._moves[:count]

    def _make_moves(self, guide: Guide, turn: Ints, layer: _Layer, moves: Ints) -> tuple[_Layer, Ints]:
        states, starts = layer
        size = len(moves) * (int((starts[1:] - starts[:-1]).max()) + 1)
        new_states, new_starts = np.empty(size, np.int64), np.zeros(len(moves) + 1, np.int64)
        made = np.empty((len(moves), 2), np.int64)
        index = np.full(2 << len(moves).bit_length(), -1)
        count = 0
        for first, end in self._slices(len(moves), size):
            count = kernel.make_moves(
                guide.settings, turn, self.turns.usable, states, starts, moves[first:end], index,
                new_states, new_starts, made, count,
            )  # fmt: skip
        self.work += 600 + int(new_starts[count]) + 4 * len(moves)
        return _Layer(new_states, new_starts[: count + 1]), made[:count].copy()

    def _slices(self, count: int, words: int):
        first = 0
        while first < count:
            self._run.check()
            _jit.load_if_due(self._run.seconds_left)
            end = min(count, first + 1 + count * _jit.steps_between_checks() // words)
            yield first, end
            first = end

    def _replay(self, path: list[int]) -> Counter[Pattern]:
        """Follow the moves with real levels, whose gaps are at least those that the sweep saw."""
        problem = self._run.problem
        levels: list[Counter[int]] = []
        gaps: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for shape, move in zip(self.turns.rows[:, kernel.SHAPE].tolist(), path, strict=True):
            if move == kernel.PASS:
                continue
            if move == kernel.NEW_LEVEL:
                room, free, level = problem.width, self.turns.slots, len(levels)
                levels.append(Counter())
            else:
                room, free = divmod(move, 1 << kernel.SLOT_BITS)
                room, level = gaps[free].pop(bisect_left(gaps[free], (room,)))
            levels[level][shape] += 1
            insort(gaps[free - bool(free)], (room - problem.widths[shape], level))
        return Counter(tuple(sorted(level.items())) for level in levels)
