"""Run a notebook's cells in this process, and collect what it shows."""

import json
from dataclasses import dataclass, field, replace
from io import StringIO

import matplotlib
import pandas as pd
import pytest

import lp2sp
from lp2sp._resources import notebooks_dir

pytest.importorskip("seaborn", reason="the analyses need lp2sp[notebooks]")
matplotlib.use("Agg")

from lp2sp.experiments._analysis import page, study

from lp2sp._report import display
from lp2sp.experiments._methods import parse_methods
from lp2sp.experiments._timed_bounds import measure


@dataclass
class Shown:
    tables: dict = field(default_factory=dict)
    findings: dict = field(default_factory=dict)
    texts: list = field(default_factory=list)
    html: list = field(default_factory=list)

    def verdict(self, words):
        (holds,) = [holds for text, holds in self.findings.items() if words in text]
        return holds

    def says(self, words):
        return any(words in text for text in self.texts)


@pytest.fixture
def shown(monkeypatch):
    collected = Shown()

    def collect(bundle, raw):
        record = bundle.get(display.MIME_TYPE, {})
        collected.texts.append(bundle["text/plain"])
        collected.html.append(bundle["text/html"])
        if record.get("kind") == "table":
            collected.tables[record["name"]] = pd.read_csv(StringIO(record["csv"]), index_col=0)
        elif record.get("kind") == "finding":
            collected.findings[record["text"]] = record["holds"]

    monkeypatch.setattr("IPython.display.display", collect)
    monkeypatch.setattr(page, "display", collect)
    monkeypatch.setattr(display, "_DOTS_PER_INCH", 30)
    with matplotlib.rc_context():
        yield collected


@pytest.fixture
def notebook(shown):
    def run(name, **parameters):
        text = (notebooks_dir() / f"{name}.ipynb").read_text(encoding="utf-8")
        scope = {}
        for cell in json.loads(text)["cells"]:
            if cell["cell_type"] == "code":
                exec("".join(cell["source"]), scope)
                if "parameters" in cell["metadata"].get("tags", []):
                    assert set(parameters) <= set(scope)
                    scope |= parameters
        return shown

    return run


@pytest.fixture
def failures(monkeypatch):
    """Replace the worker processes by direct calls. The dict maps (method, instance) to a status,
    where None stands for all of them."""
    statuses = {}

    def row(name, instance, method, time_limit, rotate):
        keys = [(m, i) for m in (method and method.label, None) for i in (name, None)]
        fixed = {"dataset": "", "instance": name, "pieces": instance.piece_count, "message": None}
        if status := next((statuses[key] for key in keys if key in statuses), None):
            return fixed | {"status": status, "message": "<b>why</b>"}
        if method is None:
            return fixed | {"status": "done"} | measure(instance, engine="highs")["stats"]
        instance = replace(instance, rotate=rotate)
        result = lp2sp.solve(instance, method.name, time_limit, **method.options)
        values = {key: getattr(result, key) for key in ("height", "lower_bound", "seconds")}
        return fixed | {"status": result.status} | values | result.stats

    def run(chosen, methods, *, time_limit, rotate, **_):
        table = pd.DataFrame(
            row(name, one, method, time_limit, rotate) | {"method": method.label}
            for name, one in chosen.items()
            for method in parse_methods(methods)
        )
        return _having(table, ["height", "lower_bound", "seconds"]).assign(time_limit=time_limit)

    def run_bounds(chosen, **_):
        table = pd.DataFrame(row(name, one, None, None, False) for name, one in chosen.items())
        names = ["lp", "cut", "cg", "counts", "natural"]
        return _having(table, names + [f"{name}_seconds" for name in names])

    monkeypatch.setattr(study, "run", run)
    monkeypatch.setattr(study, "run_bounds", run_bounds)
    return statuses


def _having(table, columns):
    return table.reindex(columns=list(dict.fromkeys([*table, *columns])))


@pytest.fixture
def folder(tmp_path):
    """Three instances of strip width 10. One has the name of a benchmark instance."""
    pieces = {
        "BENG01": [(6, 5), (6, 4), (6, 3), (3, 2), (5, 2)],
        "$x^$ & co": [(4, 3), (4, 3), (4, 3), (3, 2), (5, 2), (3, 2)],
        "tall": [(2, 9), (3, 6), (5, 3), (5, 3), (6, 4), (4, 2)],
    }
    path = tmp_path / "mine"
    path.mkdir()
    for name, sizes in pieces.items():
        lines = [len(sizes), 10, *(f"{i} {w} {h}" for i, (w, h) in enumerate(sizes, 1))]
        (path / f"{name}.txt").write_text("\n".join(map(str, lines)))
    return str(path)
