"""The pages that measure several sets, and the published results that they stand beside."""

import pandas as pd
import pytest

import lp2sp
from lp2sp.analysis import Study, published


def test_published_results_have_the_totals_of_their_source(folder):
    assert published("classes")[["sheets", "sheets_rotated"]].sum().tolist() == [7365, 7012]
    assert published("classes")["strip_rotated"].mean() == pytest.approx(984.94)
    assert published("gcutd")["three_sizes_cost"].sum() == 1_808_406_875
    assert published("atp")["sheets"].sum() == 215
    assert published(folder).empty


def test_a_study_takes_a_dict(shown):
    made = {
        "a": lp2sp.Instance(10, [lp2sp.Item(6, 5, 3)]),
        "b": lp2sp.Instance(5, [lp2sp.Item(1, 1)]),
    }
    study = Study(made, "a", stock="10x10")
    assert study.runs("auto", 20)[["instance", "sheets"]].values.tolist() == [["a", 2]]
    with pytest.raises(lp2sp.InputError, match="not an Instance"):
        Study({"a": 1})


def test_sheets_in_several_sizes_beside_a_rival_and_the_literature(notebook, folder, monkeypatch):
    def one_sheet_each(job):
        return [[[i]] for i, item in enumerate(job.items) for _ in range(item.quantity)]

    known = pd.DataFrame({"sheets": {"tall": 1}})
    monkeypatch.setattr(lp2sp.analysis, "published", lambda _: known)
    tall = {"dataset": folder, "instances": "tall", "stock": "10x10"}
    sets = {"one": tall | {"rivals": [one_sheet_each], "best": "sheets"}}
    sets["two"] = tall | {"sizes": [[1, 1], [1.1, 1.6]]}
    shown = notebook("sheets", sets=sets, time_limit=20, long_lists=[])
    assert shown.tables["summary"]["Cost"].tolist() == [2, 11 * 16]
    assert shown.tables["rivals"][["Cost", "Dearer on"]].values.tolist() == [[2, 0], [6, 1]]
    assert shown.verdict("never costs more than one_sheet_each") is True
    assert shown.verdict("never above a published result") is False


def test_unseen_transposes_turns_and_does_without_the_peer(notebook, failures, folder):
    failures["packingsolver", None] = "absent"
    tall = {"dataset": folder, "instances": "tall"}
    sets = {"as is": tall | {"peer_limit": 1}, "turned": tall | {"rotate": True}}
    shown = notebook("unseen", sets=sets | {"swapped": tall | {"transpose": True}}, time_limit=20)
    swapped = [lp2sp.Item(*size) for size in [(9, 2), (6, 3), (3, 5, 2), (4, 6), (2, 4)]]
    heights = [16, 11, lp2sp.solve(lp2sp.Instance(10, swapped)).height]
    assert shown.scope["own"]["height"].tolist() == heights
    assert shown.says("packingsolver is absent")
    assert not shown.says("nan")


def test_a_run_without_a_packing_is_not_taken_for_a_good_one(notebook, failures, monkeypatch):
    failures["auto", None] = "crashed"
    known = pd.DataFrame({"strip": {"list00": 10**6}})
    monkeypatch.setattr(lp2sp.analysis, "published", lambda _: known)
    sets = {"one": {"dataset": "cutlists", "instances": "list00", "best": "strip"}}
    shown = notebook("unseen", sets=sets)
    assert shown.verdict("never above a published height") is False
    assert not shown.says("nan")
