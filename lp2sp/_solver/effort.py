"""Effort is counted in steps of roughly ten nanoseconds, not by a clock, so that runs repeat."""

from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from lp2sp._solver.problem import Problem


def lp_rows(problem: Problem) -> int:
    return problem.type_count + len(problem.class_heights)


def lp_cost(rows: int) -> int:
    """Estimate the effort of one LP solve and one pricing."""
    return 30_000 + 10 * rows * min(rows, 3_000)


def lp_round_cost(problem: Problem) -> int:
    return lp_cost(lp_rows(problem))


class Effort:
    def __init__(self, without: Collection[str] = ()) -> None:
        self.without = without
        """The parts that get none, in an ablation."""
        self.total = 0
        self.spent: Counter[str] = Counter()

    def add(self, steps: int) -> None:
        self.total += steps

    @contextmanager
    def charged_to(self, use: str) -> Iterator[None]:
        before = self.total
        yield
        self.spent[use] += self.total - before

    def affords(self, use: str, share: float, cost: int = 0) -> bool:
        """Would a use stay within its share of all effort if it spent `cost` more?"""
        return use not in self.without and self.spent[use] + cost <= share * (self.total + cost)
