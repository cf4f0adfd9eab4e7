"""The independent check of a result: exact arithmetic on the instance itself, no solver code."""

import math
from collections.abc import Callable
from functools import lru_cache

from ._errors import VerificationError
from ._instance import Instance
from ._numbers import Exact, Size, exact
from ._result import Level, Result


def verify(result: Result) -> None:
    """Raise `VerificationError` unless the result is a level packing of its instance.

    This checks the packing and its height. It cannot check the proof behind the lower bound.
    """
    instance = result.instance
    steps = _in_steps(instance)
    kerf = steps(instance.kerf)
    placed = [0] * len(instance.items)
    free_from: Exact = 0
    for level in result.levels:
        _require(_is_count(level.count) and bool(level.blocks), level, "is empty")
        _require(steps(level.y) >= free_from, level, "overlaps the one before, or its kerf")
        _verify_level(instance, level, steps)
        for block in level.blocks:
            placed[block.item] += block.copies * level.count
        free_from = steps(level.y) + level.count * (steps(level.height) + kerf)

    for index, (item, copies) in enumerate(zip(instance.items, placed, strict=True)):
        if copies != item.quantity:
            raise VerificationError(f"item {index + 1} is placed {copies} times of {item.quantity}")
    if steps(result.height) != free_from - kerf:
        raise VerificationError(f"the levels do not end at the stated height {result.height}")
    if not 0 <= steps(result.lower_bound) <= steps(result.height):
        raise VerificationError(
            f"the lower bound {result.lower_bound} is not between 0 and the height {result.height}"
        )


def _in_steps(instance: Instance) -> Callable[[Size], Exact]:
    """Return a change of unit that makes most sizes whole, as fractions are slow."""
    sample = [size for item in instance.items[:20] for size in (item.width, item.height)]
    per_unit = math.lcm(*(exact(size).denominator for size in (instance.kerf, *sample)))

    @lru_cache(maxsize=None, typed=True)
    def steps(size: Size) -> Exact:
        number = exact(size)
        factor, rest = divmod(per_unit, number.denominator)
        return number * per_unit if rest else number.numerator * factor

    return steps


def _verify_level(instance: Instance, level: Level, steps: Callable[[Size], Exact]) -> None:
    kerf, trim = steps(instance.kerf), steps(instance.trim)
    free_from = trim
    for block in level.blocks:
        known = isinstance(block.item, int) and 0 <= block.item < len(instance.items)
        _require(known and _is_count(block.copies), level, "names an unknown item or no copies")
        item = instance.items[block.item]
        size = (item.height, item.width) if block.rotated else (item.width, item.height)
        _require(not block.rotated or instance.may_rotate(item), level, "turns a fixed piece")
        same = (steps(block.width), steps(block.height)) == (steps(size[0]), steps(size[1]))
        _require(same, level, "holds a piece of the wrong size")
        _require(steps(block.height) <= steps(level.height), level, "is lower than its pieces")
        _require(steps(block.x) >= free_from, level, "has a piece on another, a kerf or the trim")
        free_from = steps(block.x) + block.copies * (steps(block.width) + kerf)
    _require(free_from - kerf <= steps(instance.width) - trim, level, "is wider than the strip")
    if instance.max_per_level is not None:
        pieces = sum(block.copies for block in level.blocks)
        _require(pieces <= instance.max_per_level, level, "holds too many pieces")


def _is_count(value: object) -> bool:
    return isinstance(value, int) and value >= 1


def _require(holds: bool, level: Level, fault: str) -> None:
    if not holds:
        raise VerificationError(f"the level at y = {level.y} {fault}")
