"""`lp2sp bench`: its table, and going on after each kind of accident."""

import csv
import json
import os
import signal
import sys

import pytest

from lp2sp._cli import main

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


def table(out):
    with (out / "results.csv").open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def bench(*words):
    return main(["bench", *map(str, words)])


@pytest.fixture
def hanging(tmp_path, folder_of, start, wait_for):
    """A bench command that has stored `a`, and hangs in its second instance of three."""
    folder = folder_of("a", "hang", "z")
    (tmp_path / "hold").touch()
    words = ["--dataset", folder, "--out", tmp_path / "out"]
    words += ["--method", f"own_solvers:logged:folder={tmp_path}"]
    process = start(
        *("-m", "lp2sp", "bench", *words),
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    store = tmp_path / "out" / "store.jsonl"
    wait_for(lambda: (tmp_path / "pids").exists() and store.exists() and store.stat().st_size)
    (tmp_path / "hold").unlink()
    return process, words, (tmp_path / "pids").read_text().split()


def calls(folder):
    return sorted(file.name.split()[0] for file in folder.glob("*.call"))


@posix_only
@pytest.mark.parametrize("accident", ["SIGINT", "SIGKILL"])
def test_an_ended_command_leaves_no_process_and_goes_on(
    accident, hanging, tmp_path, stored, wait_for, has_ended
):
    process, words, pids = hanging
    os.killpg(process.pid, getattr(signal, accident))
    errors = process.communicate()[1]
    wait_for(lambda: all(map(has_ended, pids)))
    out = tmp_path / "out"
    assert [record["instance"] for record in stored(out)] == ["a"]
    if accident == "SIGINT":
        assert process.returncode == 1 and "1 of 3 runs are stored" in errors
        assert "Traceback" not in errors and len(table(out)) == 1

    assert bench(*words) == 0
    assert [row["instance"] for row in table(out)] == ["a", "hang", "z"]
    assert {row["status"] for row in table(out)} == {"feasible"}
    assert calls(tmp_path) == ["a", "hang", "hang", "z"] and len(stored(out)) == 3


def test_ctrl_c_before_the_first_result_leaves_a_usable_folder(tmp_path, folder_of, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    words = ["--dataset", folder_of("a"), "--method", "ffdh", "--out", tmp_path]
    with monkeypatch.context() as patch:
        patch.setattr("lp2sp.experiments._batch.run_here", interrupt)
        assert bench(*words) == 1
    assert bench(*words) == 0 and len(table(tmp_path)) == 1


@posix_only
def test_a_killed_worker_costs_no_row(hanging, tmp_path, wait_for, has_ended):
    process, _, (worker, child) = hanging
    os.kill(int(worker), signal.SIGKILL)
    process.communicate()
    assert process.returncode == 0
    assert [row["status"] for row in table(tmp_path / "out")] == ["feasible"] * 3
    wait_for(lambda: has_ended(child))


@posix_only
def test_a_full_disk_loses_and_doubles_nothing(tmp_path, start):
    import resource

    words = ["--dataset", "generated", "--instance", "GEN05_020_*", "--method", "ffdh"]
    words += ["--out", tmp_path]
    process = start(
        *("-B", "-m", "lp2sp", "bench", *words),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500)),
    )
    errors = process.communicate()[1]
    assert process.returncode == 1 and "same command goes on" in errors
    assert "Traceback" not in errors
    before = (tmp_path / "store.jsonl").read_bytes()
    assert len(before) == 1500

    assert bench(*words) == 0
    after = (tmp_path / "store.jsonl").read_bytes()
    assert after.startswith(before) and after.count(b"}\n") == 10
    assert len({row["instance"] for row in table(tmp_path)}) == len(table(tmp_path)) == 10


def test_two_commands_share_a_folder(tmp_path, start, stored):
    words = ["-m", "lp2sp", "bench", "--dataset", "generated", "--instance", "*_020_*"]
    words += ["--out", tmp_path, "--method", "bfdh"]
    processes = [start(*words, "ffdh"), start(*words, "nfdh", "--jobs", 2)]
    assert [process.wait() for process in processes] == [0, 0]
    rows = [(row["instance"], row["method"]) for row in table(tmp_path)]
    assert len(rows) == len(set(rows)) == len(stored(tmp_path)) == 300


def test_the_table_follows_the_latest_command_and_the_store_keeps_all(folder_of, stored, capsys):
    folder = out = folder_of("=1+1", "é", "gone")
    words = ["--dataset", folder, "--method", "ffdh", "--out", out]
    assert bench(*words) == 0
    assert "ffdh on mine: " in capsys.readouterr().out
    (folder / "gone.txt").unlink()
    assert bench(*words, "--time-limit", 5, "--seed", 2, "--rotate") == 0
    rows = table(out)
    assert [row["instance"] for row in rows] == ["'=1+1", "é"]
    assert {(r["time_limit"], r["seed"], r["rotate"]) for r in rows} == {("5.0", "2", "True")}
    assert len(stored(out)) == 5


def test_a_solver_in_the_current_folder_on_cut_lists(tmp_path, monkeypatch, stored):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [path for path in sys.path if path])
    (tmp_path / "lists").mkdir()
    (tmp_path / "lists" / "job.csv").write_text("width,height,quantity\n40,25,2\n")
    (tmp_path / "my_packer.py").write_text("from my_levels import LEVELS\nsolve = lambda _: LEVELS")
    words = ["--dataset", "lists", "--width", 100, "--kerf", 3, "--method", "my_packer:solve"]
    for levels, height in (("[[0], [0]]", "53"), ("[[0, 0]]  # a change in a helper", "25")):
        (tmp_path / "my_levels.py").write_text(f"LEVELS = {levels}")
        assert bench(*words, "--out", "out") == 0
        assert [row["height"] for row in table(tmp_path / "out")] == [height]
        del sys.modules["my_packer"], sys.modules["my_levels"]
    assert len({record["solver_version"] for record in stored(tmp_path / "out")}) == 2


def test_files_that_are_not_ours_or_too_new_are_left_alone(tmp_path, folder_of, capsys):
    words = ["--dataset", folder_of("a"), "--method", "ffdh", "--out", tmp_path]
    for name, text, complaint in (
        ("results.csv", "my,own\n1,2\n", "not written by lp2sp"),
        ("store.jsonl", json.dumps({"format": 2}) + "\n", "upgrade lp2sp"),
    ):
        (tmp_path / name).write_text(text)
        assert bench(*words) == 2 and complaint in capsys.readouterr().err
        assert (tmp_path / name).read_text() == text


def test_the_dispatcher_gives_one_message_for_bad_words(capsys):
    assert main([]) == 2 and "bench" in capsys.readouterr().err
    assert main(["--version"]) == 0 and capsys.readouterr().out.startswith("lp2sp ")
    for words in (["pack"], ["bench", "--dataset", "generated"], ["fetch", "--all"]):
        with pytest.raises(SystemExit, match="2"):
            main(words)
        assert capsys.readouterr().err.count("\n") == 1


def test_no_solve_says_which_results_are_stale(tmp_path, folder_of, monkeypatch, capsys):
    words = ["--dataset", folder_of("a"), "--method", "ffdh", "--out", tmp_path]
    assert bench(*words, "--no-solve") == 2 and bench(*words) == 0
    assert "another solver version" not in capsys.readouterr().out
    monkeypatch.setattr("lp2sp.experiments._methods.method_version", lambda *_: "9.0+later")
    assert bench(*words, "--no-solve") == 0
    assert "1 of these were stored by another solver version" in capsys.readouterr().out
    (row,) = table(tmp_path)
    assert row["stale"] == "True" and "history" not in row
