"""Rows of text whose cells are out of step with the header."""

import re

from lp2sp._model.errors import InputError

from . import words
from .cells import is_numeric
from .columns import SIZES, Columns
from .tables import Row

_QUOTES = 'quotes around any that holds the separator, as in "56,4"'


def refuse_shifted_cells(columns: Columns, typed: list[Row], header: Row, separator: str) -> None:
    """A separator too many or too few moves numbers under the wrong headings."""
    end = len(header.cells)
    even = len({len(row.cells) for row in typed}) == 1
    # Where blanks line the columns up, an empty cell leaves no trace.
    aligned = separator == " " or (separator == "\t" and "" in header.cells)
    numbers = {i for row in typed if aligned for i, c in enumerate(row.cells) if is_numeric(c)}
    numbers |= {columns.roles.get("quantity", -1)} if aligned else set()
    # A shift would push the last column's number out, so text after it is only a remark.
    ends_in_number = end - 1 in map(columns.roles.get, (*SIZES, "quantity"))
    for row in typed:
        extra = [c for c in row.cells[end:] if c != "" and (is_numeric(c) or not ends_in_number)]
        # The last heading may be of a column left empty, such as "Notes".
        spare = end - 1 not in columns.roles.values() and is_numeric(row.at(end - 1))
        pushed = spare and not even and (len(row.cells) > end or header.cells[-1] == "")
        if extra or pushed or len(row.cells) in numbers:
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells, and the header {end}; give each "
                f"heading one cell, with {_QUOTES}"
            )


def refuse_decimal_commas(columns: Columns, typed: list[Row], header: Row) -> None:
    """A size such as 56,4 without quotes need not make its row too long, if the last cell is empty.

    It shows as a number where the other rows have text, or as one empty cell too many.
    """
    sizes, end = [columns.roles[role] for role in SIZES], len(header.cells)
    numeric = [*sizes, columns.roles.get("quantity", -1)]
    material = columns.roles.get("material")
    lengths = {len(row.cells) for row in typed}
    counts = [sum(is_numeric(row.at(column)) for row in typed) for column in range(end)]
    for row in typed:
        splits = [
            column
            for column in sizes
            if str(row.at(column)).isdigit()
            and re.fullmatch(r"\d{1,3}(?<!\d\d0)( ?[cm]?m)?", str(row.at(column + 1)))
        ]
        if not splits:
            continue
        # Decimals in the place of a size make it far too short, and its size the next number.
        short = [c for c in splits if c + 1 in sizes and len(str(row.at(c + 1))) < 3]
        odd = any(len(str(row.at(c + 2))) > len(str(row.at(c + 1))) for c in short)
        shifted = len(row.cells) > end and len(lengths) > 1 and (odd or counts[-1] < len(typed))
        for column in range(splits[0] + 2, end):
            if not re.fullmatch(r"[\d.]+", str(row.at(column))):
                break
            if column not in numeric:
                heading = str(header.at(column))
                wordy = not heading or words.has(heading, words.REMARK)
                rare = counts[column] < len(typed)
                texts = column == end - 1 and all(other.at(column) != "" for other in typed[:50])
                plain = column not in columns.roles.values() or column == material
                if odd or plain:
                    shifted |= wordy or (rare and (len(lengths) > 1 or texts or odd))
        if shifted:
            at = (short or splits)[0]
            raise InputError(
                f"line {row.line}: {row.at(at)},{row.at(at + 1)} may be one size, which shifts the "
                f"cells after it; put {_QUOTES}, or give --decimal point if no size has a comma"
            )
