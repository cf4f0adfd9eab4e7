"""Download the literature's datasets to the cache (LP2SP_CACHE, or the user's cache folder)."""

import argparse
import sys

from lp2sp import datasets


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "datasets",
        nargs="*",
        metavar="DATASET",
        help=f"any of {', '.join(datasets.names())} (default: all)",
    )


def run(args: argparse.Namespace) -> int:
    folder = datasets.fetch(*args.datasets)
    print(f"{', '.join(args.datasets) or 'All datasets'}: ready in {folder}", file=sys.stderr)
    return 0
