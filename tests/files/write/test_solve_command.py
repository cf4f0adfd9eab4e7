import csv
import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import lp2sp
from lp2sp._cli import main
from lp2sp._cli import solve as command
from lp2sp._solver.run import Run

CUTLISTS = Path(__file__).parents[1] / "cutlists"
EXPECTED = list(csv.DictReader((CUTLISTS / "expected.csv").read_text().splitlines()))
NAMED_IN_ERROR = {
    "too_wide.csv": ["Top", "line 2", "--rotate"],
    "two_materials.csv": ["Birch", "MDF", "--material"],
    "bad_cell.csv": ["line 3", "width", "56O"],
}
PLAIN = ["solve", str(CUTLISTS / "plain.csv"), "--width", "1220", "--method", "ffdh"]


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_expected_cut_lists(row, capsys):
    status = main(["solve", str(CUTLISTS / row["file"]), "--json", *shlex.split(row["options"])])
    out, err = capsys.readouterr()
    if row["height"] == "error":
        assert (status, out, err.count("\n")) == (2, "", 1)
        assert all(word in err for word in NAMED_IN_ERROR[row["file"]])
    else:
        plan = json.loads(out)
        assert (status, plan["status"], str(plan["height"])) == (0, "optimal", row["height"])


def test_the_kitchen_example_is_proved(capsys):
    kitchen = Path(__file__).parents[3] / "data" / "cutlists" / "kitchen.csv"
    assert main(["solve", str(kitchen), "--width", "1220", "--kerf", "3", "--rotate"]) == 0
    assert "Status: optimal" in capsys.readouterr().out


def test_json_has_an_entry_for_each_copy(capsys):
    assert main([*PLAIN, "--json"]) == 0
    plan = json.loads(capsys.readouterr().out)
    assert list(plan) == ["name", "status", "height", "lower_bound", "seconds", "stats", "pieces"]
    result = lp2sp.solve(lp2sp.read(PLAIN[1], 1220), "ffdh")
    assert plan["pieces"] == [piece._asdict() for piece in result.pieces()]


def test_notices_go_to_standard_error_and_columns_to_the_summary(capsys):
    main(["solve", str(CUTLISTS / "length_width.csv"), *PLAIN[2:]])
    out, err = capsys.readouterr()
    assert "'Length' as height (along the strip)" in out
    assert "Left out 1 row" in err


def test_columns_are_named(capsys):
    main([*PLAIN, "--columns", "width=height, height=2", "--columns", "label=", "--json"])
    piece = json.loads(capsys.readouterr().out)["pieces"][0]
    assert (piece["label"], piece["width"], piece["height"]) == ("", 716, 597)


@pytest.mark.parametrize("name", ["none/plan.pdf", "plan.doc", "folder.csv", PLAIN[1]])
def test_a_bad_output_is_refused_before_solving(name, tmp_path, monkeypatch):
    (tmp_path / "folder.csv").mkdir()
    monkeypatch.setattr(command, "solve", lambda *_, **__: pytest.fail("it began to solve"))
    assert main([*PLAIN, "-o", str(tmp_path / "ok.csv"), "-o", str(tmp_path / name)]) == 2
    assert [path.name for path in tmp_path.iterdir()] == ["folder.csv"]


def test_a_method_refuses_an_option_that_it_lacks(capsys):
    assert main([*PLAIN, "--branching", "pairs"]) == 2
    assert "branching" in capsys.readouterr().err


def test_ctrl_c_still_writes_the_outputs(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Run, "raise_bound", interrupt)
    assert main([*PLAIN, "-o", str(tmp_path / "a.json"), "-o", str(tmp_path / "a.svg")]) == 0
    assert lp2sp.read_result(tmp_path / "a.json").stats["stopped"] == "interrupted"
    assert (tmp_path / "a.svg").exists()


def test_a_plain_solve_loads_no_heavy_library():
    heavy = {"pandas", "matplotlib", "openpyxl", "ezdxf", "fpdf"}
    code = f"import sys, lp2sp._cli as c; c.main({PLAIN}); assert not {heavy} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
