"""Build the certificate of a saved plan: choose its parts, and share the time among them."""

import math
from contextlib import suppress
from fractions import Fraction
from operator import mul
from typing import Any

from lp2sp import checker
from lp2sp._model.sizes import plain
from lp2sp._solver.problem import Problem
from lp2sp._solver.run import Run, Stop
from lp2sp.checker import Exact, Job, Part

from .tree import Prover

# One more than each has many divisors, so that equal pieces that just miss a fit still miss it.
_CELLS = (3_603_599, 720_719, 55_439, 5_039, 839, 59, 11, 1)
_FEWEST_CELLS_TO_SWEEP = 839
_MOST_WORK_A_TABLE = 1 << 26
_BYTES_A_VALUE = 20


class _Group:
    """Materials that make one part, with a search for each number of cells that is worth a try."""

    def __init__(self, job: Job, materials: list[str], most: Exact, run: Run, values: int) -> None:
        part = Part(job, materials, [], _CELLS[0], _fits_in_memory)
        self.step, totals = part.step, _totals(job, materials, part)
        self._goal = math.ceil(Fraction(most) / part.step)
        numbers = [number for number, name in enumerate(job.types) if name in materials]
        self._tries: list[tuple[dict[str, Any], Prover]] = []
        for cells in _cells(part):
            if totals or cells != part.cells:
                part = Part(job, materials, totals, cells, _fits_in_memory)
            head = {"materials": numbers, "cells": cells, "totals": totals}
            self._tries.append((head, Prover(part, self._goal, run, values)))

    @property
    def bound(self) -> int:
        return max(prover.bound for _, prover in self._tries)

    def advance(self) -> bool:
        return self.bound < self._goal and any(prover.advance() for _, prover in self._tries)

    def proof(self) -> dict[str, Any]:
        head, prover = max(self._tries, key=lambda each: each[1].bound)
        return head | {"bound": prover.bound, "steps": prover.steps()}


def build(plan: Any, deadline: float) -> dict[str, Any]:
    """Return a certificate of the plan's lower bound, or of the best bound reached in time."""
    job = Job(plan)
    spent, last_kerf = _spending(job, plan), job.kerf * job.on_strip
    wanted = checker.exact(plan["lower_bound"]) + last_kerf
    # Materials that compete for a limited stock stay together.
    compete = any(stock.quantity and not stock.material for stock in job.stock)
    names = [list(job.types)] if compete else [[material] for material in job.types]
    clock = Run(Problem(1, (), (), ()), deadline)
    values = min(checker.MOST_VALUES, checker.MOST_BYTES // _BYTES_A_VALUE) // len(names)
    groups = [
        _Group(job, materials, min(wanted, sum(spent[m] for m in materials)), clock, values)
        for materials in names
    ]

    def proved() -> Exact:
        return sum(group.bound * group.step for group in groups)

    with suppress(Stop, KeyboardInterrupt):
        busy = groups
        while busy and proved() < wanted:
            busy = [group for group in busy if group.advance()]
    bound = plain(max(proved() - last_kerf, 0))
    return {
        "format": "lp2sp-certificate",
        "version": 1,
        "lower_bound": str(bound) if isinstance(bound, Fraction) else bound,
        "parts": [group.proof() for group in groups],
    }


def _spending(job: Job, plan: Any) -> dict[str, Exact]:
    """Return what the plan spends on each material, which no bound on it can pass."""
    if job.on_strip:
        return {"": checker.exact(plan["height"]) + job.kerf}
    spent: dict[str, Exact] = dict.fromkeys(job.types, 0)
    for sheet in plan["sheets"]:
        spent[checker.folded(sheet["material"])] += sheet["count"] * job.stock[sheet["stock"]].cost
    return spent


def _totals(job: Job, materials: list[str], part: Part) -> list[list[int]]:
    """Return the sums worth splitting on: each material's sheets, in all and of each stock."""
    material_of = [material for material in materials for _ in job.types[material]]
    sums: dict[tuple[str, int | None], list[int]] = {}
    for k, kind in enumerate(part.kinds):
        for stock in (None, kind.stock):
            sums.setdefault((material_of[min(kind.frame.shapes)], stock), []).append(k)
    distinct = map(list, dict.fromkeys(map(tuple, sums.values())))
    return [total for total in distinct if total[1:] and total not in part.totals]


def _cells(part: Part) -> list[int]:
    """Return the most cells at which tables stay quick, then fewer if a sweep needs that."""

    def sizes(cells: int) -> list[int]:
        return [(min(frame.width, cells) + 1) * (frame.limit + 1) for frame in part.frames]

    def is_quick(cells: int) -> bool:
        work = sum(map(mul, sizes(cells), (len(frame.shapes) for frame in part.frames)))
        work += sum(min(length, cells) * len(frame.heights) for _, frame, length in part.kinds)
        return 4 * max(sizes(cells)) <= checker.MOST_ENTRIES and work <= _MOST_WORK_A_TABLE

    quick = [*filter(is_quick, _CELLS)] or [1]
    swept = [c for c in quick if 2 * part.pieces * sizes(c)[0] <= checker.MOST_ENTRIES]
    if len(part.frames) == 1 and swept and _FEWEST_CELLS_TO_SWEEP <= swept[0] < quick[0]:
        return [quick[0], swept[0]]
    return quick[:1]


def _fits_in_memory(entries: int) -> None:
    checker.require(entries <= checker.MOST_ENTRIES, "the job is too large for the checker")
