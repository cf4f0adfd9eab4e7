"""The options that name an input file and say how to read it."""

import argparse
import re
import sys
from typing import Any

from lp2sp._files.disk import SourceNote
from lp2sp._files.read.headers import ROLES
from lp2sp._files.read.reading import read
from lp2sp._files.write.wording import printable
from lp2sp._model.errors import InputError
from lp2sp._model.job import FIRST_CUTS

_READ_OPTIONS = ["width", "kerf", "trim", "rotate", "max_per_level", "material", "sheet"]
_READ_OPTIONS += ["instance", "unit", "decimal", "separator", "encoding", "stock", "first_cut"]


def add_instance_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a cut list or a benchmark file")
    add = parser.add_argument_group("the strip or the sheets").add_argument
    add("--width", metavar="W", help="the strip's width, such as 1220, 48.5 or 122cm")
    add(
        "--stock",
        action="append",
        metavar="WxL[:QUANTITY[:COST]]",
        help="sheets to cut from, such as 1220x2440 or 600x900:1:0; or a stock file; or the word "
        "'file' for those that FILE names; may be repeated",
    )
    add("--first-cut", choices=FIRST_CUTS, help="the direction of a sheet's levels (default: best)")
    add("--kerf", metavar="K", help="what a cut takes away, such as 3 or 1/8")
    add(
        "--trim",
        metavar="T",
        help="what comes off each long edge of a strip, or each edge of a sheet",
    )
    add("--rotate", action="store_true", default=None, help="let pieces turn by 90 degrees")
    add("--max-per-level", type=int, metavar="N", help="the most pieces side by side")
    add = parser.add_argument_group("where the file leaves a doubt").add_argument
    add("--material", action="append", metavar="NAME", help="take the rows of this material only")
    add("--sheet", metavar="NAME", help="the sheet of a workbook, by name or number")
    add("--instance", metavar="NAME", help="the instance in a 2bp file, by name or number")
    add(
        "--columns",
        action="append",
        default=[],
        metavar="ROLE=COLUMN,...",
        help=f"name columns by heading or number (ROLE= ignores one); roles: {', '.join(ROLES)}",
    )
    add("--unit", help="convert all sizes to mm, cm, dm, m, in, ft or yd")
    add("--decimal", metavar="point|comma", help="the decimal mark")
    add("--separator", metavar="CHAR", help="what separates cells, such as ; or tab")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1250")


def read_instance(args: argparse.Namespace, *, columns_too: bool = True) -> Any:
    """Read the strip or the job, and print the reader's notices to standard error."""
    options = {name: getattr(args, name) for name in _READ_OPTIONS}
    if len(set(args.material or ())) > 1:
        raise InputError("--material takes one; without it, --stock plans every material")
    options["material"] = args.material and args.material[0]
    instance = read(args.file, columns=_named_columns(args.columns), **options)
    for note in instance.notes:
        if not isinstance(note, SourceNote) or (columns_too and note.startswith("Columns")):
            print(f"lp2sp: note: {printable(note)}", file=sys.stderr)
    return instance


def _named_columns(arguments: list[str]) -> dict[str, str]:
    named = {}
    # A heading may hold commas; only one before the next "role=" separates.
    for entry in (entry for text in arguments for entry in re.split(r",(?=\s*\w+\s*=)", text)):
        role, equals, column = entry.partition("=")
        if not equals:
            raise InputError(f"--columns takes ROLE=COLUMN, such as width=Breite, not {entry!r}")
        named[role.strip().lower()] = column.strip()
    return named


def gap(text: str) -> float:
    """Read a relative gap: a fraction, as MIP solvers take it, or a percentage."""
    return float(text.replace("%", "e-2") if text.endswith("%") else text)
