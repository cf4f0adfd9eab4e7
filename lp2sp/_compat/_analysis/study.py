from collections.abc import Sequence
from typing import Any

import pandas as pd

from lp2sp import analysis
from lp2sp.analysis._study import Limits, Methods


class Study(analysis.Study):
    """It sets the style itself, and leaves it to the notebook to name the runs that failed."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        analysis.use_style()
        super().__init__(*arguments, **options)
        self.label = "generated" if self.generated else "here"

    def show(self) -> None:
        analysis.note(self.about)

    def run(
        self,
        methods: Methods,
        time_limit: Limits,
        *,
        only: Sequence[str] | None = None,
        rotate: bool = False,
    ) -> pd.DataFrame:
        chosen = {name: self.instances[name] for name in only or self.facts.index}
        return self._solve(chosen, methods, time_limit, rotate).join(self.facts, on="instance")

    def run_bounds(self, engine: str, time_limit: float | None) -> pd.DataFrame:
        return self._measure_bounds(engine, time_limit)
