"""Exact search: do the pieces fit into levels of given heights?

Levels are filled from the shortest to the tallest. A piece joins the pool at the shortest level
that can take it, and from there on only its width matters. What a level leaves in the pool must
fit the spare room of the taller ones, so pools are small, and those that failed are remembered.
"""

from .._jit import Kernel, Matrix, Vector, helper

# A row of `shapes`. Shapes with one GROUP are interchangeable in the pool; RANK is widest first.
WIDTH, NARROWEST, GROUP, RANK, TYPE, CLASS, UPRIGHT, QUANTITY = range(8)
# A row of `levels`: its class and the first type to join there, then the search's state.
LEVEL_CLASS, FIRST_TYPE, START, END, LEAST_WASTE, MOST_WASTE, REACHED = range(7)
# A row of `pool`. WIDTH_ON is the total width of this entry and the later ones.
SHAPE, COPIES, TAKEN, WIDTH_ON = range(4)
# `cursor` lets a paused search go on.
LEVEL, ENTRY, MODE, STEPS, MEMO_BASE, MEMO_END = range(6)
ENTER, DESCEND, BACKTRACK, EXHAUSTED, FILLED = range(5)
PACKED, IMPOSSIBLE, PAUSED, POOL_FULL = range(4)


@Kernel
def search(
    strip: int,
    slots: int,
    shapes: Matrix,
    levels: Matrix,
    last: int,
    values: Matrix,
    spare: Matrix,
    local_measures: int,
    pool: Matrix,
    memo_index: Vector,
    memo: Vector,
    cursor: Vector,
    pause_at: int,
) -> int:
    """Fill levels `last`, `last` - 1, ... until the pool is empty.

    By each measure m, what level b leaves may have `values[m]` of at most `spare[m, b]`.
    After IMPOSSIBLE, `levels[last, REACHED]` is the first level whose height the proof used;
    only the `local_measures` hold whatever the heights of the levels before it.
    """
    left = spare[:, 0].copy()
    while cursor[STEPS] < pause_at:
        level = cursor[LEVEL]
        if cursor[MODE] == ENTER:
            if not _gather(shapes, levels, level, last, pool):
                return POOL_FULL
            cursor[STEPS] += 4 + levels[level, END] - levels[level, START]
            cursor[MODE], cursor[ENTRY] = DESCEND, levels[level, START]
            levels[level, LEAST_WASTE], levels[level, MOST_WASTE] = 0, strip >> 8
            levels[level, REACHED] = level
        _next_filling(
            strip, slots, shapes, levels, values, spare, local_measures, left, pool, cursor, pause_at
        )  # fmt: skip
        if cursor[MODE] == FILLED:
            if _is_emptied(levels, level, pool):
                return PACKED
            reached = _recall(shapes, levels, level, pool, memo_index, memo, cursor)
            if reached < 0:
                cursor[LEVEL], cursor[MODE] = level - 1, ENTER
            else:
                levels[level, REACHED] = min(levels[level, REACHED], reached)
                cursor[MODE] = BACKTRACK
        elif cursor[MODE] == EXHAUSTED:
            # Fuller fillings come first, in bands of waste.
            if levels[level, MOST_WASTE] < _waste_limit(strip, shapes, levels, level, spare, pool):
                levels[level, LEAST_WASTE] = levels[level, MOST_WASTE] + 1
                levels[level, MOST_WASTE] = 3 * levels[level, LEAST_WASTE]
                cursor[MODE], cursor[ENTRY] = DESCEND, levels[level, START]
            elif level == last:
                return IMPOSSIBLE
            else:
                reached = levels[level, REACHED]
                level += 1
                _remember(shapes, levels, level, pool, memo_index, memo, cursor, reached)
                levels[level, REACHED] = min(levels[level, REACHED], reached)
                cursor[LEVEL], cursor[MODE], cursor[ENTRY] = level, BACKTRACK, levels[level, END]
    return PAUSED


@helper
def _gather(shapes: Matrix, levels: Matrix, level: int, last: int, pool: Matrix) -> bool:
    """List what the level before left and the types that join here, widest first."""
    before, start = (levels[level + 1, START], levels[level + 1, END]) if level < last else (0, 0)
    joining = levels[level + 1, FIRST_TYPE] - levels[level, FIRST_TYPE]
    if 2 * start - before + joining >= len(pool):
        return False
    end = start
    for source in range(before, start + joining):
        if source < start:
            shape, copies = pool[source, SHAPE], pool[source, COPIES] - pool[source, TAKEN]
        else:
            shape = levels[level, FIRST_TYPE] + source - start
            copies = shapes[shape, QUANTITY]
        if copies:
            if shapes[shapes[shape, UPRIGHT], CLASS] >= levels[level, LEVEL_CLASS]:
                shape = shapes[shape, UPRIGHT]
            at = end
            while at > start and shapes[pool[at - 1, SHAPE], RANK] > shapes[shape, RANK]:
                pool[at, SHAPE], pool[at, COPIES] = pool[at - 1, SHAPE], pool[at - 1, COPIES]
                at -= 1
            pool[at, SHAPE], pool[at, COPIES] = shape, copies
            end += 1
    total = 0
    for at in range(end - 1, start - 1, -1):
        total += pool[at, COPIES] * shapes[pool[at, SHAPE], WIDTH]
        pool[at, WIDTH_ON] = total
    levels[level, START], levels[level, END] = start, end
    return True


@helper
def _next_filling(
    strip: int,
    slots: int,
    shapes: Matrix,
    levels: Matrix,
    values: Matrix,
    spare: Matrix,
    local_measures: int,
    left: Vector,
    pool: Matrix,
    cursor: Vector,
    pause_at: int,
) -> None:
    """Move on to the level's next undominated filling whose waste is within the band."""
    level, entry, mode, steps = cursor[LEVEL], cursor[ENTRY], cursor[MODE], cursor[STEPS]
    start, end, measures = levels[level, START], levels[level, END], len(left)
    least_waste, most_waste = levels[level, LEAST_WASTE], levels[level, MOST_WASTE]
    room, free = strip, slots
    for m in range(measures):
        left[m] = spare[m, level]
    for at in range(start, entry):
        shape, taken = pool[at, SHAPE], pool[at, TAKEN]
        room, free = room - taken * shapes[shape, WIDTH], free - taken
        for m in range(measures):
            left[m] -= (pool[at, COPIES] - taken) * values[m, shape]

    while steps < pause_at:
        steps += 1
        if mode == DESCEND and entry == end:
            in_band = least_waste <= room <= most_waste
            if in_band and not _is_dominated(shapes, pool, start, end, room, free, slots < strip):
                mode = FILLED
                break
            mode = BACKTRACK
            continue
        if mode == DESCEND:
            shape, copies = pool[entry, SHAPE], pool[entry, COPIES]
            width = shapes[shape, WIDTH]
            taken = min(copies, free)
            if width > room or (
                entry > start
                and pool[entry - 1, TAKEN] < pool[entry - 1, COPIES]
                and shapes[pool[entry - 1, SHAPE], GROUP] == shapes[shape, GROUP]
            ):
                taken = 0
            elif taken * width > room:
                taken = room // width
            more_taken, more_left = taken, copies - taken
        elif entry == start:
            mode = EXHAUSTED
            break
        else:
            entry -= 1
            shape, copies = pool[entry, SHAPE], pool[entry, COPIES]
            width = shapes[shape, WIDTH]
            taken = pool[entry, TAKEN] - 1
            more_taken, more_left = -1, 1
        room, free = room - more_taken * width, free - more_taken
        later = pool[entry, WIDTH_ON] - copies * width
        viable = taken >= 0 and room - later <= most_waste
        for m in range(measures):
            left[m] -= more_left * values[m, shape]
            if viable and left[m] < 0:
                viable = False
                if m >= local_measures:
                    levels[level, REACHED] = 0
        if viable:
            pool[entry, TAKEN] = taken
            entry, mode = entry + 1, DESCEND
        else:
            # Taking fewer would do no better, so this entry is done.
            room, free, mode = room + taken * width, free + taken, BACKTRACK
            for m in range(measures):
                left[m] += (copies - taken) * values[m, shape]
    cursor[ENTRY], cursor[MODE], cursor[STEPS] = entry, mode, steps


@helper
def _is_dominated(
    shapes: Matrix, pool: Matrix, start: int, end: int, room: int, free: int, limited: bool
) -> bool:
    """Could a piece left behind be added, or replace one or two that will never need more room?"""
    for outside in range(end - 1, start - 1, -1):
        if pool[outside, TAKEN] == pool[outside, COPIES]:
            continue
        width, narrowest = shapes[pool[outside, SHAPE], WIDTH], shapes[pool[outside, SHAPE], NARROWEST]
        if free and width <= room:
            return True
        for first in range(outside + 1, end):
            one = shapes[pool[first, SHAPE], WIDTH]
            if not pool[first, TAKEN] or one == width or one > narrowest:
                continue
            if width - one <= room:
                return True
            if limited or 2 * one < width - room:
                break
            for second in range(first if pool[first, TAKEN] > 1 else first + 1, end):
                two = one + shapes[pool[second, SHAPE], WIDTH]
                if pool[second, TAKEN] and width - room <= two <= narrowest:
                    return True
    return False


@helper
def _is_emptied(levels: Matrix, level: int, pool: Matrix) -> bool:
    left = 0
    for at in range(levels[level, START], levels[level, END]):
        left += pool[at, COPIES] - pool[at, TAKEN]
    return left == 0


@helper
def _waste_limit(
    strip: int, shapes: Matrix, levels: Matrix, level: int, spare: Matrix, pool: Matrix
) -> int:
    needed = -spare[0, level]
    for at in range(levels[level, START], levels[level, END]):
        needed += pool[at, COPIES] * shapes[pool[at, SHAPE], NARROWEST]
    return strip - max(needed, 0)


@helper
def _write_key(
    shapes: Matrix, levels: Matrix, level: int, pool: Matrix, memo: Vector, cursor: Vector
) -> int:
    """Write [length, reached, level, what it leaves by group] past the memo's end; hash it."""
    start, end = levels[level, START], levels[level, END]
    if cursor[MEMO_END] - cursor[MEMO_BASE] + end - start + 3 > len(memo):
        cursor[MEMO_BASE] = cursor[MEMO_END]  # full: forget everything
    head = cursor[MEMO_END] - cursor[MEMO_BASE]
    memo[head + 2] = level
    length, previous, code = 3, -1, level
    for at in range(start, end):
        copies, group = pool[at, COPIES] - pool[at, TAKEN], shapes[pool[at, SHAPE], GROUP]
        if copies and group == previous:
            memo[head + length - 1] += copies
        elif copies:
            memo[head + length] = (group << 32) + copies
            length, previous = length + 1, group
    memo[head] = length
    for at in range(head + 3, head + length):
        code = (code * 1_000_003 + (memo[at] >> 32) * 8191 + memo[at]) & 0xFFFFFFFFFF
        code ^= code >> 19
    return code


@helper
def _recall(
    shapes: Matrix,
    levels: Matrix,
    level: int,
    pool: Matrix,
    memo_index: Vector,
    memo: Vector,
    cursor: Vector,
) -> int:
    """Return the REACHED of an earlier failure with the same leftovers, or -1."""
    code = _write_key(shapes, levels, level, pool, memo, cursor)
    head = cursor[MEMO_END] - cursor[MEMO_BASE]
    known = memo_index[code & (len(memo_index) - 1)] - cursor[MEMO_BASE]
    if known < 0 or memo[known] != memo[head]:
        return -1
    for at in range(2, memo[head]):
        if memo[known + at] != memo[head + at]:
            return -1
    return memo[known + 1]


@helper
def _remember(
    shapes: Matrix,
    levels: Matrix,
    level: int,
    pool: Matrix,
    memo_index: Vector,
    memo: Vector,
    cursor: Vector,
    reached: int,
) -> None:
    code = _write_key(shapes, levels, level, pool, memo, cursor)
    head = cursor[MEMO_END] - cursor[MEMO_BASE]
    memo[head + 1] = reached
    memo_index[code & (len(memo_index) - 1)] = cursor[MEMO_END]
    cursor[MEMO_END] += memo[head]
