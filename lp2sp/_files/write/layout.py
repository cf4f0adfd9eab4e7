"""Lay a plan out so that it can be read, however long the strip is.

The strip runs from left to right, and wraps into bands as text wraps into lines. Where that would
take many bands, identical levels are drawn once, with their count.
"""
# ruff: noqa: RUF001

from collections.abc import Iterator
from itertools import chain

from lp2sp._model.sizes import Size, exact, plain
from lp2sp._model.strip_plan import Block, Level, StripPlan

from .shapes import FAINT, INK, Box, Drawing, Text, ems, shortened, stacked
from .summary import counted, facts, printable, rounded, size_text

PAGE_WIDTH = 790
_FILLS = ["#a9cce8", "#f7cf9b", "#b3ddb5", "#f2b5b0", "#cfc1e6", "#f3e7a0", "#a5dcd8", "#e3c5ad"]
_FILLS += ["#f3c6df", "#cfdd9f", "#bcc5ee"]
_WASTE = "#f0f2f4"
_LEFT, _ABOVE, _BELOW, _GAP = 16, 14, 22, 8  # Room around a band, and between groups of levels.
_LINE = 12  # The breadth that a piece needs for each line of text.
_HALF_PAGE = 210  # Two bands this thick share a page.
_THINNEST_BAND = 70
_THINNEST_PIECE = 1.5


class Layout:
    """The scale of a plan's picture, and its parts from top to bottom."""

    def __init__(
        self,
        result: StripPlan,
        width: float = PAGE_WIDTH,
        thickest: float = 420,
        keyed: bool = True,
    ) -> None:
        self._keyed = keyed  # Whether a key will follow, so that small pieces can bear a number.
        self.result, self.instance, self.width = result, result.instance, width
        self.drawn = 0  # Levels, so far.
        self._unnamed: set[int] = set()  # Items with a piece too small for its label and size.
        room, strip = width - _LEFT, float(self.instance.width)
        kerf, length = float(self.instance.kerf), float(result.height)
        sides = sorted(float(min(item.width, item.height)) for item in self.instance.items)
        heights = sorted(float(level.height) for level in result.levels)
        lines = 2 if any(item.label for item in self.instance.items) else 1.4
        readable = min(lines * _LINE / sides[len(sides) // 4], thickest / strip)
        if _HALF_PAGE < readable * strip < 1.5 * _HALF_PAGE:
            readable = _HALF_PAGE / strip
        readable = max(readable, min(_THINNEST_BAND * 1.5, thickest) / strip)

        # Beyond two bands, each group of levels is drawn once. One band is worth some shrinking.
        levels = sum(level.count for level in result.levels)
        self.grouped = max(length * readable, levels * _LINE) > 2 * room and levels > len(heights)
        if self.grouped:
            length, room = sum(heights), max(room - _GAP * len(heights), 1)
        fitting = room / (length + kerf)
        scale = min(fitting, thickest / strip) if fitting > 0.7 * readable else readable
        # Where true proportions would leave only slivers, each direction gets its own scale.
        self.along = max(scale, min(fitting, 12 / heights[len(heights) // 2]))
        self.along = max(self.along, 3 / heights[len(heights) // 2])
        self.along = min(self.along, (width - _LEFT) / heights[-1])
        self.across = min(scale, self.along)
        if self.across * strip < min(_THINNEST_BAND, thickest):
            self.across = readable
        self.to_scale = abs(self.along / self.across - 1) < 0.01
        self.band_height = _ABOVE + strip * self.across + _BELOW

    def title(self) -> str:
        name = printable(self.instance.name)[:60]
        unit = f" {printable(self.instance.unit)}" if self.instance.unit else ""
        proof = "optimal" if self.result.status == "optimal" else "not proved optimal"
        lead = f"{name}: length" if name else "Length"
        return f"{lead} {rounded(self.result.height)}{unit}, {proof}"

    def heading(self) -> Drawing:
        said = facts(self.result)
        parts = [f"Strip {said['Strip']}", f"Pieces: {said['Pieces']}"]
        parts += [f"Waste {said['Waste'].split()[0]}"]
        parts += [f"Lower bound {self.result.lower_bound}"] * (self.result.status != "optimal")
        parts += ["Sizes: across × along the strip" + ", ↻ turned" * ("turned" in said["Pieces"])]
        parts += ["Not to scale"] * (not self.to_scale)
        line = "  ·  ".join(parts)
        size = min(8, (self.width - _LEFT) / ems(line))
        title = Text(_LEFT, 7, self.title(), 12, 0, bold=True)
        return Drawing(self.width, 36, texts=[title, Text(_LEFT, 23, line, size, 0, colour=FAINT)])

    def sections(self, most_height: float = float("inf")) -> Iterator[Drawing]:
        """Yield the bands that fit a height, and say so if any are left out."""
        self.drawn = 0
        for number, band in enumerate(self._bands(), 2):
            yield band
            if number * self.band_height > most_height:
                break
        if rest := sum(level.count for level in self.result.levels) - self.drawn:
            text = f"… and {counted(rest, 'more level')}; a PDF or SVG shows them all."
            yield Drawing(self.width, 16, texts=[Text(_LEFT, 5, text, 8, 0)])

    def key(self) -> Iterator[Drawing]:
        """Yield the rows of a list of the items drawn so far that bear a number, or nothing."""
        entries = []
        for index in sorted(self._unnamed):
            item = self.instance.items[index]
            name = f"#{index + 1} {shortened(printable(item.label), 80)}".strip()
            size = self._size(item.width, item.height)
            entries.append((index, f"{name}: {size}, {counted(item.quantity, 'piece')}"))
        room = self.width - _LEFT
        widest = max((7 * ems(text) + 24 for _, text in entries), default=room)
        columns = max(1, min(4, int(room / widest)))
        for start in range(0, len(entries), columns):
            row = Drawing(self.width, _LINE)
            for column, (index, text) in enumerate(entries[start : start + columns]):
                x = _LEFT + column * room / columns
                row.boxes.append(Box(x, 2, 8, 8, _fill(index)))
                row.texts.append(Text(x + 12, 6, text, 7, 0))
            yield row

    def picture(self, most_height: float = float("inf")) -> Drawing:
        """Return the heading, the bands that fit a height, and their key, as one drawing."""
        return stacked(chain([self.heading()], self.sections(most_height), self.key()), 12)

    def _bands(self) -> Iterator[Drawing]:
        kerf = exact(self.instance.kerf)
        band, x, ticked = self._empty_band(), float(_LEFT), float("-inf")
        end: Size = 0
        for level in self.result.levels:
            count = level.count if self.grouped else 1
            caption = size_text(level.height, self.instance)
            caption = f"{count:,} levels of {caption}" if count > 1 else caption
            breadth = float(level.height) * self.along
            pitch = exact(level.height) + kerf
            for repeat in range(0, level.count, count):
                slot = max(breadth, 7.5 * ems(caption) + 2) if self.grouped else breadth
                if x + slot > self.width + 0.01 and x > _LEFT:
                    yield self._closed(band, end)
                    band, x, ticked = self._empty_band(), _LEFT, float("-inf")
                y = exact(level.y) + repeat * pitch
                start = size_text(plain(y), self.instance)
                if x > ticked:
                    self._tick(band, x, start, 0)
                    ticked = x + 6.5 * ems(start) + 6
                if 5 * ems(caption) <= slot - 2:
                    size = min(7, (slot - 2) / ems(caption))
                    band.texts.append(Text(x + slot / 2, 7, caption, size, bold=count > 1))
                self._level(band, level, x)
                self.drawn += count
                band.width, end = x + breadth, plain(y + count * pitch - kerf)
                x += slot + (_GAP if self.grouped else float(kerf) * self.along)
        yield self._closed(band, end)

    def _empty_band(self) -> Drawing:
        middle = (self.band_height + _ABOVE - _BELOW) / 2
        width = size_text(self.instance.width, self.instance)
        return Drawing(0, self.band_height, texts=[Text(7, middle, width, turned=True)])

    def _closed(self, band: Drawing, end: Size) -> Drawing:
        """Mark where the band ends, in place of any mark that is in the way."""
        text = size_text(end, self.instance)
        left = max(band.width - 6.5 * ems(text), _LEFT)
        band.texts = [
            other
            for other in band.texts
            if other.y < self.band_height - _BELOW or other.x + 6.5 * ems(other.text) + 4 < left
        ]
        self._tick(band, band.width, text, int(left > _LEFT))
        band.width = self.width
        return band

    def _tick(self, band: Drawing, x: float, text: str, align: int) -> None:
        bottom = self.band_height - _BELOW
        band.boxes.append(Box(x, bottom, 0, 3))
        band.texts.append(Text(x, bottom + 8, text, 6.5, align, colour=FAINT))

    def _level(self, band: Drawing, level: Level, x: float) -> None:
        thickness = self.band_height - _ABOVE - _BELOW
        band.boxes.append(Box(x, _ABOVE, float(level.height) * self.along, thickness, _WASTE))
        for block in level.blocks:
            self._block(band, block, x)

    def _block(self, band: Drawing, block: Block, x: float) -> None:
        label = printable(self.instance.items[block.item].label)
        size = self._size(block.width, block.height) + " ↻" * block.rotated
        fill, top = _fill(block.item), _ABOVE + float(block.x) * self.across
        breadth, depth = float(block.height) * self.along, float(block.width) * self.across
        pitch = depth + float(self.instance.kerf) * self.across
        tip = f"{label} {size}".strip()
        whole = Box(x, top, breadth, depth + (block.copies - 1) * pitch, fill, INK, tip)
        boxes = [whole]
        if pitch >= _THINNEST_PIECE:
            boxes = [whole._replace(y=top + n * pitch, height=depth) for n in range(block.copies)]
        band.boxes += boxes

        number = f"#{block.item + 1}"
        full = [[label, size], [f"{label}  {size}"]] if label else [[size]]
        brief = [[f"{number} {label}".strip()], [number, size], [f"{number}  {size}"], [number]]
        for lines in full + (brief if self._keyed else [[label or size], [size]]):
            texts = _fitted(lines, boxes[0]) if len(boxes) == block.copies else []
            if texts:
                shifts = [box.y - top for box in boxes]
                band.texts += [t._replace(y=t.y + shift) for shift in shifts for t in texts]
            elif block.copies > 2:
                # Many thin pieces side by side share one label, on a patch that hides the lines.
                texts = _fitted([f"{block.copies:,} × {lines[0]}", *lines[1:]], whole)
                band.boxes += [_patch(text, fill) for text in texts]
                band.texts += texts
            if texts:
                break
        if not texts or lines not in full:
            self._unnamed.add(block.item)

    def _size(self, width: Size, height: Size) -> str:
        return f"{size_text(width, self.instance)} × {size_text(height, self.instance)}"


def _fill(item: int) -> str:
    return _FILLS[item % len(_FILLS)]


def _fitted(lines: list[str], box: Box) -> list[Text]:
    """Centre lines in a box, upright if they fit; return nothing if they would be too small."""
    x, y = box.x + box.width / 2, box.y + box.height / 2
    longest = max(map(ems, lines))
    upright, sideways = (
        min(8, (long - 2) / longest, max(0.8 * broad, min(broad - 1, 13)) / (1.15 * len(lines)))
        for long, broad in [(box.width, box.height), (box.height, box.width)]
    )
    turned = upright < min(6.5, sideways)
    if (size := sideways if turned else upright) < 5:
        return []
    steps = [1.2 * size * (n - (len(lines) - 1) / 2) for n in range(len(lines))]
    return [
        Text(x + step * turned, y + step * (not turned), line, size, turned=turned)
        for line, step in zip(lines, steps, strict=True)
    ]


def _patch(text: Text, fill: str) -> Box:
    width, height = (ems(text.text) * text.size, 1.2 * text.size)[:: -1 if text.turned else 1]
    return Box(text.x - width / 2, text.y - height / 2, width, height, fill, "none")
