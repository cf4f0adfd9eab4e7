"""A plan in words: what it takes, whether it is proved, its waste and cuts, and what goes where."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice
from typing import NamedTuple

from lp2sp._model.job import Job, Stock
from lp2sp._model.sheet_plan import SheetPlan
from lp2sp._model.sizes import Exact, Size, exact
from lp2sp._model.strip_plan import Block, Level, StripPlan

from .boards import Board, whole_strip
from .cuts import Stage, tally
from .view import View
from .wording import counted, joined, printable, rounded, span

_MOST_ROWS = 60
_MOST_KINDS = 12
_STOPPED = {
    "time_limit": "; stopped at the time limit",
    "gap": "; stopped within the gap that was asked for",
    "interrupted": "; interrupted",
    "node_limit": "; stopped at the node limit",
    "memory_limit": "; stopped at the memory limit",
}


class Group(NamedTuple):
    """Consecutive levels that a cutter cannot tell apart."""

    y: Size
    levels: int
    height: Size
    pieces: list[str]


class Purchase(NamedTuple):
    """The sheets of one stock that one material takes, and what they cost together."""

    material: str
    stock: Stock
    sheets: int
    cost: Exact


def summarize(view: View, notes: Sequence[str]) -> str:
    plan = view.plan
    lines = [printable(plan.instance.name)] if plan.instance.name else []
    said = facts(view)
    lines += [f"{name + ':':<8}{text}" for name, text in said.items()]
    lines += _sheet_lines(view) if isinstance(plan, SheetPlan) else _level_lines(view, plan)
    return "\n".join(lines + [""] * bool(notes) + [printable(note) for note in notes])


def facts(view: View) -> dict[str, str]:
    """Return the headline facts, each under its name."""
    plan, words = view.plan, view.words
    instance = plan.instance
    settings = [f"kerf {words.size(instance.kerf)}"] * bool(instance.kerf)
    settings += [f"trim {words.size(instance.trim)} on each edge"] * bool(instance.trim)
    settings += [f"at most {instance.max_per_level} pieces a level"] * bool(instance.max_per_level)
    pieces = f"{instance.piece_count:,}"
    if isinstance(plan, SheetPlan):
        cost = rounded(plan.cost) + _cost_note(plan.instance)
        said = {"Sheets": f"{plan.sheet_count:,}", "Cost": cost, "Status": _status(view)}
        said["Saw"] = ", ".join(settings) or "no kerf, no trim"
    else:
        said = {"Length": f"{rounded(plan.height)} {words.unit}".strip(), "Status": _status(view)}
        said["Strip"] = ", ".join([f"{words.measure(plan.instance.width)} wide", *settings])
        pieces += f" in {counted(sum(level.count for level in plan.levels), 'level')}"
    turned = sum(
        board.count * level.count * block.copies
        for board in _unpaged(view)
        for level in board.levels
        for block in level.blocks
        if block.rotated
    )
    said["Pieces"] = pieces + f", {turned:,} turned" * bool(turned)
    return said | {"Waste": f"{1 - share_used(view):.1%} of the area", "Cuts": _cuts(view)}


def share_used(view: View) -> float:
    used = sum(float(i.width) * float(i.height) * i.quantity for i in view.instance.items)
    return min(1, used / sum(float(b.width * b.length) * b.count for b in _unpaged(view)))


def is_priced(job: Job) -> bool:
    return any(sheet.cost for sheet in job.stock)


def comparison(view: View) -> tuple[str, str]:
    """Say what a better plan would do, and what the bound says that none does."""
    plan, bound = view.plan, rounded(view.plan.lower_bound)
    if isinstance(plan, StripPlan):
        return "is shorter", f"is shorter than {bound} {view.words.unit}".strip()
    if is_priced(plan.instance) or set(plan.instance.costs) == {0}:
        return "costs less", f"costs less than {bound}"
    if set(plan.instance.costs) == {1}:
        return "uses fewer sheets", f"uses fewer than {bound} sheets"
    return "uses less new material", f"uses less new material than a cost of {bound}"


def purchases(view: View) -> list[Purchase]:
    assert isinstance(view.instance, Job)
    counts: Counter[tuple[str, int]] = Counter()
    for board in view.boards:
        counts[board.material, board.stock or 0] += board.count
    return [
        Purchase(material, view.stock[index], count, count * exact(view.instance.costs[index]))
        for (material, index), count in counts.items()
    ]


def level_groups(view: View, levels: Iterable[Level]) -> Iterator[Group]:
    def contents(level: Level) -> tuple[Size, list[str]]:
        kinds = groupby(level.blocks, lambda block: _kind(view, block))
        return level.height, [f"{sum(b.copies for b in same):,} x {kind}" for kind, same in kinds]

    for (height, pieces), run in groupby(levels, contents):
        same = list(run)
        yield Group(same[0].y, sum(level.count for level in same), height, pieces)


def sheet_contents(view: View, levels: Iterable[Level]) -> list[str]:
    counts: Counter[str] = Counter()
    for level in levels:
        for block in level.blocks:
            counts[_kind(view, block)] += level.count * block.copies
    return [f"{count:,} x {kind}" for kind, count in counts.items()]


def _unpaged(view: View) -> list[Board]:
    return [whole_strip(view.plan)] if isinstance(view.plan, StripPlan) else view.boards


def _kind(view: View, block: Block) -> str:
    size = " x ".join(view.words.sides(block.item, block.rotated))
    return joined(" ", view.words.label(block.item), f"({size}{', turned' * block.rotated})")


def _cost_note(job: Job) -> str:
    if is_priced(job) or set(job.costs) == {0}:
        return ""
    each = "1" if set(job.costs) <= {0, 1} else "its area"
    return f" (a sheet without a price counts as {each})"


def _status(view: View) -> str:
    plan, (better, bounded) = view.plan, comparison(view)
    if plan.status == "optimal":
        return f"optimal: no plan in levels {better}"
    stopped = _STOPPED.get(str(plan.stats.get("stopped")), "")
    return f"feasible, not proved: no plan {bounded} (gap {100 * plan.gap:.3g}%){stopped}"


def _cuts(view: View) -> str:
    counts = dict.fromkeys(["of the edges", "across", "along", "to size"], 0)
    length: Exact = 0
    for board in _unpaged(view):
        own, own_length = tally(board)
        length += board.count * own_length
        for (stage, direction), count in own.items():
            name = {Stage.EDGES: "of the edges", Stage.TO_SIZE: "to size"}.get(stage, direction)
            counts[name] += board.count * count
    if not view.stock:
        counts["to length"] = counts.pop("to size")
    parts = ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)
    total = f"{sum(counts.values()):,} ({parts}), total length {view.words.measure(length)}"
    return total if parts else "none"


def _level_lines(view: View, plan: StripPlan) -> Iterator[str]:
    groups, size = list(islice(level_groups(view, plan.levels), _MOST_ROWS)), view.words.size
    yield from _table(
        ("Levels", "Height", "From", "Pieces (across x along the strip)"),
        [(f"{g.levels:,} x", size(g.height), size(g.y), _few(g.pieces)) for g in groups],
    )
    if more := sum(level.count for level in plan.levels) - sum(group.levels for group in groups):
        yield f"... and {counted(more, 'more level')}; a saved plan has them all."


def _sheet_lines(view: View) -> Iterator[str]:
    words = view.words

    def named(material: str, sheet: Stock, label: str) -> str:
        size = f"{words.size(sheet.width)} x {words.measure(sheet.length)}"
        return joined(", ", size, words.material(material), printable(label))

    rows: list[tuple[str, ...]] = [
        (
            f"{line.sheets:,} x",
            rounded(line.cost),
            named(line.material, line.stock, line.stock.label),
        )
        for line in purchases(view)
    ]
    yield from _table(("Take", "Cost", "Stock (width x length)"), rows)
    rows = []
    for board in view.boards[:_MOST_ROWS]:
        pieces = _few(sheet_contents(view, board.levels))
        if len(purchases(view)) > 1:
            pieces = f"{named(board.material, view.stock[board.stock or 0], '')}: {pieces}"
        number = span(board.first, board.count)
        first_cut = "along" if board.mirrored else "across"
        rows.append((number, first_cut, f"{view.share_used(board):.0%}", pieces))
    yield from _table(("Sheet", "First cut", "Used", "Pieces (across x along the sheet)"), rows)
    if more := sum(board.count for board in view.boards[_MOST_ROWS:]):
        yield f"... and {counted(more, 'more sheet')}; a saved plan has them all."
    if offcuts := view.offcuts():
        least = " x ".join(map(words.size, view.least_offcut))
        kinds = [f"{o.quantity:,} x ({named(o.material, o, '')})" for o in offcuts]
        yield from ("", f"Offcuts of {least} or more: {_few(kinds)}")


def _few(kinds: list[str]) -> str:
    more = len(kinds) - _MOST_KINDS
    return ", ".join(kinds[:_MOST_KINDS] + [f"{more:,} more kinds"] * (more > 0))


def _table(header: tuple[str, ...], rows: Sequence[tuple[str, ...]]) -> list[str]:
    """Return a blank line, and columns set to the right but for the last."""
    table = [header, *rows]
    widths = [max(len(row[column]) for row in table) for column in range(len(header) - 1)]
    return ["", *("  ".join(map(str.rjust, row, [*widths, 0])) for row in table)]
