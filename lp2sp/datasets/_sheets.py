"""The same pieces under other rules: free to turn, or cut from sheets."""

from collections.abc import Mapping
from dataclasses import fields
from functools import cache
from typing import Any

from lp2sp._model.errors import InputError
from lp2sp._model.instance import Instance
from lp2sp._model.job import Job, Stock
from lp2sp._model.sizes import Size


def restated(
    instances: Mapping[str, Instance | Job],
    own_lengths: Mapping[str, Size | None],
    stock: Any = None,
    **changes: Any,
) -> dict[str, Any]:
    """Apply the `changes` that are not None. With `stock`, strips become jobs.

    The stock "file" is a job's own, or a sheet of the strip's width and its own length.
    """
    changes = {name: value for name, value in changes.items() if value is not None}
    if stock is None and not changes:
        return dict(instances)
    entries = list(stock) if isinstance(stock, list | tuple) else [stock]
    given = [entry for entry in entries if not (isinstance(entry, str) and entry == "file")]

    @cache
    def offered(unit: str) -> list[Stock]:
        from lp2sp._files.read.cells import unit_named
        from lp2sp._files.read.reading import read_stock

        return read_stock(given, unit_named(unit)) if given else []

    def restate(name: str, one: Instance | Job) -> Instance | Job:
        settings = {field.name: getattr(one, field.name) for field in fields(one)} | changes
        if stock is not None:
            own = _own_stock(one, own_lengths.get(name)) if len(given) < len(entries) else []
            settings["stock"] = [*own, *offered(one.unit)]
            settings.pop("width", None)
        if "stock" not in settings and "first_cut" in settings:
            raise InputError("--first-cut is for sheets (--stock); a strip is cut across")
        return Job(**settings) if "stock" in settings else Instance(**settings)

    found = {}
    for name, one in instances.items():
        try:
            found[name] = restate(name, one)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return found


def _own_stock(one: Instance | Job, length: Size | None) -> list[Stock]:
    if isinstance(one, Job):
        return list(one.stock)
    if length is None:
        raise InputError("it has no sheet of its own; give a size, as in --stock 100x200")
    return [Stock(one.width, length)]
