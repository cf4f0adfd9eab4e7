"""The one step from an `Instance` to a `Problem` and back.

Decimals, kerf, trim and labels end here. Adding the kerf to every width, every height and the
strip's width charges it between pieces only; the last level's kerf comes off the total.
"""

import math
from collections import defaultdict, deque
from fractions import Fraction

from lp2sp._model.errors import InputError
from lp2sp._model.instance import Instance
from lp2sp._model.sizes import Exact, exact, plain
from lp2sp._model.strip_plan import Block, Level

from .problem import Packing, Pattern, Problem

# With MAX_PIECES pieces of this size, every total still fits 64-bit integers.
MAX_STEPS = 10**11

_Shapes = tuple[tuple[int, int], ...]


class Scaling:
    """Holds the integer `problem` of an instance, and translates its answers."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        sizes = [(exact(item.width), exact(item.height)) for item in instance.items]
        kerf, usable, trim = (
            exact(instance.kerf),
            exact(instance.usable_width),
            exact(instance.trim),
        )
        self._per_unit = math.lcm(
            *{size.denominator for pair in [*sizes, (kerf, usable), (trim, 1)] for size in pair}
        )
        self._kerf, self._trim = self._steps(kerf), self._steps(trim)
        self._sizes = [(self._steps(w) + self._kerf, self._steps(h) + self._kerf) for w, h in sizes]
        strip = self._steps(usable) + self._kerf

        members: dict[_Shapes, list[int]] = defaultdict(list)
        for index, (item, size) in enumerate(zip(instance.items, self._sizes, strict=True)):
            members[_shapes(size, strip, instance.may_rotate(item))].append(index)
        types = sorted(members, key=lambda shapes: (-shapes[0][1], -shapes[0][0], len(shapes)))
        upright = [kind for kind, shapes in enumerate(types) if len(shapes) == 2]
        self._members = [members[shapes] for shapes in types]
        self._shapes = [shapes[0] for shapes in types] + [types[kind][1] for kind in upright]

        width_step = math.gcd(strip, *(width for width, _ in self._shapes))
        self._height_step = math.gcd(*(height for _, height in self._shapes))
        self.problem = Problem(
            width=strip // width_step,
            widths=tuple(width // width_step for width, _ in self._shapes),
            heights=tuple(height // self._height_step for _, height in self._shapes),
            quantities=tuple(sum(instance.items[i].quantity for i in m) for m in self._members),
            upright_types=tuple(upright),
            max_per_level=instance.max_per_level,
        )
        if max(self.problem.width, *self.problem.heights) > MAX_STEPS:
            raise InputError(
                f"the sizes have too many digits: the largest is more than {MAX_STEPS:.0e} times "
                "their common step; round them to the precision you cut to"
            )

    def length(self, height: Exact) -> Fraction:
        """Turn a total height of the problem, or a bound on it, into the instance's units."""
        return Fraction(height * self._height_step - self._kerf, self._per_unit)

    def levels(self, packing: Packing) -> tuple[Level, ...]:
        """Lay a packing out, tallest level first, and share each type among its items."""
        items = self.instance.items
        queues = [deque([index, items[index].quantity] for index in m) for m in self._members]
        levels = []
        y = 0
        for pattern in sorted(packing, key=lambda p: (-self.problem.level_height(p), p)):
            height = self.problem.level_height(pattern) * self._height_step
            left = packing[pattern]
            while left:
                blocks, count = self._next_levels(pattern, left, queues)
                levels.append(Level(self._size(y), self._size(height - self._kerf), count, blocks))
                y += height * count
                left -= count
        return tuple(levels)

    def _next_levels(
        self, pattern: Pattern, most: int, queues: list[deque[list[int]]]
    ) -> tuple[tuple[Block, ...], int]:
        """Fill one level with items, and repeat it for as long as the same items last."""
        needed = self.problem.copies_by_type(pattern)
        count = max(1, min(most, *(queues[kind][0][1] // n for kind, n in needed.items())))
        blocks = []
        x = self._trim
        for shape, copies in sorted(pattern, key=lambda entry: -self.problem.heights[entry[0]]):
            queue = queues[self.problem.type_of[shape]]
            width, height = self._shapes[shape]
            while copies:
                index, left = queue[0]
                taken = min(copies, left)
                placed = self._size(width - self._kerf), self._size(height - self._kerf)
                rotated = self._sizes[index] != (width, height)
                blocks.append(Block(index, taken, self._size(x), *placed, rotated))
                x += width * taken
                copies -= taken
                queue[0][1] -= taken * count
                if not queue[0][1]:
                    queue.popleft()
        return tuple(blocks), count

    def _steps(self, size: Exact) -> int:
        return size.numerator * (self._per_unit // size.denominator)

    def _size(self, steps: int) -> int | float | Fraction:
        whole, rest = divmod(steps, self._per_unit)
        if not rest:
            return whole
        # A short decimal is the float that `plain` would return, at a tenth of the cost.
        if whole < 10**9 and 10**6 % self._per_unit == 0:
            return steps / self._per_unit
        return plain(Fraction(steps, self._per_unit))


def _shapes(size: tuple[int, int], strip: int, may_rotate: bool) -> _Shapes:
    """Return the (width, height) of the orientations that fit, the lower one first."""
    if not may_rotate:
        return (size,)
    options = sorted({size, size[::-1]}, reverse=True)
    return tuple(option for option in options if option[0] <= strip)
