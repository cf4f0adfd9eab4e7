"""A packing of a strip, as plain data."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .instance import Instance
from .sizes import Size, exact, plain


class Block(NamedTuple):
    """Copies of `instance.items[item]` side by side from `x` on, a kerf apart; sizes as placed."""

    item: int
    copies: int
    x: Size
    width: Size
    height: Size
    rotated: bool


@dataclass(frozen=True)
class Level:
    """`count` identical levels, one after another from `y` on, a kerf apart."""

    y: Size
    height: Size
    count: int
    blocks: tuple[Block, ...]


class Piece(NamedTuple):
    """One placed copy. Levels count from 0; (x, y) is its corner nearest the origin."""

    label: str
    level: int
    x: Size
    y: Size
    width: Size
    height: Size
    rotated: bool


class Progress(NamedTuple):
    """The best plan's `height` (on sheets, its cost) and the bound, some `seconds` into a solve."""

    seconds: float
    height: Size
    lower_bound: Size


@dataclass(frozen=True)
class StripPlan:
    """A packing of `height`, and a `lower_bound` that no packing can beat."""

    instance: Instance
    levels: tuple[Level, ...]
    height: Size
    lower_bound: Size
    method: str = ""
    seconds: float = 0.0
    stats: dict[str, Any] = field(default_factory=dict)
    history: tuple[Progress, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        return (
            f"<Result {self.instance.name!r}: {self.status}, "
            f"height {self.height}, lower bound {self.lower_bound}>"
        )

    @property
    def status(self) -> str:
        """Either "optimal", exactly when the bound equals the height, or "feasible"."""
        return "optimal" if exact(self.lower_bound) == exact(self.height) else "feasible"

    @property
    def gap(self) -> float:
        """(height - lower_bound) / height: 0.01 is one per cent."""
        return float((exact(self.height) - exact(self.lower_bound)) / exact(self.height))

    def pieces(self) -> Iterator[Piece]:
        """Yield every placed copy, level by level."""
        items = self.instance.items
        for block, level, x, y in placed_blocks(self.levels, self.instance.kerf):
            label = items[block.item].label
            yield Piece(label, level, x, y, block.width, block.height, block.rotated)


def placed_blocks(levels: Iterable[Level], kerf: Size) -> Iterator[tuple[Block, int, Size, Size]]:
    """Yield the block, the level's number, x and y of every copy."""
    gap = exact(kerf)
    number = 0
    for level in levels:
        row = [
            (block, plain(exact(block.x) + copy * (exact(block.width) + gap)))
            for block in level.blocks
            for copy in range(block.copies)
        ]
        for repeat in range(level.count):
            y = plain(exact(level.y) + repeat * (exact(level.height) + gap))
            for block, x in row:
                yield block, number, x, y
            number += 1
