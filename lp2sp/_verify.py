"""The independent check of a result: exact arithmetic on the instance itself, no solver code."""

from ._errors import VerificationError
from ._instance import Instance
from ._numbers import Exact, exact
from ._result import Level, Result


def verify(result: Result) -> None:
    """Raise `VerificationError` unless the result is a level packing of its instance.

    This checks the packing and its height. It cannot check the proof behind the lower bound.
    """
    instance = result.instance
    kerf = exact(instance.kerf)
    placed = [0] * len(instance.items)
    free_from: Exact = 0
    for level in result.levels:
        _require(_is_count(level.count) and bool(level.blocks), level, "is empty")
        _require(exact(level.y) >= free_from, level, "overlaps the one before, or its kerf")
        _verify_level(instance, level)
        for block in level.blocks:
            placed[block.item] += block.copies * level.count
        free_from = exact(level.y) + level.count * (exact(level.height) + kerf)

    for index, (item, copies) in enumerate(zip(instance.items, placed, strict=True)):
        if copies != item.quantity:
            raise VerificationError(f"item {index + 1} is placed {copies} times of {item.quantity}")
    if exact(result.height) != free_from - kerf:
        raise VerificationError(f"the levels do not end at the stated height {result.height}")
    if not 0 <= exact(result.lower_bound) <= exact(result.height):
        raise VerificationError(
            f"the lower bound {result.lower_bound} is not between 0 and the height {result.height}"
        )


def _verify_level(instance: Instance, level: Level) -> None:
    kerf, trim = exact(instance.kerf), exact(instance.trim)
    free_from = trim
    for block in level.blocks:
        known = isinstance(block.item, int) and 0 <= block.item < len(instance.items)
        _require(known and _is_count(block.copies), level, "names an unknown item or no copies")
        item = instance.items[block.item]
        size = (item.height, item.width) if block.rotated else (item.width, item.height)
        _require(not block.rotated or instance.may_rotate(item), level, "turns a fixed piece")
        same = (exact(block.width), exact(block.height)) == (exact(size[0]), exact(size[1]))
        _require(same, level, "holds a piece of the wrong size")
        _require(exact(block.height) <= exact(level.height), level, "is lower than its pieces")
        _require(exact(block.x) >= free_from, level, "has a piece on another, a kerf or the trim")
        free_from = exact(block.x) + block.copies * (exact(block.width) + kerf)
    _require(free_from - kerf <= exact(instance.width) - trim, level, "is wider than the strip")
    if instance.max_per_level is not None:
        pieces = sum(block.copies for block in level.blocks)
        _require(pieces <= instance.max_per_level, level, "holds too many pieces")


def _is_count(value: object) -> bool:
    return isinstance(value, int) and value >= 1


def _require(holds: bool, level: Level, fault: str) -> None:
    if not holds:
        raise VerificationError(f"the level at y = {level.y} {fault}")
