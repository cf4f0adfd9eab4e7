"""What the user said about a file, and the strip or the job that follows from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lp2sp._model.errors import InputError
from lp2sp._model.instance import Instance, Item
from lp2sp._model.job import Job, Stock
from lp2sp._model.sizes import Exact, Size, exact

from . import cells
from .cells import Measure, converted, located
from .headers import Named


class Offer(NamedTuple):
    """Stock as it was written: its sizes are yet to be brought to the unit of the pieces."""

    width: Measure
    length: Measure
    quantity: int | None = None
    cost: Size | None = None
    material: str = ""
    label: str = ""

    @classmethod
    def of(cls, sheet: Stock, unit: str = "") -> "Offer":
        sizes = Measure(exact(sheet.width), unit), Measure(exact(sheet.length), unit)
        return cls(*sizes, sheet.quantity, sheet.cost, sheet.material, sheet.label)

    def stock(self, unit: str) -> Stock:
        sizes = converted(self.width, unit), converted(self.length, unit)
        return Stock(*sizes, self.quantity, self.cost, material=self.material, label=self.label)


@dataclass
class Choices:
    """`settings` go to the instance or the job, and the rest say how to read the file."""

    settings: dict[str, Any]
    columns: Named = field(default_factory=dict)
    material: str | None = None
    decimal: str = ""
    unit: str = ""
    stock: list[Offer] | None = None
    """None asks for a strip."""
    own_stock: bool = False
    """Whether the sheets that the file itself names are asked for."""

    def adopt(self, widths: Sequence[Any], sheets: Sequence[Offer]) -> None:
        """Take the strip or the sheets from the file, as far as the user left them open."""
        if self.own_stock:
            if not sheets:
                raise InputError("the file names no sheets; give their size, as in --stock 100x200")
            self.stock, self.own_stock = [*sheets, *(self.stock or ())], False
        if self.stock is None and self.settings.get("width") is None:
            if not widths:
                raise InputError("give the strip's width with --width, or the sheets with --stock")
            if len(different := dict.fromkeys(map(str, widths))) > 1:
                raise InputError(
                    f"the file names several widths ({', '.join(different):.80}); choose one with "
                    "--width" + ", or cut from its sheets with --stock file" * bool(sheets)
                )
            self.settings["width"] = widths[0]

    def measures(self) -> dict[str, Measure]:
        """Read the width, kerf and trim, which may be text such as "1/8" or "122 cm"."""
        measures = {}
        for name in ("width", "kerf", "trim"):
            if (value := self.settings.get(name)) is not None:
                with located(f"the {name} (--{name})"):
                    measures[name] = cells.setting(value, self.decimal)
        return measures

    def implied_unit(self) -> str:
        """The unit of the strip or the stock, which pieces that name none are taken to have."""
        sizes = [size for offer in self.stock or () for size in offer[:2]]
        units = {measure.unit for measure in [*self.measures().values(), *sizes]} - {""}
        if len(units) > 1:
            what = "stock" if sizes else "width"
            raise InputError(
                f"the {what}, kerf and trim differ in unit; name the file's with --unit"
            )
        return units.pop() if units else ""

    def widest(self) -> Exact:
        sizes = [size for offer in self.stock or () for size in offer[:2]]
        return max(size.value for size in sizes or [self.measures()["width"]])

    def build(self, items: Sequence[Item], unit: str, **own: Any) -> Instance | Job:
        """Make the strip or the job. The file's `own` settings yield to the user's."""
        measures = {name: converted(size, unit) for name, size in self.measures().items()}
        settings = {**own, **self.settings, **measures, "unit": unit, "items": items}
        if self.stock is None:
            if "first_cut" in settings:
                raise InputError("--first-cut is for sheets (--stock); a strip is cut across")
            return Instance(**settings)
        settings.pop("width", None)
        return Job([offer.stock(unit) for offer in self.stock], **settings)
