"""A dual simplex method with a dense inverse, for small LPs that are solved thousands of times.

It minimises cost @ x subject to A x = 0, with both bounds on every variable: each row has a
variable of its own. It prices by steepest edge, and flips bounds in its ratio test.
"""

from numpy import uint64 as uint  # numba checks a signed index for counting from the end

from lp2sp._solver.jit import FloatMatrix, FloatVector, Kernel, Matrix, Vector, helper

# The rows of `columns`, by variable. ALPHA is room for the pivot row.
COST, LOWER, UPPER, VALUE, REDUCED, ALPHA = range(6)
# The rows of `places`, by variable. START leads into the entries; ROW is -1 outside the basis.
START, ROW, ACTIVE, CANDIDATE = range(4)
# The rows of `work`, by row. `work` and `inverse` together are the state of a basis.
DUAL, WEIGHT, COLUMN, SUM = range(4)
# `status`
PIVOTS, OBJECTIVE, CUTOFF, RESIDUAL, STEPS = range(5)
OPTIMAL, CUT_OFF, UNFINISHED, FAILED = range(4)

_FEASIBLE = 1e-8
_DUAL_FEASIBLE = 1e-8
_LEAST_PIVOT = 1e-7


@Kernel
def solve(
    count: int,
    columns: FloatMatrix,
    places: Matrix,
    rows: Vector,
    entries: FloatVector,
    basis: Vector,
    inverse: FloatMatrix,
    work: FloatMatrix,
    status: FloatVector,
    most_pivots: int,
    invert: int,
) -> int:
    """Go on from `basis` with the first `count` variables, after inverting it anew if asked."""
    if invert:
        _invert(places, rows, entries, basis, inverse, work)
    active = _restart(count, columns, places, rows, entries, basis, inverse, work, status)
    size = len(basis)
    status[STEPS] += size * size // 15 + count + invert * size**3 // 100
    for _ in range(most_pivots):
        if status[OBJECTIVE] > status[CUTOFF]:
            return CUT_OFF
        row, best, excess = -1, 0.0, 0.0
        for at in range(size):
            value = columns[VALUE, basis[at]]
            over = value - min(max(value, columns[LOWER, basis[at]]), columns[UPPER, basis[at]])
            if abs(over) > _FEASIBLE and over * over > best * work[WEIGHT, at]:
                row, best, excess = at, over * over / work[WEIGHT, at], over
        if row < 0:
            return OPTIMAL

        sign = 1.0 if excess > 0 else -1.0
        pivot_row = inverse[row]
        candidates = 0
        for at in range(active):
            j = places[ACTIVE, at]
            alpha = columns[ALPHA, j] = sign * _dot(places, rows, entries, j, pivot_row)
            places[CANDIDATE, candidates] = j
            toward = alpha if columns[VALUE, j] == columns[LOWER, j] else -alpha
            candidates += toward > _LEAST_PIVOT
        entering, flips = _ratio_test(columns, places, candidates, abs(excess))
        if entering < 0:
            return FAILED

        step = max(columns[REDUCED, entering] / columns[ALPHA, entering], 0.0)
        status[OBJECTIVE] += step * abs(excess)
        leaving = basis[row]
        for at in range(active):
            j = places[ACTIVE, at]
            columns[REDUCED, j] -= step * columns[ALPHA, j]
            if j == entering:
                places[ACTIVE, at] = leaving
                gone = at
        columns[REDUCED, entering], columns[REDUCED, leaving] = 0.0, -sign * step
        if columns[LOWER, leaving] == columns[UPPER, leaving]:
            active -= 1
            places[ACTIVE, gone] = places[ACTIVE, active]
        for at in range(size):
            work[DUAL, at] += sign * step * pivot_row[at]
        for at in range(candidates - flips, candidates):
            j = places[CANDIDATE, at]
            end = UPPER if columns[VALUE, j] == columns[LOWER, j] else LOWER
            status[OBJECTIVE] += columns[REDUCED, j] * (columns[end, j] - columns[VALUE, j])
            _express(places, rows, entries, j, inverse, work)
            _move(columns, basis, work, j, columns[end, j] - columns[VALUE, j])
            columns[VALUE, j] = columns[end, j]

        _express(places, rows, entries, entering, inverse, work)
        if abs(work[COLUMN, row] - sign * columns[ALPHA, entering]) > 1e-4 * abs(work[COLUMN, row]):
            return FAILED
        goal = columns[UPPER if sign > 0 else LOWER, leaving]
        _move(columns, basis, work, entering, (columns[VALUE, leaving] - goal) / work[COLUMN, row])
        columns[VALUE, leaving] = goal
        _pivot(inverse, work, row)
        basis[row], places[ROW, entering], places[ROW, leaving] = entering, row, -1
        status[PIVOTS] += 1
        status[STEPS] += size * size // 40 + active * (2 + len(rows) // count) // 5
    return UNFINISHED


@helper
def _dot(places: Matrix, rows: Vector, entries: FloatVector, j: int, vector: FloatVector) -> float:
    total = 0.0
    for at in range(uint(places[START, j]), uint(places[START, j + 1])):
        total += entries[at] * vector[uint(rows[at])]
    return total


@helper
def _express(
    places: Matrix,
    rows: Vector,
    entries: FloatVector,
    j: int,
    inverse: FloatMatrix,
    work: FloatMatrix,
) -> None:
    """Write a variable's column in terms of the basis."""
    for row in range(len(inverse)):
        work[COLUMN, row] = _dot(places, rows, entries, j, inverse[row])


@helper
def _move(columns: FloatMatrix, basis: Vector, work: FloatMatrix, j: int, change: float) -> None:
    columns[VALUE, j] += change
    for row in range(len(basis)):
        columns[VALUE, basis[row]] -= change * work[COLUMN, row]


@helper
def _pivot(inverse: FloatMatrix, work: FloatMatrix, row: int) -> None:
    pivot_row, pivot = work[SUM], work[COLUMN, row]
    for at in range(len(inverse)):
        pivot_row[at] = inverse[row, at] / pivot
    work[COLUMN, row] -= 1.0
    for other in range(len(inverse)):
        factor, target = work[COLUMN, other], inverse[other]
        if abs(factor) > 1e-13:
            squares = 0.0
            for at in range(len(target)):
                entry = target[at] - factor * pivot_row[at]
                target[at] = entry
                squares += entry * entry
            work[WEIGHT, other] = squares


@helper
def _ratio_test(
    columns: FloatMatrix, places: Matrix, candidates: int, slope: float
) -> tuple[int, int]:
    """Return the variable to enter, and how many at the end of the candidates change bounds."""
    left = candidates
    while left:
        # Of the ratios that tie within the tolerance, the largest pivot is the safest.
        most = 1e300
        for at in range(left):
            j = places[CANDIDATE, at]
            alpha = abs(columns[ALPHA, j])
            reach = max(columns[REDUCED, j] * (1.0 if columns[ALPHA, j] > 0 else -1.0), 0.0)
            if reach + _DUAL_FEASIBLE < most * alpha:
                most = (reach + _DUAL_FEASIBLE) / alpha
        entering, largest, before = -1, 0.0, left
        for at in range(before - 1, -1, -1):
            j = places[CANDIDATE, at]
            alpha = abs(columns[ALPHA, j])
            if columns[REDUCED, j] * (1.0 if columns[ALPHA, j] > 0 else -1.0) <= most * alpha:
                slope -= alpha * (columns[UPPER, j] - columns[LOWER, j])
                left -= 1
                places[CANDIDATE, at], places[CANDIDATE, left] = places[CANDIDATE, left], j
                if alpha > largest:
                    entering, largest = j, alpha
        if slope <= _FEASIBLE or left == before:
            return entering, candidates - before
    return -1, 0


@helper
def _restart(
    count: int,
    columns: FloatMatrix,
    places: Matrix,
    rows: Vector,
    entries: FloatVector,
    basis: Vector,
    inverse: FloatMatrix,
    work: FloatMatrix,
    status: FloatVector,
) -> int:
    """Compute the duals, set each variable to its cheaper bound, and solve for the basic ones.

    Return the number of active variables: those outside the basis that can move.
    """
    duals, sums = work[DUAL], work[SUM]
    for row in range(len(basis)):
        duals[row] = sums[row] = 0.0
    for row in range(len(basis)):
        cost = columns[COST, basis[row]]
        if cost:
            for at in range(len(basis)):
                duals[at] += cost * inverse[row, at]
    active, objective, residual = 0, 0.0, 0.0
    for j in range(count):
        value = columns[LOWER, j]
        upper = columns[UPPER, j]
        if places[ROW, j] >= 0:
            residual = max(residual, abs(columns[COST, j] - _dot(places, rows, entries, j, duals)))
            columns[REDUCED, j] = 0.0
            continue
        if value < upper:
            reduced = columns[REDUCED, j] = columns[COST, j] - _dot(places, rows, entries, j, duals)
            if reduced < (30 if columns[VALUE, j] >= upper else -30) * _DUAL_FEASIBLE:
                value = upper
            places[ACTIVE, active] = j
            active += 1
        columns[VALUE, j] = value
        if value:
            objective += columns[COST, j] * value
            for at in range(places[START, j], places[START, j + 1]):
                sums[rows[at]] -= entries[at] * value
    for row in range(len(basis)):
        total = 0.0
        for at in range(len(basis)):
            total += inverse[row, at] * sums[at]
        columns[VALUE, basis[row]] = total
        objective += columns[COST, basis[row]] * total
    status[OBJECTIVE], status[RESIDUAL] = objective, residual
    return active


@helper
def _invert(
    places: Matrix,
    rows: Vector,
    entries: FloatVector,
    basis: Vector,
    inverse: FloatMatrix,
    work: FloatMatrix,
) -> None:
    """Start from the rows' own variables, and pivot the basis in. What is singular stays out."""
    size = len(basis)
    for row in range(size):
        places[CANDIDATE, row], basis[row], work[WEIGHT, row] = basis[row], row, 1.0
        for at in range(size):
            inverse[row, at] = -1.0 if at == row else 0.0
    for index in range(size):
        j = places[CANDIDATE, index]
        if j >= size:
            _express(places, rows, entries, j, inverse, work)
            row, largest = -1, 1e-6
            for at in range(size):
                if basis[at] == at and places[ROW, at] < 0 and abs(work[COLUMN, at]) > largest:
                    row, largest = at, abs(work[COLUMN, at])
            places[ROW, j] = -1
            if row >= 0:
                _pivot(inverse, work, row)
                basis[row] = j
    for row in range(size):
        places[ROW, basis[row]] = row
