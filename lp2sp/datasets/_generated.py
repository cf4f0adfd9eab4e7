"""The ten classes of the thesis's section 4.1, drawn anew from a fixed seed."""

import hashlib
import itertools
from collections.abc import Callable, Iterator

from lp2sp._model.instance import Instance, Item
from lp2sp._model.sizes import Size

# A strip, and the length of its own sheet if it has one.
OnSheet = tuple[Instance, Size | None]

SEED = 2004
NOTE = "generated at random, not from the literature"
_PIECE_COUNTS = (20, 40, 60, 80, 100)
_INSTANCES_PER_GROUP = 10

# Classes 1 to 4 (Martello and Vigo), on a strip 100 wide: the width and height ranges of each type.
_TYPES = (((67, 100), (1, 50)), ((1, 50), (67, 100)), ((50, 100), (50, 100)), ((1, 50), (1, 50)))
# Classes 5 to 10 (Berkey and Wang): the strip's width, and the longest side of a piece.
_UNIFORM = {5: (10, 10), 6: (30, 10), 7: (40, 35), 8: (100, 35), 9: (100, 100), 10: (300, 100)}


def instances() -> Iterator[OnSheet]:
    groups = itertools.product(range(1, 11), _PIECE_COUNTS, range(1, _INSTANCES_PER_GROUP + 1))
    return ((instance, instance.width) for instance in itertools.starmap(_instance, groups))


def _instance(kind: int, pieces: int, number: int) -> Instance:
    name = f"GEN{kind:02}_{pieces:03}_{number:02}"
    draw = uniform_integers(f"{SEED} {name}")
    if kind in _UNIFORM:
        width, longest = _UNIFORM[kind]
        ranges = [((1, longest), (1, longest))] * pieces
    else:
        # Seven chances in ten for the class's own type, and one for each other type.
        width, lottery = 100, [*_TYPES, *[_TYPES[kind - 1]] * 6]
        ranges = [lottery[draw(0, 9)] for _ in range(pieces)]
    items = [Item(draw(*widths), draw(*heights)) for widths, heights in ranges]
    return Instance(width, items, name=name, notes=[NOTE])


def uniform_integers(seed: str) -> Callable[[int, int], int]:
    """SHA-256 of a counter: unlike `random` and numpy, it is the same in every version."""
    counter = itertools.count()

    def draw(lowest: int, highest: int) -> int:
        digest = hashlib.sha256(f"{seed} {next(counter)}".encode()).digest()
        return lowest + int.from_bytes(digest, "big") % (highest - lowest + 1)

    return draw
