"""An oracle that shares nothing with the solvers, and small random instances to ask it about."""

from fractions import Fraction
from functools import cache
from itertools import product

from lp2sp import Instance, Item


def optimum(instance):
    """Try every way to split the pieces into levels."""
    kerf = Fraction(str(instance.kerf))
    usable = Fraction(str(instance.width)) - 2 * Fraction(str(instance.trim))
    sizes = [(Fraction(str(item.width)), Fraction(str(item.height))) for item in instance.items]
    turns = [instance.rotate if item.rotate is None else item.rotate for item in instance.items]
    shapes = [[size, size[::-1]][: 1 + turn] for size, turn in zip(sizes, turns, strict=True)]
    heights = sorted({height for options in shapes for _, height in options})

    @cache
    def level_height(copies):
        if sum(copies) > (instance.max_per_level or sum(copies)):
            return None
        for height in heights:
            widths = [
                count * (min((w for w, h in options if h <= height), default=usable + 1) + kerf)
                for count, options in zip(copies, shapes, strict=True)
            ]
            if sum(widths) - kerf <= usable:
                return height + kerf
        return None

    @cache
    def best(left):
        if not any(left):
            return 0
        first = next(index for index, count in enumerate(left) if count)
        choices = [range(index == first, count + 1) for index, count in enumerate(left)]
        return min(
            level_height(copies) + best(tuple(a - b for a, b in zip(left, copies, strict=True)))
            for copies in product(*choices)
            if level_height(copies) is not None
        )

    return best(tuple(item.quantity for item in instance.items)) - kerf


def random_instance(rng, most_pieces=8):
    """A plain instance from a `random.Random`, often with tied heights and quantities."""
    width = rng.choice([6, 10, 17, 30, 100])
    tallest = rng.choice([2, 5, 30])
    widest = rng.choice([width, 2 * width // 3, width // 2])
    items = []
    left = rng.choice([1, most_pieces - 2, most_pieces, most_pieces, most_pieces])
    while left:
        quantity = min(left, rng.choice([1, 1, 1, 2, 3]))
        items.append(Item(rng.randint(1, widest), rng.randint(1, tallest), quantity))
        left -= quantity
    return Instance(width, items)
