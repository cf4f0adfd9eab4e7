"""The one step from an `Instance` to a `Problem` and back.

Decimals, kerf, trim and labels end here. Adding the kerf to every width, every height and the
strip's width charges it between pieces only; the last level's kerf comes off the total.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from fractions import Fraction

from lp2sp._model.errors import InputError
from lp2sp._model.instance import Instance
from lp2sp._model.job import Job
from lp2sp._model.sizes import Exact, Size, exact, plain
from lp2sp._model.strip_plan import Block, Level

from .problem import Packing, Problem

# With MAX_PIECES pieces of this size, every total still fits 64-bit integers.
MAX_STEPS = 10**11

_Shapes = tuple[tuple[int, int], ...]


Queues = Sequence[deque[list[int]]]
"""For each type, its items in order, as [index, copies not laid out yet]."""


class Grid:
    """A step that measures all of an instance's sizes, and the items' `sizes` in it, with kerf."""

    def __init__(self, instance: Instance | Job, outer_sizes: Iterable[Size]) -> None:
        self.instance = instance
        sizes = [(exact(item.width), exact(item.height)) for item in instance.items]
        others = [exact(size) for size in (instance.kerf, instance.trim, *outer_sizes)]
        self._per_unit = math.lcm(
            *{size.denominator for group in [*sizes, others] for size in group}
        )
        self._kerf, self.trim = self._steps(others[0]), self._steps(others[1])
        self.sizes = [(self._steps(w) + self._kerf, self._steps(h) + self._kerf) for w, h in sizes]

    def room(self, size: Size) -> int:
        """Return the steps between two trimmed edges."""
        return self._steps(exact(size)) - 2 * self.trim + self._kerf

    def queues(self, members: list[list[int]]) -> Queues:
        items = self.instance.items
        return [deque([index, items[index].quantity] for index in m) for m in members]

    def lay_out(
        self,
        problem: Problem,
        shapes: Sequence[tuple[int, int]],
        packing: Packing,
        queues: Queues,
        y: int = 0,
        repeats: int = 1,
        mirrored: bool = False,
    ) -> tuple[Level, ...]:
        """Lay levels out from `y` on, and take their items from the queues `repeats` times."""
        levels = []
        for pattern in sorted(packing, key=lambda p: (-problem.level_height(p), p)):
            entries = sorted(pattern, key=lambda entry: -problem.heights[entry[0]])
            height = shapes[entries[0][0]][1]
            needed = problem.copies_by_type(pattern).items()
            left = packing[pattern]
            while left:
                # A level repeats for as long as the same items last.
                lasting = (queues[kind][0][1] // (n * repeats) for kind, n in needed)
                count = max(1, min(left, *lasting))
                row = [(shapes[s], copies, queues[problem.type_of[s]]) for s, copies in entries]
                blocks = self._blocks(row, count * repeats, mirrored)
                levels.append(Level(self._size(y), self._size(height - self._kerf), count, blocks))
                y += height * count
                left -= count
        return tuple(levels)

    def _blocks(
        self, row: list[tuple[tuple[int, int], int, deque[list[int]]]], levels: int, mirrored: bool
    ) -> tuple[Block, ...]:
        blocks = []
        x = self.trim
        for (width, height), copies, queue in row:
            placed = self._size(width - self._kerf), self._size(height - self._kerf)
            while copies:
                index, left = queue[0]
                taken = min(copies, left)
                rotated = self.sizes[index] != ((height, width) if mirrored else (width, height))
                blocks.append(Block(index, taken, self._size(x), *placed, rotated))
                x += width * taken
                copies -= taken
                queue[0][1] -= taken * levels
                if not queue[0][1]:
                    queue.popleft()
        return tuple(blocks)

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


class Scaling(Grid):
    """Holds the integer `problem` of an instance, and translates its answers."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance, [instance.width])
        strip = self.room(instance.width)
        members: dict[_Shapes, list[int]] = defaultdict(list)
        for index, (item, size) in enumerate(zip(instance.items, self.sizes, strict=True)):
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
        check_digits(max(self.problem.width, *self.problem.heights))

    def length(self, height: Exact) -> Fraction:
        """Turn a total height of the problem, or a bound on it, into the instance's units."""
        return Fraction(height * self._height_step - self._kerf, self._per_unit)

    def levels(self, packing: Packing) -> tuple[Level, ...]:
        """Lay a packing out, tallest level first, and share each type among its items."""
        return self.lay_out(self.problem, self._shapes, packing, self.queues(self._members))


def check_digits(largest: int) -> None:
    if largest > MAX_STEPS:
        raise InputError(
            f"the sizes have too many digits: the largest is more than {MAX_STEPS:.0e} times "
            "their common step; round them to the precision you cut to"
        )


def _shapes(size: tuple[int, int], strip: int, may_rotate: bool) -> _Shapes:
    """Return the (width, height) of the orientations that fit, the lower one first."""
    if not may_rotate:
        return (size,)
    options = sorted({size, size[::-1]}, reverse=True)
    return tuple(option for option in options if option[0] <= strip)
