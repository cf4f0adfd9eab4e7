"""The staircase bound: how many levels must reach each height, by total width alone."""

import math
from collections.abc import Sequence
from itertools import pairwise

from .problem import Problem


def height_steps(problem: Problem) -> list[int]:
    """Return each class's height less the next one's: the cost of a level that reaches it."""
    return [upper - lower for upper, lower in pairwise((*problem.class_heights, 0))]


def staircase(problem: Problem, quantities: Sequence[int] | None = None) -> list[int]:
    """Return, for each class, a lower bound on the number of levels at least that tall."""
    widths = [0] * len(problem.class_heights)
    pieces = [0] * len(problem.class_heights)
    for kind, quantity in enumerate(quantities or problem.quantities):
        widths[problem.class_of[kind]] += quantity * problem.widths[problem.narrowest[kind]]
        pieces[problem.class_of[kind]] += quantity
    slots = problem.max_per_level or problem.width
    counts = []
    width_so_far = pieces_so_far = 0
    for width, count in zip(widths, pieces, strict=True):
        width_so_far += width
        pieces_so_far += count
        counts.append(max(-(-width_so_far // problem.width), -(-pieces_so_far // slots)))
    return counts


def counts_height(problem: Problem, counts: Sequence[int]) -> int:
    """Return the height of a packing in which `counts[t]` levels reach class t."""
    return sum(step * count for step, count in zip(height_steps(problem), counts, strict=True))


def cut_bound(problem: Problem) -> int:
    """Return L_cut. With rotation the staircase is weak, so the area bound backs it up."""
    area = sum(
        quantity * problem.widths[kind] * problem.heights[kind]
        for kind, quantity in enumerate(problem.quantities)
    )
    return max(counts_height(problem, staircase(problem)), -(-area // problem.width))


def area_bound(problem: Problem) -> int:
    """Return the area over the strip's width, or the tallest piece. Neither exceeds ceil(L_LP).

    It serves methods that must not lean on L_cut, but may be stopped at once.
    """
    sizes = zip(problem.widths, problem.heights, problem.quantities, strict=True)
    area = sum(map(math.prod, sizes))
    return max(problem.heights[0], -(-area // problem.width))
