"""The knapsack behind pricing: one table of upper bounds, and a search that it guides."""

import numpy as np

from .._jit import Cube, Kernel, Matrix, Vector, helper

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
                _best_of(without[width:], table[j + 1, k - copies, : cells - width], profit, row[width:])


@helper
def _copy(source: Vector, target: Vector) -> None:
    np.positive(source, target)


@helper
def _best_of(without: Vector, before: Vector, profit: int, target: Vector) -> None:
    np.add(before, profit, target)
    np.fmax(without, target, target)  # numba takes no `out=`, and `maximum` insists on it


@Kernel
def best_patterns(
    chunks: Matrix,
    cell: int,
    table: Cube,
    strip: int,
    slots: int,
    classes: Vector,
    exact: int,
    budget: int,
    to_beat: Vector,
    upper: Vector,
    found: Matrix,
) -> None:
    """For each of `classes`, look for the best pattern that reaches it and beats `to_beat`.

    `found[i]` gets the number of its chunks, then the chunks. Where a search ends within its
    budget of steps, `upper` falls to the profit it proved best.
    """
    count = len(chunks)
    top_layer = table.shape[1] - 1
    path = np.empty(count + 1, np.int64)
    for i in range(len(classes)):
        height_class = classes[i]
        j = np.searchsorted(chunks[:, CLASS], height_class)
        best = upper[height_class] - 1 if exact else to_beat[height_class]
        room, free, profit, depth, steps = strip, slots, 0, 0, 0
        found[i, 0] = 0
        while best < upper[height_class] and (exact or steps < budget):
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
                            best = profit
                            found[i, 0] = depth
                            for place in range(depth):
                                found[i, place + 1] = path[place]
                j += 1
            elif depth:
                depth -= 1
                j = path[depth]
                room, free = room + chunks[j, WIDTH], free + chunks[j, COPIES]
                profit -= chunks[j, PROFIT]
                j += 1
            else:
                upper[height_class] = best
