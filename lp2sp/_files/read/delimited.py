"""Which separator a text has."""

import re
from contextlib import suppress

from lp2sp._model.errors import InputError

from . import headers, tables
from .tables import Table

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def delimited(text: str, separator: str | None, named: headers.Named, stock: bool = False) -> Table:
    """Split with the separator that brings out a header."""
    if hint := re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text, re.IGNORECASE):
        text, separator = text[hint.end() :], separator or hint[1]
    if separator is not None:
        separator = _SEPARATOR_NAMES.get(separator, separator)
        if len(separator) != 1 or separator in '"\r\n':
            raise InputError(f"the separator must be one character or tab, not {separator!r}")
        return tables.from_text(text, separator)

    def merit(candidate: str) -> tuple[bool, bool, int]:
        with suppress(InputError):
            sample = tables.from_text(text[: 2**18], candidate, 5 * headers.HEADER_WITHIN)
            at = headers.find_header(sample, named, stock)
            rows = sample.rows[max(at or 0, 0) :][:20]
            split = sum(len(row.cells) > 1 for row in rows)
            # Where both split every row, the commas are decimal marks.
            return at is not None, candidate != " " and split > 0, 2 * split - (candidate == ",")
        return False, True, 99  # If no other finds a header, this one's fault is the one to name.

    return tables.from_text(text, max(tables.SEPARATORS, key=merit))
