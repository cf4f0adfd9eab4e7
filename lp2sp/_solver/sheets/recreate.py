"""Local search for a plan within a budget, in which pieces may wait outside for a while."""

from collections import Counter

import numpy as np

from lp2sp._solver import jit
from lp2sp._solver.effort import Effort
from lp2sp._solver.lp.master import Floats
from lp2sp._solver.run import BaseRun

from . import recreate_kernel as kernel
from .problem import Cutting, Layout, SheetProblem

MOST_PIECES = 600
_SIZE_BITS = 12
_COST_BITS = 40


class Recreator:
    def __init__(
        self, run: BaseRun, effort: Effort, problem: SheetProblem, rng: np.random.Generator
    ) -> None:
        self._run, self._effort, self._problem = run, effort, problem
        self._types = np.repeat(np.arange(len(problem.sizes)), problem.quantities)
        count = len(self._types)
        self._pieces = np.zeros((count, 6), np.int64)
        self._pieces[:, : kernel.WEIGHT] = [
            (*problem.sizes[at], problem.turns[at], problem.materials[at]) for at in self._types
        ]
        # Costs are rounded up and budgets down, so that a plan within the one is within the other.
        self._cost_shift = max(max(problem.costs).bit_length() - _COST_BITS, 0)
        costs = [-(-cost >> self._cost_shift) for cost in problem.costs]
        self._kinds = np.array(
            [
                (k.width, k.length, k.mirrored, k.material, k.stock, costs[k.stock])
                for k in problem.kinds
            ]
        )
        self._limits = np.array(problem.limits)
        self._state, self._trial = np.zeros((2, 8, count), np.int64)
        self._scratch = np.zeros((4, count), np.int64)
        self._settings = settings = np.zeros(kernel.WAYS + 1, np.int64)
        shift = max(int(self._kinds[:, :2].max()).bit_length() - _SIZE_BITS, 0)
        settings[kernel.SHIFT], settings[kernel.SLOTS] = (
            shift,
            min(problem.max_per_level or count, count),
        )
        settings[kernel.AREA] = max((self._kinds[:, :2] >> shift).prod(axis=1).max(), 1)
        settings[kernel.WAYS] = sum({1 << kind.mirrored for kind in problem.kinds})
        settings[kernel.RANDOM] = rng.integers(1 << 31)
        self._areas = (self._pieces[:, :2] / 2.0**shift).prod(axis=1)
        self._pieces[:, kernel.WEIGHT] = self._areas + 1
        settings[kernel.HEAT] = self._areas.mean() / 32

    def weigh(self, values: Floats) -> None:
        """Count a piece that is left out by an LP's value for its type, as well as by its area."""
        own = values[self._types]
        if own.any():
            own = own * (self._areas.sum() / own.sum())
            self._pieces[:, kernel.WEIGHT] = 0.7 * own + 0.3 * self._areas + 1

    def start(self, cutting: Cutting, budget: int, most_sheets: int = MOST_PIECES) -> None:
        """Begin with the fullest of these sheets that the limits allow."""
        problem, state, settings = self._problem, self._state, self._settings
        settings[kernel.BUDGET] = min(budget >> self._cost_shift, kernel.NEVER)
        settings[kernel.MOST_SHEETS], settings[kernel.ENERGY] = most_sheets, kernel.NEVER
        state[kernel.LEVEL] = -1
        next_piece = np.searchsorted(self._types, np.arange(len(problem.sizes))).tolist()
        levels = sheets = 0
        for layout in sorted(Counter(cutting).elements(), key=problem.fill_of, reverse=True):
            cost = problem.costs[problem.kinds[layout.kind].stock]
            if cost > budget or sheets == most_sheets:
                continue
            budget -= cost
            for pattern in Counter(dict(layout.levels)).elements():
                for shape, copies in pattern:
                    swapped, kind = divmod(shape, len(problem.sizes))
                    first, next_piece[kind] = next_piece[kind], next_piece[kind] + copies
                    state[: kernel.SHEET, first : first + copies] = [[levels], [swapped]]
                state[kernel.SHEET, levels] = sheets
                state[kernel.TALL, levels] = problem.shapes.level_height(pattern)
                levels += 1
            state[kernel.KIND, sheets] = layout.kind
            sheets += 1
        settings[kernel.LEVELS], settings[kernel.SHEETS] = levels, sheets

    def search(self, steps: int) -> Cutting | None:
        """Go on for so many steps, or until every piece is placed."""
        work = 100 + 4 * len(self._types)
        while steps > 0:
            self._run.check()
            jit.load_if_due(self._run.seconds_left)
            now = min(steps, 64 * (1 + jit.steps_between_checks() // (64 * work)))
            spare = kernel.search(
                self._settings, self._pieces, self._kinds, self._limits, self._state, self._trial,
                self._scratch, self._limits.copy(), now,
            )  # fmt: skip
            self._effort.add(work * (now - max(spare, 0)))
            if spare >= 0:
                return self.cutting()
            steps -= now
        return None

    def cutting(self) -> Cutting:
        """Return the sheets as they stand."""
        state, settings = self._state.tolist(), self._settings
        shapes = (self._types + self._state[kernel.SWAPPED] * len(self._problem.sizes)).tolist()
        levels: list[Counter[int]] = [Counter() for _ in range(settings[kernel.LEVELS])]
        for level, shape in zip(state[kernel.LEVEL], shapes, strict=True):
            if level >= 0:
                levels[level][shape] += 1
        sheets: list[Counter] = [Counter() for _ in range(settings[kernel.SHEETS])]
        for sheet, level in zip(state[kernel.SHEET], levels, strict=False):
            sheets[sheet][tuple(sorted(level.items()))] += 1
        return Counter(map(Layout.of, state[kernel.KIND], sheets))
