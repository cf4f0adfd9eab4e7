"""What was written against lp2sp 0.1.0 keeps working. `released/` holds its notebooks and names."""

import argparse
import importlib
import inspect
import json
import pkgutil
from pathlib import Path

import pytest

RELEASED = Path(__file__).with_name("released")
NAMES = json.loads((RELEASED / "names.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(("name", "released"), NAMES["calls"].items(), ids=list(NAMES["calls"]))
def test_a_released_call_takes_its_arguments(name, released):
    signature = inspect.signature(pkgutil.resolve_name(name))
    today = {key: one for key, one in signature.parameters.items() if key != "self"}
    today = {"*" * (one.kind == one.VAR_POSITIONAL) + key: one for key, one in today.items()}
    pairs = [text.partition("=")[::2] for text in released]
    in_order = [key for key, _ in pairs[: [*released, "*"].index("*")]]
    positional = [key for key, one in today.items() if one.kind <= one.VAR_POSITIONAL]
    assert positional[: len(in_order)] == in_order
    defaults = {key: default for key, default in pairs if default}
    assert {key: repr(today[key].default) for key in defaults} == defaults
    assert {key for key, _ in pairs} - {"*"} <= set(today)
    required = {k for k, p in today.items() if p.default is p.empty and p.kind != p.VAR_KEYWORD}
    assert required <= {key for key, _ in pairs}


@pytest.mark.parametrize("name", NAMES["attributes"])
def test_a_released_class_has_its_attributes(name):
    kind = pkgutil.resolve_name(name)
    today = {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}
    assert set(NAMES["attributes"][name]) <= today


@pytest.mark.parametrize("command", NAMES["flags"])
def test_a_released_command_takes_its_flags(command):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"lp2sp._cli.{command}").add_arguments(parser)
    today = {flag: action for action in parser._actions for flag in action.option_strings}
    for flag, choices in NAMES["flags"][command].items():
        assert set(choices) <= set(today[flag].choices or choices), flag


@pytest.mark.parametrize(
    ("name", "table", "words"),
    [
        ("bounds", "table-4.1", "L_CG is the tightest"),
        ("enumeration", "table-4.4", "Proofs on 3 generated instances"),
        ("solvers", "summary", "auto proves 3 of 3"),
        ("ablation", "changes", "search=depth takes"),
        ("rotation", "runs", "Rotation saves"),
    ],
)
def test_a_copied_analysis_runs(notebook, failures, name, table, words):
    methods = ["auto"]
    if name in ("enumeration", "ablation"):
        methods = ["thesis:engine=highs", "thesis:engine=highs,search=depth", "auto"]
    settings = {"instances": ["GEN0[135]_020_01"], "methods": methods, "time_limit": 20}
    shown = notebook(RELEASED / f"{name}.ipynb", **settings)
    assert table in shown.tables
    assert shown.says(words)


def test_a_copied_analysis_names_failed_runs(notebook, failures, folder):
    failures[None, "tall"] = "crashed"
    shown = notebook(RELEASED / "solvers.ipynb", dataset=folder, methods=["ffdh", "auto"])
    assert shown.says("auto crashed on 1 instance (tall)")


def test_the_copied_tour_runs(notebook):
    assert notebook(RELEASED / "tour.ipynb").says("ends with 38 (optimal)")


def test_the_copied_cut_list_runs(notebook, tmp_path):
    (tmp_path / "parts.csv").write_text("width,height,quantity\n6,4,2\n4,3,3\n")
    shown = notebook(RELEASED / "cut_list.ipynb", file=tmp_path / "parts.csv", width=10)
    assert shown.says("The plan is 11 long, and none is shorter")
