"""The independent check of a result: exact arithmetic on the instance itself, no solver code."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from .errors import VerificationError
from .instance import Instance, material_key
from .job import Job
from .sheet_plan import Sheet, SheetPlan
from .sizes import Exact, Size, exact, power_of_ten_for, scaled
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
        tens = power_of_ten_for(per_unit)

        def steps(size: Size) -> Exact:
            if tens:
                return scaled(size, tens)
            number = exact(size)
            factor, rest = divmod(per_unit, number.denominator)
            return number * per_unit if rest else number.numerator * factor

        self.steps = steps
        self.kerf, self.trim = steps(instance.kerf), steps(instance.trim)
        self._sizes = [(steps(item.width), steps(item.height)) for item in instance.items]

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
        end = steps(width) - self.trim
        for level in levels:
            if not (_is_count(level.count) and level.blocks):
                raise _fault(level, "is empty")
            y, height = steps(level.y), steps(level.height)
            if y < free_from:
                raise _fault(level, "overlaps the one before, or its kerf")
            self._level(level, end, height, level.count * repeats, mirrored)
            free_from = y + level.count * (height + self.kerf)
        return free_from - self.kerf

    def _level(self, level: Level, end: Exact, top: Exact, repeats: int, mirrored: bool) -> None:
        instance, steps, sizes = self._instance, self.steps, self._sizes
        free_from, pieces = self.trim, 0
        for block in level.blocks:
            index, copies = block.item, block.copies
            if not (isinstance(index, int) and 0 <= index < len(sizes) and _is_count(copies)):
                raise _fault(level, "names an unknown item or no copies")
            if block.rotated and not instance.may_rotate(instance.items[index]):
                raise _fault(level, "turns a fixed piece")
            x, width, height = steps(block.x), steps(block.width), steps(block.height)
            swapped = bool(block.rotated) != mirrored
            if sizes[index] != ((height, width) if swapped else (width, height)):
                raise _fault(level, "holds a piece of the wrong size")
            if height > top:
                raise _fault(level, "is lower than its pieces")
            if x < free_from:
                raise _fault(level, "has a piece on another, a kerf or the trim")
            free_from = x + copies * (width + self.kerf)
            pieces += copies
            self.placed[index] += copies * repeats
        if free_from - self.kerf > end:
            raise _fault(level, "is wider than the strip")
        if instance.max_per_level is not None and pieces > instance.max_per_level:
            raise _fault(level, "holds too many pieces")


def _is_count(value: object) -> bool:
    return isinstance(value, int) and value >= 1


def _fault(level: Level, fault: str) -> VerificationError:
    return VerificationError(f"the level at y = {level.y} {fault}")
