"""From the plain lists that another solver returns to a `Result` or a `Plan`, not yet verified."""

import operator
from collections.abc import Iterable, Mapping
from typing import Any

from lp2sp._api.results import Plan, Result
from lp2sp._model.instance import Instance
from lp2sp._model.job import Job
from lp2sp._model.sheet_plan import Sheet
from lp2sp._model.sizes import Exact, Size, checked_size, exact, plain
from lp2sp._model.strip_plan import Block, Level


def as_result(instance: Instance, answer: Any) -> Result:
    answer = _as_mapping(answer, "levels")
    levels, end = _levels(instance, answer["levels"], 0, mirrored=False)
    return Result(instance, levels, end, _bound(answer), stats=dict(answer.get("stats", {})))


def as_plan(job: Job, answer: Any) -> Plan:
    answer = _as_mapping(answer, "sheets")
    sheets = []
    for sheet in (_as_mapping(sheet, "levels") for sheet in answer["sheets"]):
        first_cut = sheet.get("first_cut", "along" if job.first_cut == "along" else "across")
        if levels := _levels(job, sheet["levels"], exact(job.trim), first_cut == "along")[0]:
            material = job.items[levels[0].blocks[0].item].material
            stock = sheet["stock"] if "stock" in sheet else job.stock_for(material)[0]
            count = operator.index(sheet.get("count", 1))
            sheets.append(Sheet(operator.index(stock), material, first_cut, count, levels))
    cost = plain(sum(exact(job.costs[sheet.stock]) * sheet.count for sheet in sheets))
    return Plan(job, tuple(sheets), cost, _bound(answer), stats=dict(answer.get("stats", {})))


def _as_mapping(answer: Any, key: str) -> Mapping[str, Any]:
    return answer if isinstance(answer, Mapping) else {key: answer}


def _bound(answer: Mapping[str, Any]) -> Size:
    return checked_size(answer.get("lower_bound", 0), "the lower bound", zero_allowed=True)


def _levels(
    instance: Instance | Job, rows: Iterable[Any], y: Exact, mirrored: bool
) -> tuple[tuple[Level, ...], Size]:
    """Lay the levels out from `y` on, and say where they end."""
    levels = []
    for pieces in rows:
        if blocks := _blocks(instance, pieces, mirrored):
            levels.append(Level(plain(y), max(block.height for block in blocks), 1, blocks))
            y += exact(levels[-1].height) + exact(instance.kerf)
    return tuple(levels), plain(y - exact(instance.kerf))


def _blocks(instance: Instance | Job, pieces: Iterable[Any], mirrored: bool) -> tuple[Block, ...]:
    blocks = []
    x = exact(instance.trim)
    for piece in pieces:
        index, rotated = piece if isinstance(piece, tuple | list) else (piece, False)
        item = instance.items[index]
        swapped = bool(rotated) != mirrored
        width, height = (item.height, item.width) if swapped else (item.width, item.height)
        blocks.append(Block(operator.index(index), 1, plain(x), width, height, bool(rotated)))
        x += exact(width) + exact(instance.kerf)
    return tuple(blocks)
