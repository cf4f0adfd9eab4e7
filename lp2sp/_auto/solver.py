"""The default method: quick heuristics, then branch-and-price on level counts."""

import numpy as np

from .._colgen.count_master import CountMaster
from .._heuristics import bfdh
from .._run import Run
from .._search.tree import BestFirst, explore
from .._staircase import cut_bound, staircase
from .assignment import Assigner
from .branching import CountNode, CountSearch
from .sweep import Sweeper
from .turns import Turns, area_certificate
import os


def solve(run: Run, *, engine: str = "highs") -> None:
    problem = run.problem
    run.offer(bfdh(problem))
    run.raise_bound(cut_bound(problem))
    if run.proved:
        return
    lower = np.array(staircase(problem))
    assigner = Assigner(run)
    upper = np.maximum((run.height - 1) // np.array(problem.class_heights), lower)
    sweeper = None
    if sum(problem.quantities) <= 500:
        sweeper = Sweeper(run, Turns(problem))
        if sweeper.sweep(sweeper.turns.guide(lower, upper, area_certificate(problem)), int(os.environ.get("FIRST", 30))):
            run.raise_bound(run.height)
    if run.proved:
        return
    master = CountMaster(run, engine)
    master.add(run.packing)
    search = CountSearch(run, master, assigner, sweeper)
    upper = (run.height - 1) // np.array(problem.class_heights)
    root = CountNode(lower, np.maximum(upper, lower), run.bound)
    explore(root, search.expand, BestFirst(lambda node: node.value), run)
