"""Cuts and the safe bound, against every whole solution of small programs."""

from itertools import product

import numpy as np
import pytest

from lp2sp._solver import jit
from lp2sp._solver.effort import Effort
from lp2sp._solver.search.cuts import with_gomory_cuts, with_parity_cuts
from lp2sp._solver.search.program import Program


def programs(count):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        matrix, upper = rng.integers(-1, 4, (3, 6)), rng.integers(1, 4, 6)
        program = Program(rng.integers(0, 9, 6), matrix, matrix @ rng.integers(upper + 1), upper)
        points = np.array(list(product(*map(range, upper + 1))))
        yield rng, program, points[(points @ matrix.T == program.targets).all(axis=1)]


def relax(program):
    jit.warm_up()
    effort = Effort()
    effort.add(10**9)
    lp, columns = program.lp("highs", effort), len(program.costs)
    lp.set_column_bounds(np.arange(columns), program.upper * 0, program.upper)
    answer = lp.solve(60)
    return lp, answer.primal[:columns], answer.reduced_costs[:columns]


def parity(program, rng):
    return with_parity_cuts(program, relax(program)[1])


def gomory(program, rng):
    lp, solution, reduced_costs = relax(program)
    return with_gomory_cuts(program, solution, lp.dense.fractional_rows(), reduced_costs)


def gomory_from_any_floats(program, rng):
    multipliers = rng.integers(-9, 9, (8, len(program.targets))) / rng.integers(2, 9, (8, 1))
    solution = program.upper * rng.choice([0, 0, 0.1, 1], len(program.upper))
    return with_gomory_cuts(program, solution, multipliers, rng.normal(size=len(solution)))


@pytest.mark.parametrize("cut", [parity, gomory, gomory_from_any_floats])
def test_cuts_keep_every_whole_solution(cut):
    cuts = 0
    for rng, program, solutions in programs(600):
        while len(program.targets) < 12 and (tighter := cut(program, rng)):
            rows, columns = program.matrix.shape
            slacks = solutions @ tighter.matrix[rows:, :columns].T - tighter.targets[rows:]
            program, solutions = tighter, np.hstack((solutions, slacks))
            assert (solutions @ program.matrix.T == program.targets).all()
            assert ((solutions >= 0) & (solutions <= program.upper)).all()
            cuts += 1
    assert cuts > 50


def test_any_duals_give_a_valid_bound():
    for rng, program, solutions in programs(200):
        duals = rng.normal(size=3) * 10.0 ** rng.integers(-3, 25)
        bound = program.bound(duals, program.upper * 0, program.upper)
        assert bound.value <= (solutions @ program.costs).min()
