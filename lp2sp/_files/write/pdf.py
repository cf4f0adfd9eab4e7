"""Drawings as the pages of a PDF, with embedded fonts. HarfBuzz shapes the scripts that need it."""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from itertools import groupby
from pathlib import Path
from typing import BinaryIO

from fpdf import FPDF
from fpdf.bidi import BidiParagraph

from .fonts import BOLD, REGULAR, characters
from .shapes import NONE, Box, Drawing, Line, Text
from .wording import LEFT_TO_RIGHT

# Latin, Greek, Cyrillic and signs, without combining marks: these need no shaping, which is slow.
_SIMPLE = re.compile("[ -\u02ff\u0370-\u0482\u048a-\u052f\u1e00-\u1fff\u2010-\u2027\u2190-\u21ff]*")


def write_pdf(pages: Iterable[Drawing], title: str, spare: Sequence[Path], file: BinaryIO) -> None:
    # fontTools reports each table that it leaves out of an embedded font.
    logging.getLogger("fontTools.subset").setLevel(logging.ERROR)
    pdf = FPDF(unit="pt")
    pdf.set_title(title)
    pdf.set_creator("lp2sp")
    pdf.alias_nb_pages(None)  # type: ignore[arg-type]  # A label may well read "{nb}".
    pdf.set_auto_page_break(False)
    pdf.c_margin = 0
    pdf.add_font("main", "", REGULAR)
    pdf.add_font("main", "B", BOLD)
    for path in spare:
        pdf.add_font(str(path), "", path)
    for page in pages:
        pdf.add_page(format=(page.width, page.height))
        pdf.set_line_width(0.5)
        for mark in page.marks:
            _mark(pdf, mark)
        for text in page.texts:
            _text(pdf, text, spare)
    file.write(pdf.output())


def _mark(pdf: FPDF, mark: Box | Line) -> None:
    if mark.edge != NONE:
        pdf.set_draw_color(mark.edge)
    if isinstance(mark, Line):
        pdf.line(mark.x, mark.y, mark.x + mark.width, mark.y + mark.height)
        return
    if mark.fill != NONE:
        pdf.set_fill_color(mark.fill)
    pdf.rect(*mark[:4], style="D" * (mark.edge != NONE) + "F" * (mark.fill != NONE))


def _text(pdf: FPDF, text: Text, spare: Sequence[Path]) -> None:
    (x, y), size = text.baseline, round(text.size, 1)
    style = "B" * (text.bold and characters(BOLD).issuperset(text.text))
    pdf.set_text_color(text.colour)
    with pdf.rotation(90, x, y) if text.turned else nullcontext():
        if _SIMPLE.fullmatch(text.text) and characters(REGULAR).issuperset(text.text):
            pdf.set_font("main", style, size)
            x -= text.align and text.align * pdf.get_string_width(text.text)
            pdf.text(x, y, text.text)
            return
        # Letters join only within one font, so the one with most of the script leads.
        lacking = set(text.text) - characters(REGULAR)
        needed = [path for path in spare if lacking & characters(path)]
        needed.sort(key=lambda path: -len(characters(path).intersection(text.text)))
        first, *rest = [*map(str, needed), "main"]
        # Without a context of its own, a fallback font would stay set for the next text.
        with pdf.local_context():
            pdf.set_font(first, style, size)
            pdf.set_fallback_fonts(rest, exact_match=False)
            runs = list(_runs(text.text))
            pdf.set_text_shaping(True)
            widths = [pdf.get_string_width(run) for run, _ in runs]
            x -= text.align * sum(widths)
            for (run, direction), width in zip(runs, widths, strict=True):
                pdf.set_text_shaping(True, direction=direction)
                # A cell's baseline lies 0.3 of the font's size below its middle.
                pdf.set_xy(x, y - 0.8 * size)
                pdf.cell(width, size, run)
                x += width


def _runs(text: str) -> Iterator[tuple[str, str]]:
    """Yield the stretches of one direction, from left to right.

    Left to itself, fpdf2 misplaces a number among right-to-left words in a left-to-right line.
    """
    for part in filter(None, text.split(LEFT_TO_RIGHT)):
        # Like an accent, a joiner or non-joiner belongs with the letter before it.
        shown = BidiParagraph(re.sub("[\u200c\u200d]", "\u0300", part)).get_reordered_characters()
        for level, same in groupby(shown, lambda character: character.embedding_level):
            run = "".join(part[character.character_index] for character in same)
            yield (run[::-1], "rtl") if level % 2 else (run, "ltr")
