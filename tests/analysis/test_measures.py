"""Measures and verdicts, on rows whose answers can be worked out on paper."""

import pandas as pd
import pytest
from lp2sp.experiments._analysis import (
    Study,
    ablation,
    bounds,
    claims,
    enumeration,
    page,
    rotation,
    solvers,
    ties,
)
from lp2sp.experiments._analysis import study as study_module

import lp2sp

COLUMNS = ["instance", "method", "height", "lower_bound", "seconds", "nodes"]


@pytest.fixture
def runs_of(monkeypatch, folder, shown):
    """Pass made-up rows through a Study, as if the runner had returned them."""

    def make(*rows, limits=10):
        table = pd.DataFrame(rows, columns=COLUMNS).assign(dataset="", message=None, pieces=5)
        table["status"] = (table["height"] == table["lower_bound"]).map(
            {True: "optimal", False: "feasible"}
        )

        def run(_, methods, time_limit, **__):
            return table[table["method"].isin(list(methods))].assign(time_limit=time_limit)

        monkeypatch.setattr(study_module, "run", run)
        return Study(folder).run(list(table["method"].unique()), limits)

    return make


def test_an_open_run_counts_for_its_limit(runs_of):
    runs = runs_of(
        ("tall", "auto", 16, 16, 0.09, 1),
        ("BENG01", "auto", 14, 14, 0.09, 1),
        ("tall", "compact", 16, 16, 0.39, 1),
        ("BENG01", "compact", 20, 10, 1.0, 1),
        limits=9.99,
    )
    row = solvers.summary(runs, "auto").loc["compact"]
    assert row[
        ["Proved", "Time ratio", "Mean gap (%)", "Worst gap (%)", "Mean height"]
    ].tolist() == (pytest.approx([1, 20, 25, 50, 18]))


def test_every_loss_is_listed(runs_of, shown):
    runs = runs_of(
        ("tall", "auto", 17, 15, 10, 1),
        ("BENG01", "auto", 14, 14, 1, 1),
        ("tall", "compact", 16, 15, 10, 1),
        ("BENG01", "compact", 15, 12, 10, 1),
    )
    solvers.show_losses(runs, "auto")
    assert shown.verdict("never higher") is False
    assert shown.tables["losses"].reset_index().values.tolist() == [["tall", "compact", 16, 17]]


def test_a_false_proof_is_caught_across_limits(runs_of):
    rows = ("tall", "auto", 16, 15, 1, 1), ("tall", "compact", 17, 17, 1, 1)
    runs = runs_of(*rows, limits={"auto": 1, "compact": 2})
    assert list(runs["status"]) == ["feasible", "invalid"]
    assert not runs["proved"].any()


@pytest.mark.parametrize(("nodes", "holds"), [(5, True), (50, False)])
def test_search_orders_are_judged_on_whole_trees(runs_of, shown, nodes, holds):
    runs = runs_of(
        ("tall", "thesis", 16, 16, 1, nodes),
        ("BENG01", "thesis", 14, 14, 1, 900),
        ("tall", "thesis:search=depth", 16, 16, 1, 9),
        ("BENG01", "thesis:search=depth", 15, 13, 10, 2),
    )
    claims.search_orders(enumeration.roles(runs))
    assert shown.verdict("fewer nodes") is holds


def test_unequal_limits_are_held_to_the_shorter(runs_of, shown):
    rows = ("tall", "thesis", 16, 16, 30, 5), ("tall", "compact", 16, 16, 9, 5)
    claims.like_compact(enumeration.roles(runs_of(*rows, limits={"thesis": 60, "compact": 10})))
    assert shown.verdict("they prove 0 and 1") is False


def test_ablation_names_the_change_and_takes_ratios(runs_of):
    runs = runs_of(
        ("tall", "thesis:engine=highs", 16, 16, 0.99, 4),
        ("tall", "thesis:engine=highs,search=depth", 16, 16, 1.99, 12),
    )
    ratios = ablation.ratios(ablation.changes(runs))
    assert ratios.loc["search=depth", ["Time", "Nodes"]].tolist() == pytest.approx([2, 3])


def test_saving_has_a_range_where_a_height_is_open(runs_of, folder):
    fixed, turned = (runs_of(("tall", "auto", *pair, 1, 1)) for pair in [(20, 16), (12, 10)])
    row = rotation.savings(Study(folder), fixed, turned).loc["tall"]
    assert row[["least", "saving", "most"]].tolist() == pytest.approx([25, 40, 50])


def test_bounds_are_rounded_up_only_for_whole_heights(runs_of, folder):
    study = Study(folder)
    study.instances["BENG01"] = lp2sp.Instance(10, [lp2sp.Item(5, 7.5)])
    values = pd.DataFrame(7.2, index=["tall", "BENG01"], columns=list(bounds.NAMES))
    runs = runs_of(("tall", "auto", 10, 10, 1, 1), ("BENG01", "auto", 7.5, 7.5, 1, 1))
    assert bounds.shares(study, values, runs)["L_CG"].tolist() == pytest.approx([80, 96])


@pytest.mark.parametrize(("cg", "holds"), [(99, True), (91, False)])
def test_tightest_bound_follows_the_data(shown, cg, holds):
    bounds.claim_tightest(pd.DataFrame({"L_LP": [90], "L_cut": [95], "L_CG": [cg]}))
    assert shown.verdict("tightest") is holds


def test_twins_differ_in_their_ties_alone():
    instance = lp2sp.datasets.load("generated")["GEN05_060_01"]
    tied, untied = ties.twins(instance)
    assert sorted(i.width for i in tied.items) == sorted(
        item.width for item in instance.items for _ in range(item.quantity)
    )
    assert [i.width for i in untied.items] == [i.width for i in tied.items]
    assert len({i.height for i in tied.items}) == len({i.height for i in instance.items})
    assert len({i.height for i in untied.items}) == 60


def test_listed():
    assert [page.listed("abcde"[:n], 3) for n in (0, 1, 3, 5)] == [
        "none",
        "a",
        "a, b and c",
        "a, b and 3 more",
    ]


@pytest.mark.parametrize(("untied_gap", "holds"), [(1.0, True), (3.0, False)])
def test_ties_are_blamed_only_if_untying_helps(shown, untied_gap, holds):
    columns = pd.MultiIndex.from_product([["Proved", "Gap (%)", "Nodes"], ["tied", "untied"]])
    rows = [[True, True, 0, 0, 90, 30], [False, False, 2.0, untied_gap, 50, 70]]
    ties._show_verdict(pd.DataFrame(rows, columns=columns), "BENG")
    assert shown.verdict("equal heights") is holds
