"""Cuts for an integer program. Floats only choose them: each is derived in whole numbers."""

import numpy as np

from lp2sp._solver.lp.master import Floats, Ints

from .program import Program

_ZERO = 1e-6
_CUTS_A_ROUND = 10
_MODULI = np.arange(2, 40)
_MOST_MULTIPLES = 3
_MOST_PARALLEL = 0.9


def with_parity_cuts(program: Program, solution: Floats) -> Program | None:
    """Cut a fractional solution off, if some rows add up to even terms and an odd target.

    Half that sum, rounded up on both sides, holds for all whole z (a Chvatal-Gomory cut).
    """
    sums = _odd_sums(program.matrix[:, solution > _ZERO], program.targets)
    if not len(sums):
        return None
    cuts = np.array([(program.matrix[rows].sum(axis=0) + 1) // 2 for rows in sums])
    return program.with_cuts(cuts, (sums @ program.targets + 1) // 2)


def _odd_sums(matrix: Ints, targets: Ints) -> Ints:
    """Find sets of rows whose sum is even in every column and odd in the target, as masks.

    This is Gaussian elimination modulo 2, with a Python integer as each row.
    """
    count = len(targets)
    bits = np.hstack((np.eye(count, dtype=bool), np.column_stack((targets, matrix)) % 2 == 1))
    pivots: dict[int, int] = {}
    found = []
    for packed in np.packbits(bits, axis=1, bitorder="little"):
        row = int.from_bytes(packed.tobytes(), "little")
        while row.bit_length() in pivots:
            row ^= pivots[row.bit_length()]
        if row.bit_length() > count + 1:
            pivots[row.bit_length()] = row
        elif row >> count:
            found.append(row)
    found.sort(key=int.bit_count)
    return np.array([[row >> at & 1 for at in range(count)] for row in found[:_CUTS_A_ROUND]], bool)


def with_gomory_cuts(
    program: Program, solution: Floats, multipliers: Floats, reduced_costs: Floats
) -> Program | None:
    """Cut a solution off by the rows of its inverse basis that have a small denominator k.

    Whole multiples of the equations give sum(f * z) = r modulo k. Then for all whole z from 0,
    sum(min(f / r, (k - f) / (k - r)) * z) >= 1, which is Gomory's mixed-integer cut.
    """
    moduli, weights = _whole_multiples(multipliers)
    # Floats multiply matrices far faster, and exactly while every sum is below 2^53.
    if not len(moduli) or (weights @ program.row_sizes.astype(float)).max() >= 2.0**52:
        return None
    k = moduli[:, None]
    terms = (weights.astype(float) @ program.matrix.astype(float)).astype(np.int64) % k
    # A column that rests on its upper limit is counted down from there.
    at_top = (solution > program.upper - _ZERO) & (reduced_costs < 0)
    signs, tops = np.where(at_top, -1, 1), program.upper * at_top
    rest = ((weights * (program.targets % k)).sum(axis=1) - terms @ tops)[:, None] % k
    terms = terms * signs % k
    cuts, targets = np.minimum(terms * (k - rest), (k - terms) * rest), (rest * (k - rest))[:, 0]

    violated = np.flatnonzero(cuts @ np.abs(solution - tops) < targets / 2)
    if not len(violated):
        return None
    chosen = violated[_strongest(cuts[violated] / targets[violated, None], reduced_costs)]
    cuts, targets = cuts[chosen], targets[chosen]
    common = np.gcd(np.gcd.reduce(cuts, axis=1), targets)
    cuts = cuts // common[:, None] * signs
    return program.with_cuts(cuts, targets // common + cuts @ tops)


def _whole_multiples(multipliers: Floats) -> tuple[Ints, Ints]:
    """Return moduli k, each with the first few multiples of k times a row, modulo k."""
    scaled = multipliers[:, None, :] % 1 * _MODULI[:, None]
    is_whole = np.abs(scaled - np.round(scaled)).max(axis=2) < 1e-4
    found: dict[tuple[int, bytes], Ints] = {}
    for row in np.flatnonzero(is_whole.any(axis=1)):
        at = is_whole[row].argmax()
        k, whole = int(_MODULI[at]), np.round(scaled[row, at]).astype(np.int64)
        for times in range(1, min(k // 2, _MOST_MULTIPLES) + 1):
            weights = whole * times % k
            found[k, weights.tobytes()] = weights
    return np.array([k for k, _ in found]), np.array([*found.values()])


def _strongest(cuts: Floats, reduced_costs: Floats) -> list[int]:
    """Choose cuts with a target of 1 that are dear to satisfy, and unlike one another."""
    costs = np.abs(reduced_costs)
    directions = cuts / (costs + 0.02 * costs.mean() + 1e-9)
    lengths = np.linalg.norm(directions, axis=1) + 1e-12
    directions /= lengths[:, None]
    chosen: list[int] = []
    for at in lengths.argsort().tolist():
        if not chosen or (directions[chosen] @ directions[at]).max() < _MOST_PARALLEL:
            chosen.append(at)
            if len(chosen) == _CUTS_A_ROUND:
                break
    return chosen
