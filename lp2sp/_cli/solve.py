"""Find the shortest plan for a cut list (CSV, TSV, xlsx, JSON) or a benchmark file."""

import argparse
import sys

from lp2sp._api.solving import solve
from lp2sp._files.write.printed import printed_json
from lp2sp._files.write.saving import checked_output
from lp2sp._files.write.summary import summarize
from lp2sp._model.errors import InputError
from lp2sp._solver.methods import METHODS

from . import certificate
from .reading import add_instance_arguments, read_instance

_METHOD_OPTIONS = ["engine", "branching", "search", "deletion", "rounding"]
_METHOD_OPTIONS += ["node_limit", "memory_limit"]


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
    add("--certificate", metavar="PROOF", help="write a proof of the lower bound, for lp2sp check")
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


def run(args: argparse.Namespace) -> int:
    instance = read_instance(args, columns_too=args.json)
    outputs = [checked_output(name, instance) for name in args.output]
    proof = None if args.certificate is None else certificate.checked_path(args, outputs, instance)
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
    if proof and not certificate.write(result, proof, args):
        status = 1
    if args.json:
        sys.stdout.writelines(printed_json(result))
    else:
        print(summarize(result, [note for note in instance.notes if note.startswith("Columns")]))
    return status
