"""Find the shortest plan for a cut list (CSV, TSV, xlsx, JSON) or a benchmark file."""

import argparse
import re
import sys

from .._errors import InputError
from .._instance import Instance
from .._io import read
from .._io.files import SourceNote
from .._io.headers import ROLES
from .._io.stored import printed_json
from .._io.writing import checked_output
from .._solve import METHODS, solve
from .._summary import printable, summarize

_READ_OPTIONS = ["width", "kerf", "trim", "rotate", "max_per_level", "material", "sheet"]
_READ_OPTIONS += ["instance", "unit", "decimal", "separator", "encoding"]
_METHOD_OPTIONS = ["engine", "branching", "search", "deletion", "rounding"]
_METHOD_OPTIONS += ["node_limit", "memory_limit"]


def add_instance_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a cut list or a benchmark file")
    add = parser.add_argument_group("the strip").add_argument
    add("--width", metavar="W", help="its width, such as 1220, 48.5 or 122cm")
    add("--kerf", metavar="K", help="what a cut takes away, such as 3 or 1/8")
    add("--trim", metavar="T", help="what comes off each long edge")
    add("--rotate", action="store_true", default=None, help="let pieces turn by 90 degrees")
    add("--max-per-level", type=int, metavar="N", help="the most pieces side by side")
    add = parser.add_argument_group("where the file leaves a doubt").add_argument
    add("--material", metavar="NAME", help="take the rows of this material only")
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


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instance_arguments(parser)
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    add(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="OUT",
        help="write a .json, .csv, .xlsx, .svg, .png, .pdf or .dxf file; may be repeated",
    )
    add("--quiet", action="store_true", help="show no progress")
    add = parser.add_argument_group("solving").add_argument
    add("--method", default="auto", metavar="M", help=f"{', '.join(METHODS)} (default: auto)")
    add("--time-limit", type=float, default=60, metavar="S", help="in seconds (default: 60)")
    add("--seed", type=int, default=0, help="fixes the run (default: 0)")
    add("--engine", choices=("highs", "cbc"), help="the LP and MIP solver")
    add = parser.add_argument_group("options of --method thesis").add_argument
    add("--branching", choices=("leaders", "pairs"), help="the branching rule")
    add("--search", choices=("best", "depth"), help="the order of nodes")
    add("--deletion", choices=("none", "count", "fixed", "variable"), help="which columns to drop")
    add("--rounding", action=argparse.BooleanOptionalAction, help="use the rounding heuristic")
    add("--node-limit", type=int, metavar="N", help="stop after this many nodes")
    add("--memory-limit", type=float, metavar="MB", help="stop at this much memory")


def read_instance(args: argparse.Namespace, *, columns_too: bool = True) -> Instance:
    """Read the file, and print the reader's notices to standard error."""
    options = {name: getattr(args, name) for name in _READ_OPTIONS}
    instance = read(args.file, columns=_named_columns(args.columns), **options)
    for note in instance.notes:
        if not isinstance(note, SourceNote) or (columns_too and note.startswith("Columns")):
            print(f"lp2sp: note: {printable(note)}", file=sys.stderr)
    return instance


def run(args: argparse.Namespace) -> int:
    instance = read_instance(args, columns_too=args.json)
    outputs = [checked_output(name, instance) for name in args.output]
    options = {name: getattr(args, name) for name in _METHOD_OPTIONS}
    progress = not args.quiet
    result = solve(instance, args.method, args.time_limit, args.seed, progress=progress, **options)
    if result.stats["stopped"] == "interrupted":
        print("lp2sp: interrupted; this is the best plan so far", file=sys.stderr)

    # Files come first, as the reader of standard output may leave early. One that fails costs
    # neither the others nor the summary.
    status = 0
    for path in outputs:
        try:
            result.save(path)
            print(f"lp2sp: wrote {path}", file=sys.stderr)
        except InputError as error:
            print(f"lp2sp: error: {error}", file=sys.stderr)
            status = 1
    if args.json:
        sys.stdout.writelines(printed_json(result))
    else:
        print(summarize(result, [note for note in instance.notes if note.startswith("Columns")]))
    return status


def _named_columns(arguments: list[str]) -> dict[str, str]:
    named = {}
    # A heading may hold commas; only one before the next "role=" separates.
    for entry in (entry for text in arguments for entry in re.split(r",(?=\s*\w+\s*=)", text)):
        role, equals, column = entry.partition("=")
        if not equals:
            raise InputError(f"--columns takes ROLE=COLUMN, such as width=Breite, not {entry!r}")
        named[role.strip().lower()] = column.strip()
    return named
