"""What users hold before cutting sheets: the pieces and the stock."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

from .errors import InputError
from .instance import Item, check_settings, material_key, set_fields
from .sizes import Exact, Size, checked_count, checked_size, exact, plain

FIRST_CUTS = ("across", "along", "best")
MAX_STOCK = 1_000


@dataclass(frozen=True)
class Stock:
    """Sheets of one size. A `quantity` of None is no limit.

    Stock that names no `material` is offered to every material. `Job.costs` has the rule for a
    `cost` of None.
    """

    width: Size
    length: Size
    quantity: int | None = None
    cost: Size | None = None
    _: KW_ONLY
    material: str = ""
    label: str = ""

    def __post_init__(self) -> None:
        count, cost = self.quantity, self.cost
        if count is not None:
            count = checked_count(count, "a sheet's quantity", least=0)
        set_fields(
            self,
            width=checked_size(self.width, "a sheet's width"),
            length=checked_size(self.length, "a sheet's length"),
            quantity=count,
            cost=None if cost is None else checked_size(cost, "a sheet's cost", zero_allowed=True),
            material=str(self.material or ""),
            label=str(self.label or ""),
        )


@dataclass(frozen=True)
class Job:
    """Items to cut in levels from sheets of `stock`, at the least cost.

    A piece's width runs across the sheet and its height along it. `first_cut` says whether the
    levels run "across" the width, "along" the length, or whichever is "best" for each sheet.
    `trim` comes off all four edges. The other settings are those of an `Instance`.
    """

    stock: Sequence[Stock]
    items: Sequence[Item]
    _: KW_ONLY
    kerf: Size = 0
    trim: Size = 0
    rotate: bool = False
    max_per_level: int | None = None
    first_cut: str = "best"
    name: str = ""
    unit: str = ""
    notes: Sequence[str] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        set_fields(self, stock=_checked_stock(self.stock))
        check_settings(self)
        if self.first_cut not in FIRST_CUTS:
            choices = ", ".join(FIRST_CUTS)
            raise InputError(f"the first cut must be one of {choices}, not {self.first_cut!r:.60}")
        rooms = {key: self._rooms(name) for key, name in self.materials.items()}
        for index, item in enumerate(self.items):
            if reason := _misfit(item, rooms[material_key(item.material)], self.may_rotate(item)):
                label = f" ({item.label!r})" if item.label else ""
                raise InputError(f"item {index + 1}{label} {reason}")

    def __repr__(self) -> str:
        return (
            f"<Job {self.name!r}: {len(self.stock)} kinds of sheet, "
            f"{len(self.items)} types, {self.piece_count} pieces>"
        )

    @property
    def piece_count(self) -> int:
        return sum(item.quantity for item in self.items)

    def may_rotate(self, item: Item) -> bool:
        return self.rotate if item.rotate is None else item.rotate

    @cached_property
    def costs(self) -> tuple[Size, ...]:
        """The cost of a sheet of each stock: its own, or 1 if all are of one size, or its area."""
        one_size = len({(sheet.width, sheet.length) for sheet in self.stock}) == 1
        return tuple(
            sheet.cost
            if sheet.cost is not None
            else plain(1 if one_size else exact(sheet.width) * exact(sheet.length))
            for sheet in self.stock
        )

    @cached_property
    def materials(self) -> dict[str, str]:
        """The items' materials as first spelled, by a key that ignores case and spaces."""
        names: dict[str, str] = {}
        for name in dict.fromkeys(item.material for item in self.items):
            names.setdefault(material_key(name), name)
        return names

    def stock_for(self, material: str) -> list[int]:
        """Return the indices of the stock that a material is cut from."""
        keys = [material_key(sheet.material) for sheet in self.stock]
        wanted = {"", material_key(material)}
        # A list that names no material is of the stock's, if that leaves no doubt.
        if set(self.materials) == {""} and len(set(keys) - {""}) == 1:
            wanted.update(keys)
        return [index for index, key in enumerate(keys) if key in wanted]

    def _rooms(self, material: str) -> list[tuple[Exact, Exact]]:
        """Return the trimmed sizes of a material's sheets."""
        whose = f" for {material!r}" if material else ""
        sheets = [self.stock[index] for index in self.stock_for(material)]
        if not sheets:
            offered = ", ".join(map(repr, dict.fromkeys(sheet.material for sheet in self.stock)))
            whose = whose or " for the pieces that name no material"
            raise InputError(f"there is no stock{whose}; the stock is of {offered}")
        if all(sheet.quantity == 0 for sheet in sheets):
            raise InputError(f"there is no stock{whose}: every size has a quantity of 0")
        edges = 2 * exact(self.trim)
        rooms = {
            (exact(s.width) - edges, exact(s.length) - edges) for s in sheets if s.quantity != 0
        }
        if not any(min(room) > 0 for room in rooms):
            raise InputError(f"a trim of {self.trim} leaves nothing of the sheets{whose}")
        return sorted(rooms, key=lambda room: -max(room[0], 0) * room[1])


def cautions(job: Job) -> list[str]:
    """Return what a user should know about how the stock was understood."""
    notes = []
    # A saved offcut may well be wider than long, and must not be turned.
    wide = [s for s in job.stock if s.width > s.length and not (s.cost == 0 and s.label)]
    if wide and not all(job.may_rotate(item) or item.width == item.height for item in job.items):
        width, length = wide[0].width, wide[0].length
        notes.append(
            f"The sheet {width}x{length} is {width} wide and {length} long: pieces that cannot "
            f"turn will have their lengths along its shorter side, the {length}. If its grain "
            f"runs along the {width}, write {length}x{width}."
        )
    unpriced = [index for index, sheet in enumerate(job.stock) if sheet.cost is None]
    if unpriced and any(sheet.cost for sheet in job.stock):
        sheet = job.stock[unpriced[0]]
        notes.append(
            f"The sheet {sheet.width}x{sheet.length} has no cost while others do, so it counts as "
            f"{job.costs[unpriced[0]]}. Give every size a cost to compare prices."
        )
    return notes


def _misfit(item: Item, rooms: list[tuple[Exact, Exact]], may_rotate: bool) -> str | None:
    width, height = exact(item.width), exact(item.height)
    if any(width <= across and height <= along for across, along in rooms):
        return None
    fits_turned = any(height <= across and width <= along for across, along in rooms)
    if fits_turned and may_rotate:
        return None
    across, along = map(plain, rooms[0])
    whose = f" of {item.material!r}" if item.material else ""
    reason = (
        f"is {item.width} wide and {item.height} long, and fits no sheet{whose}: the largest has "
        f"{across} by {along} to use"
    )
    if not fits_turned:
        return reason
    if item.rotate is False:
        return f"{reason}; it would fit turned, but is marked not to rotate"
    return f"{reason}; it would fit turned (--rotate), or with the sheet's sides swapped"


def _checked_stock(stock: Iterable[Stock] | Stock) -> tuple[Stock, ...]:
    listed = tuple(stock) if isinstance(stock, Iterable) else (stock,)
    if not listed:
        raise InputError("there is no stock to cut from")
    if not all(isinstance(sheet, Stock) for sheet in listed):
        raise InputError(f"stock must be a list of lp2sp.Stock, not {stock!r:.60}")
    if len(listed) > MAX_STOCK:
        raise InputError(f"{len(listed):,} kinds of sheet are more than the limit of {MAX_STOCK:,}")
    return listed
