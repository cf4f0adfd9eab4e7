"""The independent check of a result: exact arithmetic on the instance itself, no solver code."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from .errors import VerificationError
from .instance import Instance, material_key
from .job import Job
from .sheet_plan import Sheet, SheetPlan
from .sizes import Exact, Size, exact
from .strip_plan import Level, StripPlan


def verify(result: StripPlan | SheetPlan) -> None:
    """Raise `VerificationError` unless the result is a level packing of its instance.

    This checks the packing and its height or cost, not the proof behind the lower bound.
    """
    checker = _Checker(result.instance)
    if isinstance(result, SheetPlan):
        name, value = "cost", result.cost
        _verify_sheets(result, checker)
    else:
        name, value = "height", result.height
        end = checker.levels(result.levels, result.instance.width)
    for index, (item, copies) in enumerate(zip(result.instance.items, checker.placed, strict=True)):
        if copies != item.quantity:
            raise VerificationError(f"item {index + 1} is placed {copies} times of {item.quantity}")
    if isinstance(result, StripPlan) and end != checker.steps(value):
        raise VerificationError(f"the levels do not end at the stated height {value}")
    if not 0 <= exact(result.lower_bound) <= exact(value):
        raise VerificationError(
            f"the lower bound {result.lower_bound} is not between 0 and the {name} {value}"
        )


def _verify_sheets(plan: SheetPlan, checker: "_Checker") -> None:
    job = plan.instance
    offered = lru_cache(job.stock_for)
    used: Counter[int] = Counter()
    for number, sheet in enumerate(plan.sheets, 1):
        try:
            if not isinstance(sheet.stock, int) or sheet.stock not in offered(sheet.material):
                raise VerificationError(f"its stock is not offered for {sheet.material!r}")
            _verify_sheet(sheet, job, checker)
        except VerificationError as error:
            raise VerificationError(f"sheet {number}: {error}") from None
        used[sheet.stock] += sheet.count
    for index, count in used.items():
        if (most := job.stock[index].quantity) is not None and count > most:
            raise VerificationError(f"stock {index + 1} is used {count} times of {most}")
    if sum(exact(job.costs[index]) * count for index, count in used.items()) != exact(plan.cost):
        raise VerificationError(f"the sheets do not add up to the stated cost {plan.cost}")


def _verify_sheet(sheet: Sheet, job: Job, checker: "_Checker") -> None:
    if not (_is_count(sheet.count) and sheet.levels):
        raise VerificationError("it is empty")
    if sheet.first_cut not in ("across", "along") or job.first_cut not in ("best", sheet.first_cut):
        raise VerificationError(f"its first cut may not be {sheet.first_cut!r}")
    stock, mirrored = job.stock[sheet.stock], sheet.first_cut == "along"
    width, length = (stock.length, stock.width) if mirrored else (stock.width, stock.length)
    end = checker.levels(sheet.levels, width, checker.trim, sheet.count, mirrored)
    if end > checker.steps(length) - checker.trim:
        raise VerificationError("its levels run past its end")
    materials = {job.items[block.item].material for level in sheet.levels for block in level.blocks}
    if set(map(material_key, materials)) != {material_key(sheet.material)}:
        raise VerificationError("it holds a piece of another material")


class _Checker:
    """Checks levels, and counts their pieces. Its unit makes most sizes whole, for speed."""

    def __init__(self, instance: Instance | Job) -> None:
        self._instance = instance
        self.placed = [0] * len(instance.items)
        sample = [size for item in instance.items[:20] for size in (item.width, item.height)]
        per_unit = math.lcm(*(exact(size).denominator for size in (instance.kerf, *sample)))

        @lru_cache(maxsize=None, typed=True)
        def steps(size: Size) -> Exact:
            number = exact(size)
            factor, rest = divmod(per_unit, number.denominator)
            return number * per_unit if rest else number.numerator * factor

        self.steps = steps
        self.kerf, self.trim = steps(instance.kerf), steps(instance.trim)

    def levels(
        self,
        levels: Iterable[Level],
        width: Size,
        free_from: Exact = 0,
        repeats: int = 1,
        mirrored: bool = False,
    ) -> Exact:
        """Return where the levels end."""
        steps = self.steps
        for level in levels:
            _require(_is_count(level.count) and bool(level.blocks), level, "is empty")
            _require(steps(level.y) >= free_from, level, "overlaps the one before, or its kerf")
            self._level(level, steps(width), mirrored)
            for block in level.blocks:
                self.placed[block.item] += block.copies * level.count * repeats
            free_from = steps(level.y) + level.count * (steps(level.height) + self.kerf)
        return free_from - self.kerf

    def _level(self, level: Level, width: Exact, mirrored: bool) -> None:
        instance, steps = self._instance, self.steps
        free_from = self.trim
        for block in level.blocks:
            known = isinstance(block.item, int) and 0 <= block.item < len(instance.items)
            _require(known and _is_count(block.copies), level, "names an unknown item or no copies")
            item = instance.items[block.item]
            swapped = bool(block.rotated) != mirrored
            size = (item.height, item.width) if swapped else (item.width, item.height)
            _require(not block.rotated or instance.may_rotate(item), level, "turns a fixed piece")
            same = (steps(block.width), steps(block.height)) == (steps(size[0]), steps(size[1]))
            _require(same, level, "holds a piece of the wrong size")
            _require(steps(block.height) <= steps(level.height), level, "is lower than its pieces")
            clear = steps(block.x) >= free_from
            _require(clear, level, "has a piece on another, a kerf or the trim")
            free_from = steps(block.x) + block.copies * (steps(block.width) + self.kerf)
        _require(free_from - self.kerf <= width - self.trim, level, "is wider than the strip")
        if instance.max_per_level is not None:
            pieces = sum(block.copies for block in level.blocks)
            _require(pieces <= instance.max_per_level, level, "holds too many pieces")


def _is_count(value: object) -> bool:
    return isinstance(value, int) and value >= 1


def _require(holds: bool, level: Level, fault: str) -> None:
    if not holds:
        raise VerificationError(f"the level at y = {level.y} {fault}")
