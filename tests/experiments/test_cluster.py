"""A real Dask scheduler and two workers, on loopback."""

import json
import os
import shutil
import socket
import subprocess
import sys
import threading

import pytest

import lp2sp
from lp2sp._cli import main
from lp2sp.experiments import _executors, _methods, run

distributed = pytest.importorskip("distributed")


def test_a_cluster_with_no_shared_disk_survives_a_worker_and_its_own_end(
    tmp_path, start, wait_for, has_ended, named, own_solvers, stored, monkeypatch
):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "env": os.environ}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    contact = tmp_path / "scheduler.json"
    scheduler = start(
        *("-m", "distributed.cli.dask_scheduler", "--port", 0, "--scheduler-file", contact, *local),
        **quiet,
    )
    wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    (tmp_path / "remote").mkdir()
    words = ["-m", "distributed.cli.dask_worker", address, "--nthreads", 1, "--no-nanny", *local]
    workers = {}
    for _ in range(2):
        worker = start(*words, "--local-directory", ".", cwd=tmp_path / "remote", **quiet)
        workers[worker.pid] = worker
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)

    # The same rows as here, from the command line.
    out = tmp_path / "out"
    words = ["--dataset", "generated", "--instance", "GEN05_020_*", "--method", "bfdh"]
    assert main(["bench", *words, "--out", str(out), "--scheduler", address]) == 0
    instances = lp2sp.datasets.load("generated")
    heights = {record["instance"]: record["height"] for record in stored(out)}
    assert len(heights) == 10
    assert heights == {name: lp2sp.solve(instances[name], "bfdh").height for name in heights}

    # A solver whose module is gone from the disk by the time that a worker needs it.
    home = tmp_path / "home"
    home.mkdir()
    shutil.copy(own_solvers.__file__, home / "far_helper.py")
    (home / "far_solver.py").write_text("from far_helper import logged, moody")
    monkeypatch.syspath_prepend(home)
    methods = _methods.parse_methods([f"far_solver:logged:folder={tmp_path}"])
    shutil.rmtree(home)
    monkeypatch.setattr(lp2sp.experiments, "parse_methods", lambda *_, **__: methods)

    def when_it_hangs(victim):
        def strike():
            wait_for((tmp_path / "pids").exists)
            pids.extend((tmp_path / "pids").read_text().split())
            (tmp_path / "pids").unlink()
            (tmp_path / "hold").unlink()
            victim().kill()

        (tmp_path / "hold").touch()
        threading.Thread(target=strike, daemon=True).start()

    import psutil

    pids = []
    when_it_hangs(lambda: workers[psutil.Process(int(pids[0])).ppid()])
    others = named("x", "a", "hang", "b", "c")
    table = run(others, instances="[a-h]*", scheduler=address, out=out)
    assert list(table.status) == ["feasible"] * 4 and len(stored(out)) == 14
    wait_for(lambda: all(map(has_ended, pids)))

    when_it_hangs(lambda: scheduler)
    with pytest.raises(OSError, match="was lost"):
        run(named("hang"), scheduler=address, out=out)
    assert len(stored(out)) == 14
    assert list(run(named("hang"), out=out).status) == ["feasible"]
    del sys.modules["far_solver"], sys.modules["far_helper"]


def test_a_scheduler_that_does_not_answer(named, monkeypatch):
    monkeypatch.setattr(_executors, "_SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(OSError, match="no Dask scheduler answers"):
            run(named("a"), "ffdh", scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    with pytest.raises(lp2sp.InputError, match="not an address"):
        run(named("a"), "ffdh", scheduler="pigeon://127.0.0.1:1")
