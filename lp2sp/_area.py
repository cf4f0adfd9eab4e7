"""The weakest bound, for methods that must not lean on L_cut but may be stopped at once."""

import math

from ._problem import Problem


def area_bound(problem: Problem) -> int:
    """Return the area over the strip's width, or the tallest piece. Neither exceeds ceil(L_LP)."""
    sizes = zip(problem.widths, problem.heights, problem.quantities, strict=True)
    area = sum(map(math.prod, sizes))
    return max(problem.heights[0], -(-area // problem.width))
