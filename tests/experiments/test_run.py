"""`experiments.run` and `run_bounds`: tables, reuse, users' solvers and failures."""

import functools
import json
import os
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import lp2sp
from lp2sp import InputError, Instance, Item
from lp2sp.experiments import _batch, _methods, _pool, run, run_bounds


def test_rows_agree_with_solve_and_are_reused(tmp_path, stored):
    where = {"out": tmp_path, "instances": ["GEN0[12]_020_01"], "time_limit": 30}
    table = run("generated", ["ffdh", "auto"], jobs=2, **where)
    assert list(table.instance) == ["GEN01_020_01"] * 2 + ["GEN02_020_01"] * 2
    assert set(table.dataset) == {"generated"} and set(table.pieces) == {20}
    instances = lp2sp.datasets.load("generated")
    for row in table.itertuples():
        result = lp2sp.solve(instances[row.instance], row.method)
        assert (row.status, row.height, row.lower_bound) == (
            result.status,
            result.height,
            result.lower_bound,
        )
        assert row.nodes == result.stats["nodes"] and row.processor and "numpy" in row.versions
    pd.testing.assert_frame_equal(table, run("generated", ["ffdh", "auto"], **where))
    pd.testing.assert_frame_equal(
        table, run("generated", ["ffdh", "auto"], solve_missing=False, **where)
    )
    assert len(stored(tmp_path)) == 4


def test_only_the_same_content_method_and_settings_are_reused(tmp_path, named):
    instance = named("a")["a"]
    run({"a": instance}, "thesis:engine=highs,search=depth", out=tmp_path, time_limit=5)

    def again(one=instance, method="thesis:engine=highs,search=depth", **settings):
        return run({"b": one}, method, out=tmp_path, solve_missing=False, **settings)

    same = again(
        replace(instance, name="b"),
        "thesis:search=depth, rounding=true,engine=highs",
        time_limit=5.0,
    )
    assert list(same.status) == ["optimal"]
    for change in (
        {"time_limit": 6},
        {"seed": 1},
        {"rotate": True},
        {"method": "thesis:engine=highs"},
        {"one": replace(instance, kerf=0.5)},
        {"one": replace(instance, trim=1)},
        {"one": replace(instance, max_per_level=2)},
        {"one": replace(instance, items=instance.items[1:])},
    ):
        with pytest.raises(InputError, match="1 results are not in"):
            again(**{"time_limit": 5, **change})


def test_every_way_to_fail_is_recorded_and_the_batch_goes_on(
    tmp_path, named, own_solvers, monkeypatch, stored
):
    monkeypatch.setattr(_pool, "OVERRUN_SECONDS", 1.5)
    expected = {
        "raises": ("crashed", "ZeroDivisionError"),
        "exits": ("crashed", "status 7"),
        "quits": ("crashed", "SystemExit"),
        "interrupts": ("crashed", "KeyboardInterrupt"),
        "sleeps": ("overrun", "time limit of 0.1 s"),
        "refuses": ("refused", "not my kind"),
        "gives_up": ("unsolved", ""),
        "drops": ("invalid", "placed 0 times"),
        "crowds": ("invalid", "wider than the strip"),
        "babbles": ("invalid", "expected a Result"),
        "boasts": ("invalid", "beats the bound"),
        "swaps": ("invalid", "wrong size"),
        "behaves": ("feasible", ""),
    }
    settings = {"out": tmp_path, "time_limit": 0.1}
    table = run(named(*expected), own_solvers.moody, **settings).fillna({"message": ""})
    for row in table.itertuples():
        status, words = expected[row.instance]
        assert row.status == status and words in row.message, row
    assert list(table.dropna(subset="height").instance) == ["behaves"]

    run(named(*expected), own_solvers.moody, **settings)
    assert len(stored(tmp_path)) == len(expected)
    chosen = ["raises", "refuses", "behaves"]
    run(named(*expected), own_solvers.moody, instances=chosen, retry_failed=True, **settings)
    assert [record["instance"] for record in stored(tmp_path)[len(expected) :]] == ["raises"]


def test_a_method_may_refuse_an_instance(named):
    row = run(named("a"), "compact:engine=highs", rotate=True).iloc[0]
    assert row.status == "refused" and "rotation" in row.message and pd.isna(row.height)


def test_a_closure_gets_its_settings_and_one_thread_and_is_verified():
    turned = True

    def solver(instance, time_limit, seed):
        import numpy as np

        stats = {"seed": seed, "limit": np.float32(time_limit), "ok": np.True_}
        stats |= {"threads": os.environ["OMP_NUM_THREADS"], "pandas": "pandas" in sys.modules}
        return {"levels": [[(np.int64(0), turned)], [1, 1]], "lower_bound": 0.35, "stats": stats}

    items = [Item(0.1, 0.3, rotate=True), Item(0.2, 0.15, 2)]
    instance = Instance(0.8, items, kerf=0.1, trim=0.1)
    row = run({"x": instance}, {"mine": solver}, time_limit=7, seed=3).iloc[0]
    assert (row.method, row.status, row.height) == ("mine", "optimal", 0.35)
    assert (row.stats_seed, row.limit, row.ok, row.threads, row.pandas) == (3, 7, True, "1", False)


def test_a_bound_that_another_packing_beats_is_invalid():
    # BFDH needs three levels here, so only the other method's packing shows that two will do.
    instance = Instance(10, [Item(w, 1) for w in (4, 4, 3, 3, 3, 3)])
    methods = {
        "boasts": lambda _: {"levels": [[0, 1], [2, 3, 4], [5]], "lower_bound": 3},
        "packs": lambda _: [[0, 2, 3], [1, 4, 5]],
    }
    assert list(run({"x": instance}, methods).status) == ["invalid", "feasible"]


def test_a_full_disk_in_a_solver_stops_the_batch_and_is_not_its_result(tmp_path, named):
    def solver(instance):
        raise OSError(28, "No space left on device")

    with pytest.raises(OSError, match="No space left"):
        run(named("a"), solver, out=tmp_path)
    assert not (tmp_path / "store.jsonl").exists()


def test_a_worker_that_cannot_start_is_not_an_instances_result(tmp_path, named, monkeypatch):
    monkeypatch.setattr(_pool, "_WORKER", "raise SystemExit(3)")
    with pytest.raises(OSError, match=r"cannot start.* status 3"):
        run(named("a"), "ffdh", out=tmp_path)
    assert not (tmp_path / "store.jsonl").exists()


def test_a_script_without_a_main_guard_reuses_results_until_its_solver_changes(
    tmp_path, start, stored
):
    script = """
import functools, lp2sp
print("top level")
RULES = {{"{rule}", "spare"}}
class Picker:
    def pick(self): return min(RULES)
@functools.cache
def rule(): return Picker().pick()
def solver(instance):
    return lp2sp.solve(instance, rule())
lp2sp.experiments.run({{"x": lp2sp.Instance(5, [lp2sp.Item(2, 2, 3)])}}, solver, out="out")
"""
    for rule, lines, records in (("ffdh", "", 1), ("ffdh", "# moved\n", 1), ("nfdh", "", 2)):
        (tmp_path / "script.py").write_text(lines + script.format(rule=rule))
        output, errors = start("script.py", cwd=tmp_path).communicate()
        assert output == "top level\n", errors
        assert [record["status"] for record in stored(tmp_path / "out")] == ["optimal"] * records


def test_a_solver_defined_in_a_notebook(tmp_path, stored):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    define = "import lp2sp\ndef solver(instance): return [[0], [0]]"
    call = "table = lp2sp.experiments.run({'x': lp2sp.Instance(5, [lp2sp.Item(2, 2, 2)])}, solver, "
    call += f"out={str(tmp_path)!r})\nassert list(table.height) == [4]"
    cells = [nbformat.v4.new_code_cell(source) for source in (define, call, f"\n{define}", call)]
    nbclient.execute(nbformat.v4.new_notebook(cells=cells), kernel_name="python3")
    assert len(stored(tmp_path)) == 1


def test_bounds_agree_with_the_api_and_with_the_models(tmp_path):
    instances = {"x": replace(lp2sp.datasets.load("generated")["GEN07_020_01"], kerf=0)}
    instances["y"] = Instance(2.5, [Item(1.1, 0.7, 3), Item(0.6, 1.3, 2)], kerf=0.1)
    table = run_bounds(instances, out=tmp_path)
    for row in table.itertuples():
        instance = instances[row.instance]
        assert (row.lp, row.cut, row.cg, row.counts) == pytest.approx(lp2sp.bounds(instance))
        assert row.natural == pytest.approx(
            lp2sp.formulations.relaxation_bound(instance, "natural")
        )
        assert row.status == "done" and row.cg_seconds > 0
    pd.testing.assert_frame_equal(table, run_bounds(instances, out=tmp_path, solve_missing=False))
    with pytest.raises(InputError, match="not in"):
        run_bounds(instances, engine="cbc", out=tmp_path, solve_missing=False)
    with pytest.raises(InputError, match="unknown engine"):
        run_bounds(instances, engine="cplex")


def test_a_long_batch_shows_progress(named, monkeypatch, capsys):
    monkeypatch.setattr(_batch, "_SECONDS_BETWEEN_REPORTS", 0)
    run(named("a", "b"), "nfdh")
    assert "2 of 2 runs" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"methods": "best"}, "unknown method 'best'"),
        ({"methods": "thesys:engine=highs"}, "unknown method"),
        ({"methods": [None]}, "unknown method"),
        ({"methods": []}, "no method"),
        ({"methods": "thesis:engine"}, "name=value"),
        ({"methods": "ffdh:engine=highs"}, "no option 'engine'"),
        ({"methods": "packingsolver:engine=highs"}, "no option 'engine'"),
        ({"methods": "compact:engine=cplex"}, "unknown engine"),
        ({"methods": "no_such_module:solve"}, "cannot load"),
        ({"methods": "math:pi"}, "not a function"),
        ({"methods": "own_solvers:moody:depth=2"}, "depth"),
        ({"methods": [lambda x: x, lambda y: y]}, "two methods are called"),
        ({"methods": functools.partial(print, (n for n in ()))}, "cannot be sent"),
        ({"datasets": "nowhere"}, "neither a folder nor a dataset"),
        ({"datasets": []}, "no instance"),
        ({"datasets": {"set": {"x": 3}}}, "not an Instance"),
        ({"instances": "z*"}, "no instance matches"),
        ({"time_limit": -1}, "time limit"),
        ({"seed": -1}, "seed"),
        ({"jobs": 0}, "jobs"),
        ({"out": __file__}, "cannot read"),
    ],
)
def test_bad_input_is_named(named, settings, words):
    with pytest.raises(InputError, match=words):
        run(**{"datasets": named("a"), "methods": "ffdh", **settings})


def test_a_store_of_format_1_is_still_found_and_read(monkeypatch):
    sample = Path(__file__).with_name("store_format_1")
    record = json.loads((sample / "store.jsonl").read_text().splitlines()[0])
    monkeypatch.setattr(lp2sp.experiments._methods, "method_version", lambda *_: "0.1.0+sample")
    settings = {"instances": "GEN01_020_0[12]", "time_limit": 10, "seed": 1}
    table = run("generated", "thesis:engine=highs", out=sample, solve_missing=False, **settings)
    assert list(table.status) == ["optimal", "optimal"] and list(table.history) == [[], []]
    assert (table.height[0], table.nodes[0]) == (record["height"], record["stats"]["nodes"])
    assert [file.name for file in sample.iterdir()] == ["store.jsonl"]


def test_none_as_an_options_value_stays_the_thesiss_choice():
    (method,) = _methods.parse_methods("thesis:deletion=none,node_limit=None")
    assert method.options == {"deletion": "none"}


def test_with_solving_off_the_latest_result_of_another_version_is_marked_stale(
    tmp_path, named, stored
):
    def table(**settings):
        return run(named("a"), "ffdh", out=tmp_path, **settings).iloc[0]

    assert not table().stale and not table(solve_missing=False).stale
    (record,) = stored(tmp_path)
    lines = [json.dumps(record | {"solver_version": version}) for version in ("0.2+b", "0.1+a")]
    (tmp_path / "store.jsonl").write_text("\n".join(lines))
    row = table(solve_missing=False)
    assert row.stale and (row.solver_version, row.height) == ("0.1+a", record["height"])
    assert not table().stale and len(stored(tmp_path)) == 3
    assert table(solve_missing=False).solver_version == record["solver_version"]


def test_one_users_solver_never_stands_in_for_another(tmp_path, named, own_solvers):
    run(named("a"), {"mine": own_solvers.one_level_each}, out=tmp_path)
    settings = {"out": tmp_path, "solve_missing": False}
    assert list(run(named("a"), {"mine": lambda _: None}, **settings).stale) == [True]
    with pytest.raises(InputError, match="not in"):
        run(named("a"), {"other": lambda _: None}, **settings)


def test_a_long_history_is_thinned_and_keeps_its_ends(named):
    def solver(instance):
        history = [lp2sp.Progress(step / 3, 200 - step, 0) for step in range(100)]
        return replace(lp2sp.solve(instance, "ffdh"), history=history)

    table = run(named("a"), [solver, "ffdh"])
    long, short = table.history
    assert len(long) == 20 and long == sorted(long)
    assert [long[0], *long[-2:]] == [(0, 200, 0), (32.67, 102, 0), (33, 101, 0)]
    assert short[-1][1:] == (table.height[1], table.lower_bound[1])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux reports the peak")
def test_memory_is_the_peak_of_a_new_process_and_is_stored(tmp_path, named):
    def hungry(instance):
        held = b"x" * (10**8 if instance.name == "a" else 0)
        levels = [[i] for i, item in enumerate(instance.items) for _ in range(item.quantity)]
        return {"levels": levels, "stats": {"held": len(held), "pid": os.getpid()}}

    assert "megabytes" not in run(named("a"), hungry, out=tmp_path)
    table = run(named("a", "b"), hungry, out=tmp_path, memory=True)
    assert table.pid.nunique() == 2
    assert 90 < table.megabytes[0] - table.megabytes[1] < 110
    again = run(named("a", "b"), hungry, out=tmp_path, memory=True, solve_missing=False)
    pd.testing.assert_frame_equal(table, again)
