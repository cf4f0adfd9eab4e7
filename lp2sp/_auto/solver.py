"""The stages of `auto`, cheapest first."""

from .._heuristics import bfdh
from .._run import Run
from .._staircase import cut_bound


def solve(run: Run) -> None:
    run.offer(bfdh(run.problem))
    run.raise_bound(cut_bound(run.problem))
