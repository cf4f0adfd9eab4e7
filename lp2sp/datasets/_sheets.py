"""The same pieces on other stock: strips and jobs made into jobs."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from lp2sp._model.errors import InputError
from lp2sp._model.instance import Instance
from lp2sp._model.job import Job, Stock
from lp2sp._model.sizes import Size


def on_sheets(
    instances: Mapping[str, Any],
    stock: Any,
    first_cut: str | None,
    own_lengths: Mapping[str, Size | None],
) -> dict[str, Any]:
    """With the `stock` "file", a job keeps its stock, and a strip gets its own sheet."""
    jobs = dict(instances)
    if stock is None and first_cut is None:
        return jobs
    for name, one in jobs.items():
        settings = {field.name: getattr(one, field.name) for field in fields(one)}
        settings.pop("width", None)
        if stock not in (None, "file"):
            settings["stock"] = stock
        elif isinstance(one, Instance):
            if stock is None:
                raise InputError("--first-cut is for sheets; give --stock too")
            if (length := own_lengths.get(name)) is None:
                raise InputError(f"{name} has no sheet of its own; give --stock WIDTHxLENGTH")
            settings["stock"] = [Stock(one.width, length)]
        if first_cut is not None:
            settings["first_cut"] = first_cut
        jobs[name] = Job(**settings)
    return jobs
