import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from lp2sp import Instance, Item

HERE = Path(__file__).parent


@pytest.fixture(autouse=True)
def own_solvers(monkeypatch):
    monkeypatch.syspath_prepend(HERE)
    import own_solvers

    return own_solvers


@pytest.fixture
def named():
    """`named("a", "b")` gives small instances that differ in content."""

    def instances(*names):
        return {
            name: Instance(10, [Item(6, 5 + number), Item(4, 3), Item(5, 2, 2)], name=name)
            for number, name in enumerate(names)
        }

    return instances


@pytest.fixture
def folder_of(tmp_path, named):
    """`folder_of("a", "b")` writes those instances as files, and returns their folder."""

    def write(*names):
        folder = tmp_path / "mine"
        folder.mkdir(exist_ok=True)
        for name, instance in named(*names).items():
            sizes = [(i.width, i.height) for i in instance.items for _ in range(i.quantity)]
            rows = [f"{number} {w} {h}" for number, (w, h) in enumerate(sizes, 1)]
            (folder / f"{name}.txt").write_text("\n".join([str(len(rows)), "10", *rows]))
        return folder

    return write


@pytest.fixture
def stored():
    def records(folder):
        return [json.loads(line) for line in (folder / "store.jsonl").read_text().splitlines()]

    return records


@pytest.fixture
def start():
    """Start Python with arguments. Whatever still runs after the test is ended."""
    started = []

    def popen(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
        options.setdefault("env", os.environ | {"PYTHONPATH": str(HERE)})
        started.append(subprocess.Popen([sys.executable, *map(str, arguments)], **options))
        return started[-1]

    yield popen
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def wait_for():
    def wait(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "the condition never came true"
            time.sleep(0.02)

    return wait


@pytest.fixture
def has_ended():
    psutil = pytest.importorskip("psutil")

    def ended(pid):
        try:
            return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return ended
