"""A heuristic on the counts: make a level taller wherever the pieces do not fit."""

import numpy as np

from .._colgen.master import Ints
from .._run import Run
from .._staircase import height_steps
from .assignment import Assigner, Clause, Conflict


def repair(run: Run, assigner: Assigner, counts: Ints, budget: int, clauses: list[Clause], tries: int = 10) -> None:
    steps = np.array(height_steps(run.problem))
    counts = np.maximum.accumulate(counts)
    for _ in range(tries):
        if counts @ steps >= run.height:
            return
        outcome = assigner.pack(counts, budget)
        if not isinstance(outcome, Conflict):
            run.offer(outcome)
            return
        if outcome.proved and outcome.clause not in clauses:
            clauses.append(outcome.clause)
        options = []
        for t, count in outcome.clause:
            raised = counts.copy()
            np.maximum(raised[t:], count, out=raised[t:])
            options.append(raised)
        counts = min(reversed(options), key=lambda option: option @ steps)
