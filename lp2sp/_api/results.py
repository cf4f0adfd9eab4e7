"""What users hold after solving: a plan that can describe, draw and save itself."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lp2sp._model.sheet_plan import SheetPlan
from lp2sp._model.strip_plan import StripPlan

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Outputs:
    def summary(self: Any) -> str:
        """Describe the plan: length, proof, waste, cuts, levels, and how its file was read."""
        from lp2sp._files.write.summary import summarize

        return summarize(self, self.instance.notes)

    def plot(self: Any, ax: "Axes | None" = None) -> "Axes":
        """Draw the plan on `ax` or a new figure, with the strip running from left to right."""
        from lp2sp._files.write.figures import plot

        return plot(self, ax)

    def save(self: Any, path: str | os.PathLike[str]) -> None:
        """Write a .json, .csv, .xlsx, .svg, .png, .pdf or .dxf file, never over the input."""
        from lp2sp._files.write.saving import save

        save(self, path)

    def _repr_html_(self: Any) -> str:
        from lp2sp._files.write.svg import html

        return html(self)


class Result(StripPlan, _Outputs):
    """A packing of a strip of `height`, and a `lower_bound` that no packing can beat."""


class Plan(SheetPlan, _Outputs):
    """Sheets that `cost` so much, and a `lower_bound` that no plan can beat."""


def read_result(path: str | os.PathLike[str]) -> Result | Plan:
    """Load a `Result` or a `Plan` that `save` wrote as JSON, and verify its packing.

    The lower bound is taken as stored: `check` verifies it, given a certificate.
    """
    from lp2sp._files.disk import MAX_BYTES, read_bytes
    from lp2sp._files.read.benchmarks import parse_json
    from lp2sp._files.read.cells import located
    from lp2sp._files.read.tables import decode
    from lp2sp._files.stored import plan_of

    with located(str(path)):
        data = read_bytes(Path(os.path.expanduser(path)), 4 * MAX_BYTES)
        plan = plan_of(parse_json(decode(data, None, [])))
    return Plan(**vars(plan)) if isinstance(plan, SheetPlan) else Result(**vars(plan))
