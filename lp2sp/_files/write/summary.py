"""A result in words: length, waste, proof, cuts, and the levels to cut."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from lp2sp._model.instance import Instance
from lp2sp._model.sizes import Exact, Size, exact, plain
from lp2sp._model.strip_plan import Block, StripPlan

_MOST_GROUPS = 60
_MOST_KINDS = 12
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_STOPPED = {
    "time_limit": "; stopped at the time limit",
    "interrupted": "; interrupted",
    "node_limit": "; stopped at the node limit",
    "memory_limit": "; stopped at the memory limit",
}


class Cuts(NamedTuple):
    number: int
    length: Exact


class Group(NamedTuple):
    """Consecutive levels that a cutter cannot tell apart."""

    y: Size
    levels: int
    height: Size
    pieces: list[str]


def summarize(result: StripPlan, notes: Sequence[str]) -> str:
    lines = [printable(result.instance.name)] if result.instance.name else []
    lines += [f"{name + ':':<8}{text}" for name, text in facts(result).items()]
    groups = list(level_groups(result))
    table = [("Levels", "Height", "From", "Pieces (across x along the strip)")]
    for group in groups[:_MOST_GROUPS]:
        more = len(group.pieces) - _MOST_KINDS
        pieces = group.pieces[:_MOST_KINDS] + [f"{more:,} more kinds"] * (more > 0)
        sizes = (size_text(size, result.instance) for size in (group.height, group.y))
        table.append((f"{group.levels:,} x", next(sizes), next(sizes), ", ".join(pieces)))
    widths = [max(len(row[column]) for row in table) for column in range(3)]
    lines += ["", *("  ".join(map(str.rjust, row, [*widths, 0])) for row in table)]
    if more := sum(group.levels for group in groups[_MOST_GROUPS:]):
        lines.append(f"... and {counted(more, 'more level')}; a saved plan has them all.")
    return "\n".join(lines + [""] * bool(notes) + [printable(note) for note in notes])


def facts(result: StripPlan) -> dict[str, str]:
    """Return the headline facts, each under its name."""
    instance = result.instance
    unit = f" {printable(instance.unit)}" if instance.unit else ""
    strip = [f"{rounded(instance.width)}{unit} wide"]
    strip += [f"kerf {rounded(instance.kerf)}"] * bool(instance.kerf)
    strip += [f"trim {rounded(instance.trim)} on each edge"] * bool(instance.trim)
    strip += [f"at most {instance.max_per_level} pieces a level"] * bool(instance.max_per_level)
    levels = sum(level.count for level in result.levels)
    turned = sum(lv.count * b.copies for lv in result.levels for b in lv.blocks if b.rotated)
    area = exact(instance.width) * exact(result.height)
    used = sum(exact(item.width) * exact(item.height) * item.quantity for item in instance.items)
    proof = "optimal: no plan in levels is shorter"
    if result.status != "optimal":
        proof = (
            f"feasible, not proved: no plan is shorter than {rounded(result.lower_bound)}{unit} "
            f"(gap {100 * result.gap:.3g}%){_STOPPED.get(str(result.stats.get('stopped')), '')}"
        )
    kinds = cuts(result)
    parts = ", ".join(f"{kind.number:,} {name}" for name, kind in kinds.items() if kind.number)
    count, length = (sum(column) for column in zip(*kinds.values(), strict=True))
    return {
        "Length": f"{rounded(result.height)}{unit}",
        "Status": proof,
        "Strip": ", ".join(strip),
        "Pieces": f"{instance.piece_count:,} in {counted(levels, 'level')}"
        + (f", {turned:,} turned" if turned else ""),
        "Waste": f"{float(1 - Fraction(used) / area):.1%} of the area",
        "Cuts": f"{count:,} ({parts}), total length {rounded(plain(length))}{unit}",
    }


def cuts(result: StripPlan) -> dict[str, Cuts]:
    """Count the cuts of a saw or knife, by stage.

    The edges are trimmed first. A cut across frees each level from the strip. A cut along follows
    every piece that does not end at the edge, and a piece lower than its level is cut to length.
    """
    instance = result.instance
    kerf, edge = exact(instance.kerf), exact(instance.width) - exact(instance.trim)
    levels = sum(level.count for level in result.levels)
    along, shortened = [], []
    for level in result.levels:
        last = level.blocks[-1]
        flush = exact(last.x) + last.copies * (exact(last.width) + kerf) - kerf == edge
        count = level.count * (sum(block.copies for block in level.blocks) - flush)
        along.append((count, exact(level.height)))
        low = (block for block in level.blocks if block.height != level.height)
        shortened += [(level.count * block.copies, exact(block.width)) for block in low]
    stages = {
        "of the edges": [(2 if instance.trim else 0, exact(result.height))],
        "across": [(levels, exact(instance.usable_width))],
        "along": along,
        "to length": shortened,
    }
    return {
        name: Cuts(sum(n for n, _ in stage), sum(n * length for n, length in stage))
        for name, stage in stages.items()
    }


def level_groups(result: StripPlan) -> Iterator[Group]:
    instance = result.instance

    def kind(block: Block) -> str:
        size = f"{size_text(block.width, instance)} x {size_text(block.height, instance)}"
        label = printable(instance.items[block.item].label)
        return f"{label} ({size}{', turned' * block.rotated})".lstrip()

    def contents(blocks: Sequence[Block]) -> list[str]:
        return [f"{sum(b.copies for b in same):,} x {text}" for text, same in groupby(blocks, kind)]

    for (height, pieces), run in groupby(result.levels, lambda v: (v.height, contents(v.blocks))):
        levels = list(run)
        yield Group(levels[0].y, sum(level.count for level in levels), height, pieces)


def size_text(size: Size, instance: Instance) -> str:
    """Write a size as a decimal; or as 23 7/8 in inches, and 33 1/3 where no decimal is exact."""
    if isinstance(size, int):
        return str(size)
    value = exact(size)
    inches = instance.unit == "in" and 64 % value.denominator == 0
    if inches or (10**15 % value.denominator and value.denominator <= 100):
        whole, rest = divmod(value, 1)
        return f"{whole} {rest}" if whole else str(rest)
    return rounded(size)


def rounded(size: Size) -> str:
    """Round an endless decimal, such as a 3 mm kerf in inches, and say so with a tilde."""
    if 10**15 % exact(size).denominator == 0:
        return str(size)
    return f"~{float(size):.4f}" if size >= 1 else f"~{float(size):.4g}"


def printable(text: str) -> str:
    """Replace what would break a line, steer a terminal or be illegal in XML."""
    return _UNPRINTABLE.sub(" ", text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
