"""Which pages `lp2sp report` chooses, and what it refuses before running any."""

import pytest

from lp2sp import datasets
from lp2sp._cli import main
from lp2sp._cli.report import _setting
from lp2sp._report.plan import plan, profiles, read_notebook
from lp2sp._resources import notebooks_dir


@pytest.mark.parametrize("profile", ["quick", "full"])
def test_every_entry_of_a_profile_fits_its_notebook(profile, monkeypatch):
    monkeypatch.setattr(datasets, "available", datasets.names)
    pages = plan(profile, [], [], {})
    assert len(pages) == sum(len(entry.get("datasets", [None])) for entry in profiles()[profile])
    assert {page.notebook for page in pages} == set(notebooks_dir().glob("*.ipynb"))


def test_absent_datasets_are_skipped_with_a_notice(monkeypatch, capsys):
    monkeypatch.setattr(datasets, "available", lambda: ["generated"])
    stems = [page.stem for page in plan("quick", [], [], {})]
    assert {"bounds-generated", "enumeration-generated"} <= set(stems)
    assert not any("thesis38" in stem for stem in stems)
    assert "lp2sp fetch thesis38" in capsys.readouterr().err


def test_a_folder_gets_each_analysis_and_a_setting_reaches_those_that_take_it(tmp_path):
    (tmp_path / "one.txt").write_text("1\n10\n1 5 5\n")
    pages = plan("quick", [], [str(tmp_path)], {"seed": 7})
    assert {"bounds", "enumeration"} <= {page.notebook.stem for page in pages}
    assert all(page.parameters["dataset"] == str(tmp_path) for page in pages)
    assert all(page.parameters["seed"] == 7 for page in pages)


@pytest.mark.parametrize("path", sorted(notebooks_dir().glob("*.ipynb")), ids=lambda p: p.stem)
def test_notebooks_are_stored_without_outputs(path):
    notebook = read_notebook(path)
    assert notebook.metadata.kernelspec.name == "python3"
    assert not any(cell.get("outputs") for cell in notebook.cells)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a=1.5", 1.5),
        ("a=thesis", "thesis"),
        ("a=None", None),
        ("a=true", True),
        ("a=('x', 'y')", ["x", "y"]),
        ('a={"thesis:engine=highs": 20}', {"thesis:engine=highs": 20}),
        ("a=*_01", "*_01"),
    ],
)
def test_values_of_set(text, value):
    assert _setting(text) == ("a", value)


@pytest.mark.parametrize(
    ("parameters", "options", "message"),
    [
        (None, [], "one cell tagged 'parameters'"),
        ("limit = 1", ["--set", "limt=2"], "no chosen notebook has a parameter 'limt'"),
        ("limit = 1", ["--set", "limit"], "NAME=VALUE"),
        ("limit = 1", ["--method", "auto"], "'methods'"),
        ("methods = []", ["--method", "atuo"], "unknown method"),
        ("jobs = 1", ["--set", "jobs=2"], "--jobs"),
        ("jobs = 1", ["--jobs", "0"], "1 or more"),
        ("dataset = ''", ["--dataset", "nowhere"], "neither a folder nor a dataset"),
        ("results = None", ["--no-solve"], "needs stored results"),
        ("limit = 1", ["--notebook", "bonds"], "neither an .ipynb file nor a notebook"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(
    parameters, options, message, tmp_path, write_notebook, capsys
):
    notebook = write_notebook(tmp_path / "own.ipynb", parameters, "1")
    assert main(["report", "--notebook", notebook, "--out", str(tmp_path / "out"), *options]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("content", ["", "[]", "{}", '{"nbformat": 4}', "\x00"])
def test_a_file_that_is_no_notebook_is_refused(content, tmp_path, capsys):
    (tmp_path / "own.ipynb").write_text(content)
    assert main(["report", "--notebook", str(tmp_path / "own.ipynb"), "--out", str(tmp_path)]) == 2
    assert "is not a notebook" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("my home page", "not written by lp2sp"),
        ('<meta name="lp2sp-record" content="{&quot;version&quot;: 2}">', "newer lp2sp"),
    ],
)
def test_another_index_is_never_replaced(content, message, tmp_path, write_notebook, capsys):
    (tmp_path / "index.html").write_text(content)
    notebook = write_notebook(tmp_path / "own.ipynb", "limit = 1")
    assert main(["report", "--notebook", notebook, "--out", str(tmp_path)]) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "index.html").read_text() == content


def test_copying_the_notebooks_keeps_edits(tmp_path, capsys):
    assert main(["notebooks", str(tmp_path)]) == 0
    (tmp_path / "bounds.ipynb").write_text("edited")
    (tmp_path / "tour.ipynb").unlink()
    assert main(["notebooks", str(tmp_path)]) == 0
    assert (tmp_path / "bounds.ipynb").read_text() == "edited"
    assert (tmp_path / "tour.ipynb").read_bytes() == (notebooks_dir() / "tour.ipynb").read_bytes()
    assert "Kept your" in capsys.readouterr().err


def test_a_page_of_several_sets_names_each_and_needs_them_all(monkeypatch, capsys):
    monkeypatch.setattr(datasets, "available", lambda: ["generated", "kitchens", "cutlists"])
    assert [page.stem for page in plan("full", ["sheets", "tour"], [], {})] == ["tour"]
    assert "lp2sp fetch classes gcutd atp" in capsys.readouterr().err
    (page,) = plan("full", ["sheets"], [], {"sets": {"mine": {"dataset": "kitchens"}}})
    assert [one.name for one in page.sources] == ["kitchens"]
