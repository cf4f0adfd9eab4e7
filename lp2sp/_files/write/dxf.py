"""A plan as DXF, at true size: x across the strip, and y along it."""

import io
import re
from collections.abc import Iterator
from typing import Any, BinaryIO

import ezdxf
from ezdxf.enums import TextEntityAlignment

from lp2sp._model.sizes import Size
from lp2sp._model.strip_plan import StripPlan

from .shapes import ems
from .summary import facts, printable, size_text

# Cutting programs prefer plain outlines; beyond this many, a piece is one block, repeated.
_MOST_OUTLINES = 20_000
_MOST_REPEATS = 32_767  # A repeated block counts its rows and columns in 16 bits.
_LAYER_COLOURS = {"STRIP": 8, "PIECES": 7, "LABELS": 3, "DIMENSIONS": 4}
_UNIT_CODES = {"in": 1, "ft": 2, "mm": 4, "cm": 5, "m": 6, "yd": 10, "dm": 14}


def write_dxf(result: StripPlan, file: BinaryIO) -> None:
    instance = result.instance
    document = ezdxf.new("R2010", units=_UNIT_CODES.get(instance.unit, 0))
    for name, colour in _LAYER_COLOURS.items():
        document.layers.add(name, color=colour)
    space = document.modelspace()
    width, length, kerf = float(instance.width), float(result.height), float(instance.kerf)
    _outline(space, 0, 0, width, length, "STRIP")
    said, letter = facts(result), width / 60
    title = f"Strip {said['Strip']}; length {said['Length']}, {result.status}"
    _text(space, title, width / 2, -2 * letter, letter, "DIMENSIONS")

    if instance.piece_count <= _MOST_OUTLINES:
        for piece in result.pieces():
            x, y = float(piece.x), float(piece.y)
            _piece(space, result, piece.label, x, y, piece.width, piece.height)
    else:
        _repeated_pieces(document, result)
    for level in result.levels:
        text = f"{level.count:,} x {size_text(level.height, instance)}"
        size = min(letter, float(level.height) / 2)
        middle = float(level.y) + (level.count * (float(level.height) + kerf) - kerf) / 2
        _text(space, text, width + letter + size * ems(text) * 0.7, middle, size, "DIMENSIONS")

    view = min(length, 3 * width)
    document.set_modelspace_vport(1.3 * max(view, width), (width / 2, view / 2))
    stream = io.TextIOWrapper(file, encoding="utf-8", newline="")
    document.write(stream)
    stream.detach()


def _repeated_pieces(document: Any, result: StripPlan) -> None:
    instance, space = result.instance, document.modelspace()
    kerf = float(instance.kerf)
    for level in result.levels:
        for block in level.blocks:
            name = f"ITEM_{block.item + 1}{'_TURNED' * block.rotated}"
            if name not in document.blocks:
                label = instance.items[block.item].label
                _piece(document.blocks.new(name), result, label, 0, 0, block.width, block.height)
            across, along = float(block.width) + kerf, float(level.height) + kerf
            for row, rows in _batches(level.count):
                for column, columns in _batches(block.copies):
                    corner = float(block.x) + column * across, float(level.y) + row * along
                    copies = space.add_blockref(name, corner, dxfattribs={"layer": "PIECES"})
                    copies.grid((rows, columns), (along, across))


def _batches(count: int) -> Iterator[tuple[int, int]]:
    for start in range(0, count, _MOST_REPEATS):
        yield start, min(_MOST_REPEATS, count - start)


def _piece(
    space: Any, result: StripPlan, label: str, x: float, y: float, width: Size, height: Size
) -> None:
    across, along = float(width), float(height)
    _outline(space, x, y, across, along, "PIECES")
    size = f"{size_text(width, result.instance)} x {size_text(height, result.instance)}"
    turned = along > 2 * across
    letter = min(
        min(across, along) / 5,
        0.6 * (along if turned else across) / max(ems(label), ems(size)),
        float(result.instance.width) / 40,
    )
    for text, layer, step in ((label, "LABELS", letter), (size, "DIMENSIONS", -letter)):
        if text:
            middle = x + across / 2 - step * turned, y + along / 2 + step * (not turned)
            _text(space, text, *middle, letter, layer, 90 * turned)


def _outline(space: Any, x: float, y: float, width: float, height: float, layer: str) -> None:
    right, top = round(x + width, 9), round(y + height, 9)
    corners = [(x, y), (right, y), (right, top), (x, top)]
    space.add_lwpolyline(corners, format="xy", close=True, dxfattribs={"layer": layer})


def _text(
    space: Any, text: str, x: float, y: float, size: float, layer: str, angle: int = 0
) -> None:
    # In DXF a caret, %% and \U+ begin control codes.
    text = re.sub(r"\\(?=[UM]\+)", r"\\U+005C", printable(text)[:250]).replace("^", "^ ")
    text = re.sub("%{2,}", lambda run: "%%%" * len(run[0]), text)
    entity = space.add_text(text, height=size, rotation=angle, dxfattribs={"layer": layer})
    entity.set_placement((x, y), align=TextEntityAlignment.MIDDLE_CENTER)
