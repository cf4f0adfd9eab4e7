"""What users hold after solving."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ._instance import Instance
from ._numbers import Size, exact, plain

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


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


@dataclass(frozen=True)
class Result:
    """A packing of `height`, and a `lower_bound` that no packing can beat."""

    instance: Instance
    levels: tuple[Level, ...]
    height: Size
    lower_bound: Size
    method: str = ""
    seconds: float = 0.0
    stats: dict[str, Any] = field(default_factory=dict)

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
        kerf = exact(self.instance.kerf)
        number = 0
        for level in self.levels:
            row = [
                (
                    self.instance.items[block.item].label,
                    plain(exact(block.x) + copy * (exact(block.width) + kerf)),
                    block,
                )
                for block in level.blocks
                for copy in range(block.copies)
            ]
            for repeat in range(level.count):
                y = plain(exact(level.y) + repeat * (exact(level.height) + kerf))
                for label, x, block in row:
                    yield Piece(label, number, x, y, block.width, block.height, block.rotated)
                number += 1

    def to_frame(self) -> "pd.DataFrame":
        """Return a table with a row for each piece."""
        import pandas as pd

        return pd.DataFrame(list(self.pieces()), columns=list(Piece._fields))

    def summary(self) -> str:
        """Describe the plan: length, proof, waste, cuts, levels, and how its file was read."""
        from ._summary import summarize

        return summarize(self, self.instance.notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the plan on `ax` or a new figure, with the strip running from left to right."""
        from ._plotting.figures import plot

        return plot(self, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json, .csv, .xlsx, .svg, .png, .pdf or .dxf file, never over the input."""
        from ._io.writing import save

        save(self, path)

    def _repr_html_(self) -> str:
        from ._plotting.svg import html

        return html(self)
