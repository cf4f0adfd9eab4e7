"""The dense simplex method against HiGHS, through the changes that a tree makes."""

import numpy as np
import pytest

from lp2sp._solver import jit
from lp2sp._solver.effort import Effort
from lp2sp._solver.lp.highs_master import HighsMaster
from lp2sp._solver.lp.master import Column
from lp2sp._solver.lp.simplex_master import SimplexMaster

ROWS = 12


def columns(rng, count):
    chosen = (rng.choice(ROWS, rng.integers(1, 5), replace=False).tolist() for _ in range(count))
    return [
        Column(float(rng.integers(1, 9)), rows, rng.integers(1, 4, len(rows)).tolist())
        for rows in chosen
    ]


def both(rng):
    """Return the two on one covering LP, which its first columns keep feasible."""
    jit.warm_up()
    demand, no_limit = rng.integers(0, 9, ROWS), np.full(ROWS, np.inf)
    pair = SimplexMaster(demand, no_limit, 100, Effort()), HighsMaster(demand, no_limit)
    first = [*(Column(50.0, [row], [1.0]) for row in range(ROWS)), *columns(rng, 20)]
    for lp in pair:
        lp.add_columns(first)
    return pair


@pytest.mark.parametrize("seed", range(20))
def test_it_agrees_with_highs_after_every_change(seed):
    rng = np.random.default_rng(seed)
    dense, highs = pair = both(rng)
    for _ in range(15):
        new, gone = columns(rng, 3), ROWS + np.sort(rng.choice(20, 3, replace=False))
        lower = rng.integers(0, 2, 5)
        bounds = ROWS + np.arange(5), lower, lower + rng.integers(0, 3, 5)
        for lp in pair:
            lp.add_columns(new)
            lp.delete_columns(gone)
            lp.set_column_bounds(*bounds)
        assert dense.solve(60).value == pytest.approx(highs.solve(60).value, abs=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_a_probe_stays_below_the_true_value_and_leaves_no_trace(seed):
    dense, highs = both(np.random.default_rng(seed))
    before = dense.solve(60)
    column = ROWS + int(before.primal[ROWS:].argmax())
    (estimate,) = dense.probe([(column, 0, 0)], np.inf)
    highs.set_column_bounds([column], [0], [0])
    assert before.value - 1e-3 <= estimate <= highs.solve(60).value + 1e-3
    assert dense.solve(60).primal == pytest.approx(before.primal)
