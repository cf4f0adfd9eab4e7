"""Build the certificate of a saved plan: choose its parts, and share the time among them."""

import math
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from typing import Any

from lp2sp import checker
from lp2sp._model.sizes import plain
from lp2sp._solver.problem import Problem
from lp2sp._solver.run import Run, Stop
from lp2sp.checker import Exact, Job, Part

from .tree import Prover

# One more than each has many divisors, so that equal pieces that just miss a fit still miss it.
_CELLS = (720_719, 55_439, 5_039, 839, 59, 11, 1)
_MOST_WORK_A_TABLE = 1 << 26
_BYTES_A_VALUE = 20


def build(plan: Any, deadline: float) -> dict[str, Any]:
    """Return a certificate of the plan's lower bound, or of the best bound reached in time."""
    job = Job(plan)
    names, groups = list(job.types), _independent(job)
    clock = Run(Problem(1, (), (), ()), deadline)
    most_values = min(checker.MOST_VALUES, checker.MOST_BYTES // _BYTES_A_VALUE) // len(groups)
    wanted = checker.exact(plan["lower_bound"]) + job.kerf * job.on_strip
    proofs, parts, provers = [], [], []
    for materials, value in zip(groups, _values(job, plan, groups), strict=True):
        part = Part(job, materials, [], _CELLS[0], _fits_in_memory)
        totals, cells = _totals(job, materials, part), _cells(part)
        if totals or cells != part.cells:
            part = Part(job, materials, totals, cells, _fits_in_memory)
        indices = [names.index(material) for material in materials]
        proofs.append({"materials": indices, "cells": cells, "totals": totals})
        parts.append(part)
        goal = math.ceil(Fraction(min(wanted, value)) / part.step)
        provers.append(Prover(part, goal, clock, most_values))

    def proved() -> Exact:
        return sum(prover.bound * part.step for prover, part in zip(provers, parts, strict=True))

    with suppress(Stop, KeyboardInterrupt):
        busy = provers
        while busy and proved() < wanted:
            busy = [prover for prover in busy if prover.advance()]
    bound = plain(max(proved() - job.kerf * job.on_strip, 0))
    return {
        "format": "lp2sp-certificate",
        "version": 1,
        "lower_bound": str(bound) if isinstance(bound, Fraction) else bound,
        "parts": [
            proof | {"bound": prover.bound, "steps": prover.steps()}
            for proof, prover in zip(proofs, provers, strict=True)
        ],
    }


def _independent(job: Job) -> list[list[str]]:
    """Group the materials, so that those which compete for a limited stock are together."""
    if any(stock.quantity and not stock.material for stock in job.stock):
        return [list(job.types)]
    return [[material] for material in job.types]


def _values(job: Job, plan: Any, groups: list[list[str]]) -> list[Exact]:
    """Return what the plan spends on each group, which no bound on the group can pass."""
    if job.on_strip:
        return [checker.exact(plan["height"]) + job.kerf]
    spent: dict[str, Exact] = dict.fromkeys(job.types, 0)
    for sheet in plan["sheets"]:
        spent[checker.folded(sheet["material"])] += sheet["count"] * job.stock[sheet["stock"]].cost
    return [sum(spent[material] for material in group) for group in groups]


def _totals(job: Job, materials: list[str], part: Part) -> list[list[int]]:
    """Return the sums worth splitting on: each material's sheets, in all and of each stock."""
    material_of = [material for material in materials for _ in job.types[material]]
    sums: dict[tuple[str, int | None], list[int]] = {}
    for k, kind in enumerate(part.kinds):
        for stock in (None, kind.stock):
            sums.setdefault((material_of[min(kind.frame.shapes)], stock), []).append(k)
    distinct = map(list, Counter(map(tuple, sums.values())))
    return [total for total in distinct if total[1:] and total not in part.totals]


def _cells(part: Part) -> int:
    """Return the most cells at which the checker's tables stay quick."""

    def is_quick(cells: int) -> bool:
        sizes = [(min(f.width, cells) + 1) * (f.limit + 1) for f in part.frames]
        work = sum(size * len(f.shapes) for size, f in zip(sizes, part.frames, strict=True))
        work += sum(min(length, cells) * len(frame.heights) for _, frame, length in part.kinds)
        return 4 * max(sizes) <= checker.MOST_ENTRIES and work <= _MOST_WORK_A_TABLE

    return next(filter(is_quick, _CELLS), 1)


def _fits_in_memory(entries: int) -> None:
    checker.require(entries <= checker.MOST_ENTRIES, "the job is too large for the checker")
