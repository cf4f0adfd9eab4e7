"""The notebooks stay open to their readers: public names, short cells, and prose between."""

import ast
import re
from pathlib import Path

import nbformat
import pytest

import lp2sp
from lp2sp._resources import notebooks_dir

DOCS = Path(__file__).resolve().parents[2] / "docs"
MANUAL = "".join(page.read_text(encoding="utf-8") for page in DOCS.glob("*.md"))
each_notebook = pytest.mark.parametrize(
    "path", sorted(notebooks_dir().glob("*.ipynb")), ids=lambda path: path.stem
)


def code_of(path):
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


def names_used(code):
    """Yield the dotted name of all that is imported or taken from it, and every attribute."""
    tree, origins = ast.parse(code), {"study": "lp2sp.analysis.Study"}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            origins |= {one.asname or one.name: prefix + one.name for one in node.names}
    yield from origins.values()
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            root, *rest = ast.unparse(node).split(".")
            is_plain = root in origins and all(map(str.isidentifier, rest))
            yield ".".join([origins[root], *rest[:1]]) if is_plain else ""
            yield node.attr


def hidden(code):
    def is_hidden(name):
        parts = name.split(".")
        is_documented = parts[0] != "lp2sp" or re.search(rf"[`.]{parts[-1]}[`(.]", MANUAL)
        return any(part.startswith("_") for part in parts) or not is_documented

    return sorted(set(filter(is_hidden, names_used(code))))


@each_notebook
def test_a_notebook_uses_public_documented_names_only(path):
    assert hidden("\n".join(code_of(path))) == []


@pytest.mark.parametrize(
    "code",
    [
        "from lp2sp._resources import data_dir",
        "from lp2sp.experiments import _tour as tour",
        "import lp2sp._solver.run",
        "study._solve()",
        "from lp2sp.analysis import thesis; thesis.on_search",
    ],
)
def test_a_hidden_name_would_be_found(code):
    assert hidden(code)


def test_every_public_name_is_documented():
    names = [*lp2sp.analysis.__all__, *lp2sp.analysis.thesis.__all__]
    assert hidden("\n".join(f"from lp2sp.analysis import {name}" for name in names)) == []


@each_notebook
def test_cells_are_short(path):
    assert max(len(code.splitlines()) for code in code_of(path)) <= 25
