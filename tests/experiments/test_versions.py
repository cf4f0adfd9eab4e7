"""What does and does not make a stored result stale."""

import shutil
from pathlib import Path

import pytest

import lp2sp
from lp2sp.experiments import _methods, _versions, run

CODE = b'''
"""A module."""
from . import other
def f(x: int, *, y=0) -> str:
    """A function."""
    return f"{x!r:>{y}} and {x=}" + "".join(f"{z:.2f}" for z in [1.5, None, u"\xc3\xa9"])  # why
'''


def code_digest(source):
    return _versions._parse(source)[0]


def test_the_digest_of_code_is_the_same_in_every_python():
    assert code_digest(CODE) == "be70a68e7d1f55eeb76f"


def test_only_code_counts():
    for old, new in ((b"why", b"how"), (b"A f", b"The f"), (b": int", b""), (b"\n", b"\r\n\n")):
        assert code_digest(CODE.replace(old, new)) == code_digest(CODE)
    for old, new in ((b"y=0", b"y=1"), (b"y=0", b"y=False"), (b" and", b" or"), (b"None, ", b"")):
        assert code_digest(CODE.replace(old, new)) != code_digest(CODE)


def test_an_edit_touches_only_the_methods_that_can_run_it(tmp_path, monkeypatch):
    package = Path(lp2sp.__file__).parent
    copy = shutil.copytree(package, tmp_path / "lp2sp", ignore=shutil.ignore_patterns("__py*"))
    find = _versions._file_of

    def in_copy(name):
        file = name.startswith("lp2sp") and find(name)
        return file and copy / file.relative_to(package)

    monkeypatch.setattr(_versions, "_file_of", in_copy)
    methods = {"auto", "bounds", "thesis", "compact", "ffdh", "packingsolver"}
    for file, touched in {
        "_solver/auto/solver.py": {"auto"},
        "_solver/colgen/pricing.py": {"auto", "bounds"},
        "_solver/thesis/leaders.py": {"thesis"},
        "_solver/mip/models.py": {"compact"},
        "experiments/_peer.py": {"packingsolver"},
        "_solver/scaling.py": methods,
        "_model/strip_plan.py": set(),
        "_files/read/reading.py": set(),
        "experiments/__init__.py": set(),
    }.items():
        before = {method: _versions.method_version(method) for method in methods}
        with (copy / file).open("a") as stream:
            stream.write("\nEDITED = 1\n")
        assert {m for m in methods if _versions.method_version(m) != before[m]} == touched, file


def test_a_run_on_sheets_follows_the_code_for_sheets():
    strips, sheets = (set(_versions.modules_of("auto", on_sheets)) for on_sheets in (False, True))
    assert not any(".sheets" in name for name in strips)
    assert {f"lp2sp._solver.sheets.{name}" for name in ("solver", "scaling")} <= sheets
    assert any(name.endswith("_kernel") for name in sheets - strips)
    assert "lp2sp._solver.search.sweep_kernel" in strips


def test_a_worker_with_other_code_stores_nothing(tmp_path, named, monkeypatch):
    run(named("a"), "ffdh", out=tmp_path)
    kept = (tmp_path / "store.jsonl").read_bytes()
    monkeypatch.setattr(_methods, "method_version", lambda *_: "9.9+other")
    with pytest.raises(lp2sp.InputError, match="a worker has solver version"):
        run(named("a"), "ffdh", out=tmp_path)
    assert (tmp_path / "store.jsonl").read_bytes() == kept
