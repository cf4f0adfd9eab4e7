"""PackingSolver on sheets: two stages, non-exact, the fewest bins or the least cost."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import chain, repeat
from typing import Any

from lp2sp._api.results import Plan
from lp2sp._model.errors import InputError, VerificationError
from lp2sp._model.extras import require
from lp2sp._model.job import Job
from lp2sp._model.sizes import Size, checked_count, exact, plain
from lp2sp._model.verify import verify

from ._answers import as_plan
from ._peer import builder_for, levels_in, searches, stopped

_DIRECTIONS = {"across": "Horizontal", "along": "Vertical", "best": "Any"}


def solve(
    job: Job,
    time_limit: float | None,
    *,
    tree_share: float | None = None,
    megabytes: int = 2000,
) -> Plan | None:
    """Like `_peer.solve`; it also stops at about `megabytes` of memory. None means no plan."""
    peer = require("packingsolver.rectangleguillotine", "peer")
    started = time.perf_counter()
    model = _Model(peer, job)
    if tree_share is None:
        # With one size, its default is the tree search or better.
        tree_share = 0.25 if len(model.stock) > 1 else 0
    megabytes = checked_count(megabytes, "megabytes")
    plans: list[Plan] = []
    bound = Fraction(0)
    for output in searches(peer, model.built, started, time_limit, tree_share, megabytes):
        if output.is_proven_infeasible and not plans:
            raise InputError("too little stock: PackingSolver finds that no plan exists")
        bound = max(bound, model.bound(output))
        if output.solution.full():
            plans.append(as_plan(job, model.sheets(output.solution)))
        if proved := any(exact(plan.cost) <= bound for plan in plans):
            break
    if not plans:
        return None
    best = min(plans, key=lambda plan: (plan.cost, plan.sheet_count))
    seconds = time.perf_counter() - started
    stats = {"stopped": stopped(proved, seconds, time_limit)}
    plan = replace(
        best, lower_bound=plain(bound), method="packingsolver", seconds=seconds, stats=stats
    )
    verify(plan)
    return plan


class _Model:
    """A job as our own methods get it: merged types in whole numbers, with kerf and trim gone."""

    def __init__(self, peer: Any, job: Job) -> None:
        if len(job.materials) > 1:
            raise InputError("method 'packingsolver' does not support several materials")
        builder = builder_for(peer, job.max_per_level, _DIRECTIONS[job.first_cut])
        self._job = job
        kerf, edges = exact(job.kerf), 2 * exact(job.trim)
        self._sizes = [(exact(item.width) + kerf, exact(item.height) + kerf) for item in job.items]
        self._step = _common_step(chain(*self._sizes))

        def room(size: Size) -> int:
            return (exact(size) - edges + kerf) // self._step

        offered = job.stock_for(job.items[0].material)
        rooms = {at: (room(job.stock[at].width), room(job.stock[at].length)) for at in offered}
        self.stock = [at for at in offered if job.stock[at].quantity != 0 and min(rooms[at]) > 0]
        pieces = job.piece_count
        copies = [min(job.stock[at].quantity or pieces, pieces) for at in self.stock]
        if max(math.prod(rooms[at]) for at in self.stock) * sum(copies) >= 2**62:
            raise InputError("the sheets' area is too large for PackingSolver's integers")

        # It takes no cost of zero, so a free sheet costs 1, and all of them less than one step.
        self._costs = [exact(job.costs[at]) for at in self.stock]
        self._cost_step = _common_step(self._costs)
        self._weight = 1 + sum(n for n, cost in zip(copies, self._costs, strict=True) if not cost)
        for at, count, cost in zip(self.stock, copies, self._costs, strict=True):
            price = float(cost / self._cost_step * self._weight or 1)
            builder.add_bin_type(*rooms[at], cost=price, copies=count)
        several = len(self.stock) > 1
        objectives = peer.Objective
        builder.set_objective(
            objectives.VariableSizedBinPacking if several else objectives.BinPacking
        )

        members = defaultdict(list)
        for index, (item, size) in enumerate(zip(job.items, self._sizes, strict=True)):
            turns = job.may_rotate(item) and size[0] != size[1]
            members[max(size, size[::-1]) if turns else size, turns].append(index)
        self._members = list(members.values())
        for (size, turns), indices in members.items():
            count = sum(job.items[index].quantity for index in indices)
            builder.add_item_type(
                *(s // self._step for s in size), copies=count, oriented=not turns
            )
        self.built = builder.build()

    def bound(self, output: Any) -> Fraction:
        if len(self.stock) == 1:
            return Fraction(output.bin_packing_bound * self._costs[0])
        least = output.variable_sized_bin_packing_bound
        if not math.isfinite(least):
            return Fraction(0)
        return math.ceil(least * (1 - 1e-12) - 1e-6) // self._weight * self._cost_step

    def sheets(self, solution: Any) -> list[dict[str, Any]]:
        """Return its bins as a user's solver would, with each type shared among its items."""
        items = self._job.items
        unplaced = [
            chain(*(repeat(index, items[index].quantity) for index in indices))
            for indices in self._members
        ]

        def piece(kind: int, width: int) -> tuple[int, bool]:
            if (index := next(unplaced[kind], None)) is None:
                raise VerificationError("PackingSolver's plan holds a piece too often")
            return index, width * self._step != self._sizes[index][0]

        sheets = []
        for number in range(solution.number_of_different_bins()):
            board = solution.bin(number)
            levels = levels_in(board.nodes)
            along = board.first_cut_orientation.name == "Vertical"
            sheet = {
                "stock": self.stock[board.bin_type_id],
                "first_cut": "along" if along else "across",
            }
            for _ in range(board.copies):
                sheets.append(sheet | {"levels": [[piece(*p) for p in row] for row in levels]})
        return sheets


def _common_step(numbers: Iterable[Fraction | int]) -> Fraction:
    distinct = set(numbers)
    per_unit = math.lcm(*(number.denominator for number in distinct))
    return Fraction(math.gcd(*(int(number * per_unit) for number in distinct)) or 1, per_unit)
