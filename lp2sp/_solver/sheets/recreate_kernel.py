"""Ruin and recreate: take some pieces off their sheets, and put them back where they fit best."""

import numpy as np

from lp2sp._solver.jit import Kernel, Matrix, Vector, helper

# A row of `pieces`. WEIGHT is what leaving it out costs.
WIDTH, HEIGHT, TURNS, MATERIAL, WEIGHT, PENALTY = range(6)
# A row of `kinds` begins with WIDTH, and has these.
LENGTH, MIRRORED, STOCK, COST = 1, 2, 4, 5
# The rows of a state: two by piece, then by level, then by sheet. A piece left out has level -1.
LEVEL, SWAPPED, SHEET, TALL, ROOM, FREE_SLOTS, KIND, SPARE = range(8)
# `settings`. Areas are taken from sizes shifted right by SHIFT, so that their squares fit.
BUDGET, MOST_SHEETS, SLOTS, SHIFT, AREA, HEAT, RANDOM, ENERGY, LEVELS, SHEETS, WAYS = range(11)
# The rows of `scratch`
NEW_LEVEL, NEW_SHEET, QUEUE, KEY = range(4)

NEVER = 1 << 62
_MOST_RUINS = 5


@Kernel
def search(
    settings: Vector,
    pieces: Matrix,
    kinds: Matrix,
    limits: Vector,
    state: Matrix,
    trial: Matrix,
    scratch: Matrix,
    left: Vector,
    steps: int,
) -> int:
    """Change `state` until every piece is placed within the budget. Return the steps not needed.

    Return -1 if the steps ran out.
    """
    count, shift = len(pieces), settings[SHIFT]
    for step in range(steps):
        _ruin(settings, pieces, state, trial, scratch)
        levels, sheets, waiting = _tally(settings, pieces, kinds, state, trial, scratch)
        np.positive(limits, left)
        budget = settings[BUDGET]
        for sheet in range(sheets):
            left[kinds[trial[KIND, sheet], STOCK]] -= 1
            budget -= kinds[trial[KIND, sheet], COST]
        _shuffle(settings, pieces, scratch, waiting)

        limit = settings[ENERGY] + settings[HEAT] * _draw(settings, 32) * _draw(settings, 32) // 256
        missing = 0
        for at in range(waiting):
            piece = scratch[QUEUE, at]
            level, sheet, swapped = _best_place(
                settings, pieces, kinds, trial, piece, levels, sheets
            )
            if sheet < 0 and sheets < settings[MOST_SHEETS]:
                kind, swapped = _any_kind(settings, pieces, kinds, left, piece, budget)
                if kind >= 0:
                    sheet, sheets = sheets, sheets + 1
                    trial[KIND, sheet], trial[SPARE, sheet] = kind, kinds[kind, LENGTH]
                    left[kinds[kind, STOCK]] -= 1
                    budget -= kinds[kind, COST]
            if sheet < 0:
                missing += pieces[piece, WEIGHT] + pieces[piece, PENALTY]
                if missing - settings[AREA] // 4 > limit:
                    break
                continue
            if level < 0:
                level, levels = levels, levels + 1
                _open_level(settings, kinds, trial, level, sheet)
            _put(pieces, trial, piece, level, swapped)

        # Free room is worth more in one piece than in many.
        squares = 0
        for level in range(levels):
            if trial[FREE_SLOTS, level]:
                squares += ((trial[ROOM, level] >> shift) * (trial[TALL, level] >> shift)) ** 2
        for sheet in range(sheets):
            across = kinds[trial[KIND, sheet], WIDTH] >> shift
            squares += (across * (trial[SPARE, sheet] >> shift)) ** 2
        energy = missing - min(squares // settings[AREA], settings[AREA]) // 4
        if energy <= limit or not missing:
            for row in range(KIND + 1):
                np.positive(trial[row], state[row])
            settings[ENERGY], settings[LEVELS], settings[SHEETS] = energy, levels, sheets
            if not missing:
                return steps - step - 1
        # Pieces that stay out grow heavier, until others make way.
        if step % 64 == 63:
            for piece in range(count):
                change = -(pieces[piece, PENALTY] >> 6)
                if state[LEVEL, piece] < 0:
                    change += pieces[piece, WEIGHT] // 16 + 1
                    settings[ENERGY] += change
                pieces[piece, PENALTY] += change
    return -1


@helper
def _draw(settings: Vector, below: int) -> int:
    settings[RANDOM] = (settings[RANDOM] * 1_103_515_245 + 12_345) & 0x7FFFFFFF
    return settings[RANDOM] * below >> 31


@helper
def _ruin(settings: Vector, pieces: Matrix, state: Matrix, trial: Matrix, scratch: Matrix) -> None:
    """Mark a few pieces, levels of like height and sheets with -2."""
    count = len(pieces)
    np.positive(state[LEVEL], trial[LEVEL])
    scratch[NEW_LEVEL, : settings[LEVELS]] = -1
    scratch[NEW_SHEET, : settings[SHEETS]] = -1
    if not settings[LEVELS]:
        return
    piece = _draw(settings, count)
    tall = pieces[piece, HEIGHT]
    for _ in range(1 + _draw(settings, _MOST_RUINS)):
        level = _draw(settings, settings[LEVELS])
        for _ in range(_draw(settings, 4)):
            other = _draw(settings, settings[LEVELS])
            if abs(state[TALL, other] - tall) < abs(state[TALL, level] - tall):
                level = other
        tall = state[TALL, level]
        scope = _draw(settings, 16)
        if scope < 5:
            trial[LEVEL, _draw(settings, count)] = -2
        elif scope < 14 or _draw(settings, count) > 12 * settings[SHEETS]:
            scratch[NEW_LEVEL, level] = -2
        else:
            scratch[NEW_SHEET, state[SHEET, level]] = -2


@helper
def _tally(
    settings: Vector, pieces: Matrix, kinds: Matrix, state: Matrix, trial: Matrix, scratch: Matrix
) -> tuple[int, int, int]:
    """Make `trial` what the ruin left. Return its levels, its sheets and the pieces to place."""
    levels = sheets = waiting = 0
    for piece in range(len(pieces)):
        old = trial[LEVEL, piece]
        if old < 0 or scratch[NEW_LEVEL, old] == -2 or scratch[NEW_SHEET, state[SHEET, old]] == -2:
            trial[LEVEL, piece], scratch[QUEUE, waiting] = -1, piece
            waiting += 1
            continue
        if scratch[NEW_LEVEL, old] < 0:
            sheet = state[SHEET, old]
            if scratch[NEW_SHEET, sheet] < 0:
                scratch[NEW_SHEET, sheet], trial[KIND, sheets] = sheets, state[KIND, sheet]
                trial[SPARE, sheets] = kinds[state[KIND, sheet], LENGTH]
                sheets += 1
            _open_level(settings, kinds, trial, levels, scratch[NEW_SHEET, sheet])
            scratch[NEW_LEVEL, old] = levels
            levels += 1
        _put(pieces, trial, piece, scratch[NEW_LEVEL, old], state[SWAPPED, piece])
    return levels, sheets, waiting


@helper
def _open_level(settings: Vector, kinds: Matrix, trial: Matrix, level: int, sheet: int) -> None:
    trial[SHEET, level], trial[TALL, level], trial[FREE_SLOTS, level] = sheet, 0, settings[SLOTS]
    trial[ROOM, level] = kinds[trial[KIND, sheet], WIDTH]


@helper
def _put(pieces: Matrix, trial: Matrix, piece: int, level: int, swapped: int) -> None:
    growth = max(pieces[piece, 1 - swapped] - trial[TALL, level], 0)
    trial[LEVEL, piece], trial[SWAPPED, piece] = level, swapped
    trial[TALL, level] += growth
    trial[SPARE, trial[SHEET, level]] -= growth
    trial[ROOM, level] -= pieces[piece, swapped]
    trial[FREE_SLOTS, level] -= 1


@helper
def _shuffle(settings: Vector, pieces: Matrix, scratch: Matrix, waiting: int) -> None:
    """Sort the queue by weight, height or width, with noise."""
    rule = _draw(settings, 4)
    for at in range(waiting):
        piece = scratch[QUEUE, at]
        size = pieces[piece, rule] if rule < 2 else pieces[piece, WEIGHT] + pieces[piece, PENALTY]
        key = size * (48 + _draw(settings, 32))
        place = at
        while place and scratch[KEY, place - 1] < key:
            scratch[KEY, place], scratch[QUEUE, place] = (
                scratch[KEY, place - 1],
                scratch[QUEUE, place - 1],
            )
            place -= 1
        scratch[KEY, place], scratch[QUEUE, place] = key, piece


@helper
def _allows(pieces: Matrix, piece: int, kinds: Matrix, kind: int, swapped: int) -> bool:
    return pieces[piece, MATERIAL] == kinds[kind, MATERIAL] and (
        pieces[piece, TURNS] == 1 or swapped == kinds[kind, MIRRORED]
    )


@helper
def _best_place(
    settings: Vector,
    pieces: Matrix,
    kinds: Matrix,
    trial: Matrix,
    piece: int,
    levels: int,
    sheets: int,
) -> tuple[int, int, int]:
    """Return the level (-1 for a new one), sheet and way round that spoil the least free room."""
    shift = settings[SHIFT]
    least, best_level, best_sheet, best_swapped = NEVER, -1, -1, 0
    for swapped in range(2):
        width, height = pieces[piece, swapped], pieces[piece, 1 - swapped]
        if not (pieces[piece, TURNS] or settings[WAYS] >> swapped & 1):
            continue
        for at in range(levels + sheets):
            if at < levels:
                room = trial[ROOM, at]
                if room < width or not trial[FREE_SLOTS, at]:
                    continue
                level, sheet, tall = at, trial[SHEET, at], trial[TALL, at]
            else:
                level, sheet, tall = -1, at - levels, 0
                room = kinds[trial[KIND, sheet], WIDTH]
            spare, growth, kind = trial[SPARE, sheet], max(height - tall, 0), trial[KIND, sheet]
            if growth > spare or room < width or not _allows(pieces, piece, kinds, kind, swapped):
                continue
            across = kinds[kind, WIDTH] >> shift
            loss = (
                ((room >> shift) * (tall >> shift)) ** 2
                - ((room - width >> shift) * (tall + growth >> shift)) ** 2
                + across * across * ((spare >> shift) ** 2 - (spare - growth >> shift) ** 2)
            )
            # Now and then the best place is overlooked.
            if loss < least and (best_sheet < 0 or _draw(settings, 16)):
                least, best_level, best_sheet, best_swapped = loss, level, sheet, swapped
    return best_level, best_sheet, best_swapped


@helper
def _any_kind(
    settings: Vector, pieces: Matrix, kinds: Matrix, left: Vector, piece: int, budget: int
) -> tuple[int, int]:
    """Draw a kind of sheet that is in stock, within the budget and fit for a piece."""
    chosen, chosen_swapped, options = -1, 0, 0
    for kind in range(len(kinds)):
        if left[kinds[kind, STOCK]] > 0 and kinds[kind, COST] <= budget:
            for swapped in range(2):
                if (
                    _allows(pieces, piece, kinds, kind, swapped)
                    and pieces[piece, swapped] <= kinds[kind, WIDTH]
                    and pieces[piece, 1 - swapped] <= kinds[kind, LENGTH]
                ):
                    options += 1
                    if not _draw(settings, options):
                        chosen, chosen_swapped = kind, swapped
    return chosen, chosen_swapped
