"""Verify a saved plan and the certificate of its lower bound, with no use of the solver."""

import argparse

from lp2sp import checker
from lp2sp._api.solving import checked_time_limit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("plan", metavar="PLAN", help="the .json file that solve -o wrote")
    add("certificate", metavar="PROOF", help="the file that solve --certificate wrote")
    purpose = "in seconds (default: %(default)g)"
    add("--time-limit", type=float, default=checker.SECONDS, metavar="S", help=purpose)


def run(args: argparse.Namespace) -> int:
    return checker.main(args.plan, args.certificate, checked_time_limit(args.time_limit))
