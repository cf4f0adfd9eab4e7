"""Parity cuts and the safe bound, against every whole solution of small programs."""

from itertools import product

import numpy as np

from lp2sp._solver.auto.program import Program


def programs(count):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        matrix, upper = rng.integers(-1, 4, (3, 6)), rng.integers(1, 4, 6)
        program = Program(rng.integers(0, 9, 6), matrix, matrix @ rng.integers(upper + 1), upper)
        points = np.array(list(product(*map(range, upper + 1))))
        yield rng, program, points[(points @ matrix.T == program.targets).all(axis=1)]


def relax(program):
    lp, columns = program.lp("highs"), len(program.costs)
    lp.set_column_bounds(np.arange(columns), program.upper * 0, program.upper)
    return lp.solve(60).primal[:columns]


def test_parity_cuts_keep_every_whole_solution():
    cuts = 0
    for _, program, solutions in programs(600):
        while len(program.targets) < 12 and (tighter := program.with_parity_cuts(relax(program))):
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
