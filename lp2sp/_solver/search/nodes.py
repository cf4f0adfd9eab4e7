"""A node of the tree: limits on how many levels reach each height."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from lp2sp._solver.lp.master import Ints, LpSolution


class Priced(Protocol):
    @property
    def count_costs(self) -> list[int]: ...

    @property
    def bound(self) -> int: ...

    @property
    def solution(self) -> LpSolution: ...

    def allowance(self, best: int) -> int: ...


class Origin(NamedTuple):
    """The branch that made a node, so that its effect can be measured."""

    side: int
    height_class: int
    distance: float


@dataclass
class CountNode:
    lower: Ints
    upper: Ints
    bound: int
    value: float = 0.0
    """The value of the node's LP, or of its parent's."""
    depth: int = 0
    origin: Origin | None = None
    estimate: float = 0.0
    anchor: Any = None
    """The `AimedListing` of an ancestor, or of the node itself."""
    attempts: int = 0
    """How often its counts came out whole and a sweep failed to settle it."""

    def split(self, height_class: int, most: int) -> tuple["CountNode", "CountNode"]:
        """Return the nodes with at most, and with more than, `most` levels of a class."""
        fewer, more = (
            CountNode(self.lower.copy(), self.upper.copy(), self.bound, self.value, self.depth + 1)
            for _ in range(2)
        )
        fewer.upper[height_class] = min(self.upper[height_class], most)
        more.lower[height_class] = max(self.lower[height_class], most + 1)
        return fewer, more

    def narrowed(self, children: list["CountNode"]) -> list["CountNode"]:
        """Pass on what was learnt of this node since the children were made."""
        for child in children:
            np.maximum(child.lower, self.lower, out=child.lower)
            np.minimum(child.upper, self.upper, out=child.upper)
            child.bound, child.anchor = self.bound, self.anchor
        return children

    def tighten(self, steps: Ints, best: int) -> bool:
        """Draw out what the limits imply. Say whether a packing lower than `best` is possible."""
        lower, upper = self.lower, self.upper
        np.maximum.accumulate(lower, out=lower)
        least_height = int(lower @ steps)
        self.bound = max(self.bound, least_height)
        np.minimum(upper, lower + (best - 1 - least_height) // steps, out=upper)
        np.minimum.accumulate(upper[::-1], out=upper[::-1])
        if (lower > upper).any():
            self.bound = max(self.bound, best)
        return self.bound < best

    def fix_by_costs(self, relaxation: Priced, best: int) -> None:
        """Rule out the counts that would lift the relaxation's bound to `best`.

        The limits must still be those that the relaxation was made for.
        """
        allowance = relaxation.allowance(best)
        lower, upper = self.lower.tolist(), self.upper.tolist()
        for index, cost in enumerate(relaxation.count_costs):
            if abs(cost) * (upper[index] - lower[index]) > allowance >= 0:
                if cost > 0:
                    self.upper[index] = lower[index] + allowance // cost
                else:
                    self.lower[index] = upper[index] - allowance // -cost
