"""The knapsack behind pricing: one table of upper bounds, and a search that it guides."""

import numpy as np

from lp2sp._solver.jit import Cube, Kernel, Matrix, Vector, helper

# A chunk is some copies of one shape, taken or left together. Chunks come tallest first.
SHAPE, COPIES, WIDTH, PROFIT, CLASS, TURNS_AT = range(6)


@Kernel
def fill_table(chunks: Matrix, cell: int, table: Cube) -> None:
    """Bound the profit of chunks j and later in k slots and c cells of width by table[j, k, c].

    Widths are rounded down to whole cells. A table with one slot layer ignores the slots.
    """
    count = len(chunks)
    layers, cells = table.shape[1:]
    table[count] = 0
    for j in range(count - 1, -1, -1):
        width, profit = chunks[j, WIDTH] // cell, chunks[j, PROFIT]
        copies = chunks[j, COPIES] if layers > 1 else 0
        for k in range(layers):
            row, without = table[j, k], table[j + 1, k]
            if k < copies or width >= cells:
                _copy(without, row)
            else:
                _copy(without[:width], row[:width])
                _best_of(
                    without[width:], table[j + 1, k - copies, : cells - width], profit, row[width:]
                )


@helper
def _copy(source: Vector, target: Vector) -> None:
    np.positive(source, target)


@helper
def _best_of(without: Vector, before: Vector, profit: int, target: Vector) -> None:
    np.add(before, profit, target)
    np.fmax(without, target, target)  # numba takes no `out=`, and `maximum` insists on it


@Kernel
def find_patterns(
    chunks: Matrix,
    cell: int,
    table: Cube,
    strip: int,
    slots: int,
    classes: Vector,
    keep_all: int,
    budget: int,
    to_beat: Vector,
    upper: Vector,
    found: Matrix,
) -> int:
    """For each of `classes`, find the best pattern that reaches it and beats `to_beat`, or all.

    A row of `found` gets the number of a pattern's chunks, then the chunks. Where a search for
    the best ends within its budget of steps, `upper` falls to the profit it proved best.
    Return the rows filled, or -1 if all patterns were wanted and rows or steps ran out.
    """
    count, top_layer = len(chunks), table.shape[1] - 1
    path = np.empty(count + 1, np.int64)
    rows = steps = 0
    for height_class in classes:
        j = np.searchsorted(chunks[:, CLASS], height_class)
        best, room, free, profit, depth = to_beat[height_class], strip, slots, 0, 0
        steps *= keep_all
        while best < upper[height_class] and steps < budget:
            steps += 1
            if (
                j < count
                and (depth or chunks[j, CLASS] == height_class)
                and profit + table[j, min(free, top_layer), room // cell] > best
            ):
                width, copies = chunks[j, WIDTH], chunks[j, COPIES]
                if width <= room and copies <= free and chunks[j, TURNS_AT] < height_class:
                    rest = table[j + 1, min(free - copies, top_layer), (room - width) // cell]
                    if profit + chunks[j, PROFIT] + rest > best:
                        room, free, profit = room - width, free - copies, profit + chunks[j, PROFIT]
                        path[depth] = j
                        depth += 1
                        if profit > best:
                            if rows == len(found):
                                return -1
                            found[rows, 0] = depth
                            for place in range(depth):
                                found[rows, place + 1] = path[place]
                            rows, best = (rows + 1, best) if keep_all else (rows, profit)
                j += 1
            elif depth:
                depth -= 1
                j = path[depth]
                room, free = room + chunks[j, WIDTH], free + chunks[j, COPIES]
                profit -= chunks[j, PROFIT]
                j += 1
            else:
                upper[height_class] = best
        rows += best > to_beat[height_class]
    return -1 if keep_all and steps >= budget else rows


@Kernel
def count_uses(chunks: Matrix, cell: int, table: Cube, leaders: Matrix, uses: Vector) -> None:
    """Add the chunks of the table's best level behind each (chunk, cells, weight) to `uses`."""
    for at in range(len(leaders)):
        j, room, weight = leaders[at, 0], leaders[at, 1], leaders[at, 2]
        uses[j] += weight
        j += 1
        while table[j, 0, room]:
            # Entries fall from row to row, so the next chunk taken is found by bisection.
            end, profit = len(chunks), table[j, 0, room]
            while end - j > 1:
                middle = (j + end) // 2
                j, end = (middle, end) if table[middle, 0, room] == profit else (j, middle)
            uses[j] += weight
            room -= chunks[j, WIDTH] // cell
            j += 1
