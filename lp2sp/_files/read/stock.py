"""Stock as users give it: text such as 1220x2440:5:38.50, or a `Stock`."""

import re
from typing import Any

from lp2sp._model.errors import InputError
from lp2sp._model.job import Stock

from . import cells
from .cells import Measure, located
from .choices import Offer

_FORM = "WIDTHxLENGTH[:QUANTITY[:COST]], such as 1220x2440 or 600x900:1:0"


def offers(stock: list[Any], decimal: str = "") -> list[Offer]:
    found = []
    for entry in stock:
        if isinstance(entry, Stock):
            found.append(Offer.of(entry))
        elif isinstance(entry, str):
            with located(f"--stock {entry:.60}"):
                found.append(_offer(entry, decimal))
        else:
            raise InputError(f"stock must be a Stock, a file or {_FORM}, not {entry!r:.60}")
    return found


def _offer(text: str, decimal: str) -> Offer:
    size, *more = (part.strip() for part in text.split(":"))
    sides = re.split("[xX×*]", size)  # noqa: RUF001
    if len(sides) != 2 or len(more) > 2:
        raise InputError(f"write {_FORM}, with --stock before each size")
    width, length = (cells.setting(side.strip(), decimal) for side in sides)
    count, price = [*more, "", ""][:2]
    offer = Offer(
        Measure(width.value, width.unit or length.unit),
        Measure(length.value, length.unit or width.unit),
        cells.quantity(count, decimal) if count else None,
        cells.setting(price, decimal).value if price else None,
    )
    offer.stock("mm")
    return offer
