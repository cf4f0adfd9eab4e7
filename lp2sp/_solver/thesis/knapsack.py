"""The penalized knapsack algorithm of Ceselli and Righini (figure 3.1 of the thesis)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lp2sp._model.errors import InputError
from lp2sp._model.sizes import checked_count
from lp2sp._solver.lp.master import Floats, Ints

from .tables import SuffixKnapsacks

Flags = NDArray[np.bool_]

_MAX_TOTAL_WEIGHT = 2**53
_CELLS_AT_ONCE = 1_000_000
_ROUNDING = 1e-11  # more than the relative error of a linear bound


class Choice(NamedTuple):
    """The chosen `items`, in ascending order, and their profit less their largest penalty."""

    value: float
    items: tuple[int, ...]


def penalized_knapsack(
    profits: ArrayLike, weights: ArrayLike, penalties: ArrayLike, capacity: int
) -> Choice:
    """Choose items within `capacity` to maximise their total profit less their largest penalty.

    Returns `(value, items)`, where `items` are positions in the lists. Choosing nothing is worth
    zero. Weights are positive whole numbers, and penalties are not negative.
    """
    capacity = checked_count(capacity, "the capacity", least=0)
    gain, weight = _numbers(profits, "profits"), _numbers(weights, "weights")
    penalty = _numbers(penalties, "penalties")
    if not len(gain) == len(weight) == len(penalty):
        raise InputError("profits, weights and penalties must be equally long")
    if (weight < 1).any() or (weight % 1).any():
        raise InputError("the weights must be whole numbers, 1 or more")
    if (penalty < 0).any():
        raise InputError("the penalties must be zero or more")
    order = np.argsort(-penalty, kind="stable")
    order = order[(gain[order] >= 0) & (weight[order] <= capacity)]
    if (total := weight[order].sum()) >= _MAX_TOTAL_WEIGHT:
        raise InputError(f"the weights must add up to less than {_MAX_TOTAL_WEIGHT:.0e}")
    knapsack = PenalizedKnapsack(
        gain[order], weight[order].astype(np.int64), penalty[order], min(capacity, int(total))
    )
    value, items = knapsack.solve(np.ones(len(order), bool))
    return Choice(value, tuple(sorted(order[list(items)].tolist())))


def _numbers(values: ArrayLike, what: str) -> Floats:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError, OverflowError):
        array = np.array(np.nan)
    if array.ndim != 1 or not np.isfinite(array).all():
        raise InputError(f"the {what} must be a list of finite numbers, not {values!r:.60}")
    return array


class PenalizedKnapsack:
    """Items come by non-increasing penalty, so the first one chosen, the leader, sets it.

    Profits are not negative, and each item fits alone.
    """

    def __init__(
        self,
        profits: Floats,
        weights: Ints,
        penalties: Floats,
        capacity: int,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        self.profits, self.weights, self.penalties = profits, weights, penalties
        self.capacity = capacity
        self.knapsacks = SuffixKnapsacks(profits, weights, capacity, check)

    def solve(self, may_lead: Flags) -> Choice:
        """Return the best choice among those whose leader `may_lead`."""
        best, leader, end = self._initial_solution(may_lead)
        candidates = np.flatnonzero((may_lead & ~self._reducible(may_lead))[:end])
        penalties = self.penalties[candidates]
        upper = self._linear_bounds(candidates) - penalties  # mu
        while len(upper) and upper[at := int(upper.argmax())] > best:
            k = candidates.item(at)
            profit = self.knapsacks.profit(k, self.capacity)  # KP(k)
            t = self.knapsacks.first(k, self.capacity)
            if t is not None and may_lead[t]:
                value = profit - self.penalties.item(t)
            else:
                # Branching has barred the knapsack's own leader, so k itself is put in.
                t, value = k, self._value_led_by(k)
            if value > best:
                best, leader = value, t
            after = candidates.searchsorted(t, "right")
            upper[at:after] = -np.inf  # t dominates the candidates from k on
            np.minimum(upper[after:], profit - penalties[after:], out=upper[after:])  # nu
        if leader is None:
            return Choice(0.0, ())
        room = self.capacity - self.weights.item(leader)
        return Choice(best, (leader, *self.knapsacks.items(leader + 1, room)))

    def _initial_solution(self, may_lead: Flags) -> tuple[float, int | None, int]:
        """Settle the last items, which fit all together.

        Returns their best value, its leader, and where they start.
        """
        count = int(self.weights[::-1].cumsum().searchsorted(self.capacity, "right"))
        start = len(self.weights) - count
        values = self.profits[start:][::-1].cumsum()[::-1] - self.penalties[start:]
        values *= may_lead[start:]
        if count and values[at := int(values.argmax())] > 0:
            return values.item(at), start + at, start
        return 0.0, None, start

    def _reducible(self, may_lead: Flags) -> Flags:
        """Mark the leaders that earn no more than their penalty exceeds the next item's."""
        steps = self.penalties.copy()
        steps[:-1] -= self.penalties[1:]
        reducible = self.profits <= steps
        # Dropping a leader promotes a later item, which must be allowed to lead.
        barred = np.flatnonzero(~may_lead & (self.profits > 0))
        if len(barred):
            reducible[: barred[-1]] = False
        return reducible

    def _linear_bounds(self, leaders: Ints) -> Floats:
        """Return the profit of each leader with later items, by efficiency, the last in part."""
        items = np.flatnonzero(self.profits)
        efficiency = self.profits[items] / self.weights[items]
        order = (-efficiency).argsort()
        items, efficiency = items[order], efficiency[order]
        bounds = self.profits[leaders]
        block = _CELLS_AT_ONCE // (len(items) + 1) + 1
        for start in range(0, len(leaders), block):
            some = leaders[start : start + block, None]
            offered = (items > some) * self.weights[items]
            room = self.capacity - self.weights[some] - offered.cumsum(axis=1) + offered
            taken = np.minimum(np.maximum(room, 0), offered)
            bounds[start : start + block] += (taken * efficiency).sum(axis=1)
        return bounds * (1 + _ROUNDING)

    def _value_led_by(self, leader: int) -> float:
        rest = self.knapsacks.profit(leader + 1, self.capacity - self.weights.item(leader))
        return self.profits.item(leader) + rest - self.penalties.item(leader)
