"""Batches on sheets, and with a gap."""

import csv
from dataclasses import replace

import pandas as pd
import pytest

import lp2sp
from lp2sp import InputError, Instance, Item, Job, Stock
from lp2sp._cli import main
from lp2sp.experiments import _batch, _methods, run, run_bounds

JOB = Job([Stock(10, 12, cost=4), Stock(6, 6, 1, 0)], [Item(6, 5, 3), Item(4, 9, 2)])


def test_jobs_and_strips_in_one_batch(tmp_path, stored):
    short, free = Job([Stock(6, 6, 1)], JOB.items[:1]), Job(JOB.stock, [Item(6, 5)])
    instances = {"job": JOB, "short": short, "free": free, "strip": Instance(10, JOB.items)}
    table = run(instances, ["auto", "ffdh"], out=tmp_path)
    rows = table.set_index(["method", "instance"])
    plan, row = lp2sp.solve(JOB), rows.loc["auto", "job"]
    assert (row.cost, row.lower_bound, row.sheets) == (plan.cost, plan.cost, plan.sheet_count)
    assert (row.stock, row.first_cut) == ("10x12::4 6x6:1:0", "best") and pd.isna(row.height)
    assert row.history[-1][1:] == (plan.cost, plan.cost)
    assert list(rows.status["auto"]) == ["optimal", "refused", "optimal", "optimal"]
    assert "too little stock" in rows.message["auto", "short"] and rows.cost["auto", "free"] == 0
    assert list(rows.status["ffdh"][:3]) == ["refused"] * 3
    assert rows.solver_version["auto", "job"] != rows.solver_version["auto", "strip"]
    pd.testing.assert_frame_equal(table, run(instances, ["auto", "ffdh"], out=tmp_path))
    assert len(stored(tmp_path)) == 8
    with pytest.raises(InputError, match="for strips"):
        run_bounds(instances)


def test_whatever_can_change_a_plan_changes_its_key():
    first, offcut = JOB.stock
    changes = [{}, {"first_cut": "along"}, {"kerf": 1}, {"trim": 1}, {"rotate": True}]
    changes += [
        {"max_per_level": 1},
        {"items": [replace(JOB.items[0], material="a"), JOB.items[1]]},
    ]
    for change in ({"cost": 5}, {"quantity": 9}, {"length": 13}, {"width": 11}, {"material": "a"}):
        changes.append({"stock": [replace(first, **change), offcut]})
    assert len({_batch.content_digest(replace(JOB, **c)) for c in changes}) == len(changes)
    renamed = replace(JOB, name="other", stock=[replace(first, label="new"), offcut])
    assert _batch.content_digest(renamed) == _batch.content_digest(JOB)


def test_a_users_solver_on_sheets():
    along = {"first_cut": "along", "levels": [[0, 0], [1]]}
    answers = {
        "lists": ("feasible", [[[0, 1]], [[0], [0]], [[1]]], 12),
        "dicts": ("feasible", [along, [[1]], {"stock": 1, "levels": [[0]]}], 8),
        "proves": ("optimal", {"sheets": [along, [[0, 1]]], "lower_bound": 8}, 8),
        "boasts": ("invalid", {"sheets": [along, [[0]], [[1]]], "lower_bound": 12}, None),
        "overdraws": ("invalid", [{"stock": 1, "levels": [[0]], "count": 3}, [[1, 1]]], None),
        "overfills": ("invalid", [[[0], [0], [0]], [[1, 1]]], None),
        "strip": ("invalid", [[0, 1], [0, 1], [0]], None),
        "plan": ("optimal", None, 8),
        "late": ("unsolved", None, None),
    }

    def solver(job):
        if job.name == "late":
            raise TimeoutError("no plan in time")
        return answers[job.name][1] or lp2sp.solve(job)

    jobs = {name: replace(JOB, name=name, max_per_level=9 + n) for n, name in enumerate(answers)}
    for row in run(jobs, solver).itertuples():
        status, _, cost = answers[row.instance]
        assert (row.status, None if pd.isna(row.cost) else row.cost) == (status, cost), row


def test_bench_cuts_a_folder_and_a_dataset_from_stock(folder_of, tmp_path, capsys):
    words = ["bench", "--dataset", str(folder_of("a")), "generated", "--out", str(tmp_path)]
    words += ["--instance", "a", "GEN05_020_01", "--first-cut", "across", "--gap", "0.5"]
    assert main([*words, "--stock", "400x100", "--stock", "10x10:1"]) == 0
    output = capsys.readouterr()
    assert "auto on mine: 1 optimal; 1 sheets" in output.out and "write 100x400" in output.err
    with (tmp_path / "results.csv").open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["cost"] for row in rows] == ["100", "40000"]
    settings = {(row["stock"], row["first_cut"], row["target_gap"]) for row in rows}
    assert settings == {("400x100 10x10:1", "across", "0.5")}
    assert main([*words, "--stock", "file"]) == 2 and main(words) == 2


def test_a_gap_is_an_option_of_lp2sps_methods():
    specs = ["auto", "auto:gap=0", "thesis:gap=0.1", "packingsolver"]
    options = [method.options for method in _methods.parse_methods(specs, gap=0.2)]
    assert options == [{"gap": 0.2}, {}, {"gap": 0.1}, {}]
    row = run("cutlists", "auto:gap=0.5", instances="list19").iloc[0]
    assert (row.status, row.stopped, row.target_gap) == ("feasible", "gap", 0.5)
    with pytest.raises(InputError, match="gap"):
        run("cutlists", "ffdh", gap=2)
