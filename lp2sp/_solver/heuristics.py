"""Next-, first- and best-fit decreasing height. Among equal heights, wider pieces go first.

Identical levels are handled as one group, so the work follows the types, not the quantities.
A piece that may rotate lies as low as it can.
"""

from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple, Protocol

from .problem import Packing, Pattern, Problem
from .run import Run
from .staircase import cut_bound

_Contents = tuple[int, int, "_Contents"] | None


class _Group(NamedTuple):
    """`levels` identical levels, the first of which was the `position`-th to be opened."""

    room: int
    position: int
    levels: int
    slots: int
    contents: _Contents  # a linked list, as groups that split share their past


class _OpenLevels(Protocol):
    def add(self, group: _Group) -> None: ...

    def pop(self, width: int) -> _Group | None:
        """Remove and return the group that the rule picks for a piece."""


class _NextFit:
    def __init__(self) -> None:
        self._last: _Group | None = None

    def add(self, group: _Group) -> None:
        self._last = group

    def pop(self, width: int) -> _Group | None:
        last, self._last = self._last, None
        return last if last and last.room >= width else None


class _BestFit:
    """Groups are ordered by whole numbers, which compare much faster than they do themselves."""

    def __init__(self, most_levels: int, narrowest: int) -> None:
        self._shift, self._narrowest = most_levels.bit_length(), narrowest
        self._by_room: list[int] = []
        self._groups: dict[int, _Group] = {}

    def add(self, group: _Group) -> None:
        if group.room >= self._narrowest:
            key = group.room << self._shift | group.position
            self._groups[key] = group
            insort(self._by_room, key)

    def pop(self, width: int) -> _Group | None:
        index = bisect_left(self._by_room, width << self._shift)
        return self._groups.pop(self._by_room.pop(index)) if index < len(self._by_room) else None


class _FirstFit:
    """A sparse max-tree over positions finds the first level with room in logarithmic time."""

    def __init__(self, most_levels: int) -> None:
        self._leaves = 1 << most_levels.bit_length()
        self._room: dict[int, int] = {}
        self._groups: dict[int, _Group] = {}

    def add(self, group: _Group) -> None:
        self._groups[group.position] = group
        self._update(self._leaves + group.position, group.room)

    def pop(self, width: int) -> _Group | None:
        if self._room.get(1, 0) < width:
            return None
        node = 1
        while node < self._leaves:
            node = 2 * node + (self._room.get(2 * node, 0) < width)
        self._update(node, 0)
        return self._groups.pop(node - self._leaves)

    def _update(self, node: int, room: int) -> None:
        while node and self._room.get(node, 0) != room:
            self._room[node] = room
            room = max(room, self._room.get(node ^ 1, 0))
            node //= 2


def nfdh(problem: Problem) -> Packing:
    return _pack(problem, _NextFit(), only_last_stays_open=True)


def ffdh(problem: Problem) -> Packing:
    return _pack(problem, _FirstFit(sum(problem.quantities)))


def bfdh(problem: Problem) -> Packing:
    return _pack(problem, _BestFit(sum(problem.quantities), min(problem.widths, default=0)))


HEURISTICS: dict[str, Callable[[Problem], Packing]] = {"nfdh": nfdh, "ffdh": ffdh, "bfdh": bfdh}


def run_heuristic(name: str, run: Run) -> None:
    run.offer(HEURISTICS[name](run.problem))
    run.raise_bound(cut_bound(run.problem))


def _pack(problem: Problem, rule: _OpenLevels, only_last_stays_open: bool = False) -> Packing:
    groups: dict[int, _Group] = {}
    opened = 0
    all_slots = problem.max_per_level or problem.width

    def keep(group: _Group) -> None:
        if only_last_stays_open and group.levels > 1:
            before = group.levels - 1
            groups[group.position] = group._replace(levels=before)
            group = group._replace(position=group.position + before, levels=1)
        groups[group.position] = group
        rule.add(group)

    for kind, left in enumerate(problem.quantities):
        width = problem.widths[kind]
        while left:
            group = rule.pop(width)
            if group is None:
                levels = -(-left // min(problem.width // width, all_slots))
                group = _Group(problem.width, opened, levels, all_slots, None)
                opened += levels
            room, position, levels, slots, contents = group
            each = min(room // width, slots, left)
            filled = min(levels, left // each)
            room_after = room - each * width if slots > each else 0
            keep(_Group(room_after, position, filled, slots - each, (kind, each, contents)))
            if filled < levels:
                keep(_Group(room, position + filled, levels - filled, slots, contents))
            left -= filled * each

    packing: Packing = Counter()
    for group in groups.values():
        pattern = _pattern(group.contents)
        packing[pattern] = packing.get(pattern, 0) + group.levels
    return packing


def _pattern(contents: _Contents) -> Pattern:
    entries = []
    while contents:
        kind, copies, contents = contents
        entries.append((kind, copies))
    return tuple(reversed(entries))
