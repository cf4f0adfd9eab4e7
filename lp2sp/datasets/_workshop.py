"""Generated jobs of the kind that workshops cut. Sizes are in millimetres."""

import random
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from lp2sp._model.instance import Instance, Item
from lp2sp._model.sizes import checked_count

from ._generated import NOTE, SEED, OnSheet, uniform_integers

_KITCHENS = 30
_BOARDS = ((1220, 2440), (2070, 2800), (1250, 2500))
_CABINETS = ("base",) * 4 + ("wall",) * 4 + ("drawer",) * 2 + ("sink", "tall")
_WIDTHS = (300, 400, 450, 500, 600, 600, 600, 800, 900, 1000)
_RAIL, _DOOR_GAP, _RUNNERS = 100, 4, 26

# The label, width, length and copies of a panel.
_Part = tuple[str, int, int, int]


def cut_lists() -> Iterator[OnSheet]:
    """Twenty lists of 5 to 43 kinds of panel, up to 8 of each."""
    for seed in range(20):
        draw = random.Random(seed).randint
        items = [Item(draw(80, 800), draw(100, 1200), draw(1, 8)) for _ in range(5 + 2 * seed)]
        yield Instance(1220, items, kerf=3, name=f"list{seed:02}", unit="mm", notes=[NOTE]), 2440


def random_list(kinds: int, seed: int = 0, *, copies: int = 1, decimals: int = 0) -> Instance:
    """Return `kinds` of piece of 50 to 700 by 50 to 900, for a strip of 1,500.

    Each has 1 to 3 times `copies` copies, and sizes with so many `decimals`.
    """
    rng, steps = random.Random(seed), 10 ** checked_count(decimals, "decimals", least=0)

    def size(most: int) -> Fraction:
        return Fraction(round(rng.uniform(50, most) * steps), steps)

    count = checked_count(kinds, "the number of kinds")
    items = [Item(size(700), size(900), rng.randint(1, 3) * copies) for _ in range(count)]
    return Instance(1500, items, name=f"kinds{kinds}_{seed}", unit="mm", notes=[NOTE])


def lists_of_100_kinds() -> Iterator[OnSheet]:
    return ((random_list(100, seed), 3000) for seed in range(10))


def kitchens() -> Iterator[OnSheet]:
    for number in range(_KITCHENS):
        name = f"kitchen{number + 1:02}"
        # A cabinet has at most 20 panels, so the last one keeps a kitchen within 250.
        items = _kitchen(uniform_integers(f"{SEED} {name}"), 30 + 201 * number // (_KITCHENS - 1))
        width, length = _BOARDS[number % len(_BOARDS)]
        yield (
            Instance(width, items, kerf=3, rotate=True, name=name, unit="mm", notes=[NOTE]),
            length,
        )


def _kitchen(draw: Callable[[int, int], int], least_panels: int) -> list[Item]:
    def pick(choices: Sequence[Any]) -> Any:
        return choices[draw(0, len(choices) - 1)]

    board, depth, height = pick((16, 18, 18, 19)), pick((510, 560, 580)), pick((720, 720, 780))
    shapes = dict.fromkeys(("base", "drawer", "sink"), (depth, height))
    shapes["wall"] = pick((300, 320, 340)), pick((600, 720, 900))
    shapes["tall"] = depth, pick((1970, 2070, 2150))
    panels: Counter[tuple[str, int, int]] = Counter()
    while panels.total() < least_panels:
        kind = pick(_CABINETS)
        width = pick({"sink": (600, 800, 900), "tall": (450, 600)}.get(kind, _WIDTHS))
        for label, across, along, copies in _cabinet(kind, width, *shapes[kind], board):
            panels[label, across, along] += copies
    return [Item(across, along, n, label) for (label, across, along), n in sorted(panels.items())]


def _cabinet(kind: str, width: int, depth: int, height: int, board: int) -> Iterator[_Part]:
    """Backs and drawer bottoms are left out: they are cut from a thinner board."""
    inside = width - 2 * board
    yield "side", depth, height, 2
    yield "bottom", depth, inside, 1
    yield ("top", depth, inside, 1) if kind in ("wall", "tall") else ("rail", _RAIL, inside, 2)
    if shelves := {"base": 1, "wall": 1 + (height > 600), "tall": 4}.get(kind):
        yield "shelf", depth - 20, inside - 2, shelves
    if kind == "drawer":
        for front, box, copies in ((140, 90, 1), ((height - 140) // 2, 200, 2)):
            yield "drawer front", front - _DOOR_GAP, width - _DOOR_GAP, copies
            yield "drawer side", box, depth // 50 * 50 - 50, 2 * copies
            yield "drawer end", box, inside - _RUNNERS - 2 * board, 2 * copies
        return
    doors = 1 + (width > 600)
    for length in (720, height - 720) if kind == "tall" else (height,):
        yield "door", width // doors - _DOOR_GAP, length - _DOOR_GAP, doors
