import random
from itertools import product

import brute_force
import numpy as np
import pytest

import lp2sp
from lp2sp import InputError, Instance, Item
from lp2sp._solver.lp.highs_master import HighsMaster
from lp2sp._solver.lp.master import LpFailure, LpSolution
from lp2sp._solver.thesis.solver import BranchAndPrice

RULES = list(product(["leaders", "pairs"], ["best", "depth"]))

# The leaders are settled, and the master still splits pieces between them.
SECOND_PHASE = [
    (30, [(12, 4), (8, 4), (5, 4), (8, 4), (9, 4), (12, 3), (6, 4), (9, 3), (10, 3), (5, 4)]),
    (20, [(4, 4), (7, 4), (10, 4), (7, 4), (7, 4), (4, 3), (3, 4), (8, 4), (4, 3), (5, 3)]),
    (30, [(5, 3), (5, 4), (7, 4), (11, 4), (11, 3), (8, 3), (15, 4), (11, 3), (6, 4), (8, 3)]),
]


def thesis(instance, time_limit=None, **options):
    return lp2sp.solve(instance, "thesis", time_limit, **{"engine": "highs", **options})


def assert_proved(result, optimum):
    assert result.height == result.lower_bound == optimum
    assert result.stats["stopped"] == "optimal"


@pytest.mark.parametrize(("engine", "count"), [("highs", 40), ("cbc", 4)])
@pytest.mark.parametrize(("branching", "search"), RULES)
def test_agrees_with_brute_force(small_cases, branching, search, engine, count):
    branched = 0
    for instance, optimum in small_cases[:count]:
        result = thesis(instance, engine=engine, branching=branching, search=search)
        assert_proved(result, optimum)
        branched += result.stats["nodes"] > 1
    assert branched


@pytest.mark.parametrize("search", ["best", "depth"])
@pytest.mark.parametrize(("width", "sizes"), SECOND_PHASE)
def test_second_phase_agrees_with_brute_force(width, sizes, search):
    instance = Instance(width, [Item(*size) for size in sizes])
    result = thesis(instance, search=search, rounding=False)
    assert_proved(result, brute_force.optimum(instance))
    assert result.stats["second_phase_nodes"]


@pytest.mark.parametrize(
    ("branching", "engine"), [*product(["leaders", "pairs"], ["highs", "cbc"])]
)
def test_branching_alone_finds_the_optimum(monkeypatch, branching, engine):
    # With no packing taken from an LP, only a leaf of the second phase can beat FFDH.
    monkeypatch.setattr(BranchAndPrice, "_round", lambda self, support: None)
    instance = Instance(10, [Item(5, 1), Item(4, 1), Item(3, 1, 3), Item(2, 1)])
    result = thesis(instance, engine=engine, branching=branching)
    assert result.stats["ffdh"] == 3
    assert_proved(result, 2)
    assert bool(result.stats["second_phase_nodes"]) == (branching == "leaders")


@pytest.mark.parametrize("branching", ["leaders", "pairs"])
def test_a_wrong_lp_cannot_cause_a_wrong_proof(monkeypatch, small_cases, branching):
    rng = np.random.default_rng(0)
    solve = HighsMaster.solve

    def sloppy(self, seconds):
        value, primal, duals, _ = solve(self, seconds)
        return LpSolution(1.3 * value, primal, duals * rng.uniform(0.9, 1.3, len(duals)))

    monkeypatch.setattr(HighsMaster, "solve", sloppy)
    monkeypatch.setattr(BranchAndPrice, "_round", lambda self, support: None)
    for instance, optimum in small_cases[:12]:
        result = thesis(instance, branching=branching, node_limit=30)
        assert result.lower_bound <= optimum <= result.height


@pytest.mark.parametrize("branching", ["leaders", "pairs"])
def test_one_unit_counts_among_a_billion(branching):
    rng = random.Random(5)
    for _ in range(8):
        sizes = [(rng.randint(4, 12), rng.randint(7, 9)) for _ in range(7)]
        items = [
            Item(w * 10**8 - rng.randint(0, 1), h * 10**8 + rng.randint(0, 2)) for w, h in sizes
        ]
        instance = Instance(2 * 10**9, items)
        assert_proved(thesis(instance, branching=branching), brute_force.optimum(instance))


@pytest.mark.parametrize(
    "options",
    [
        {"deletion": "count", "max_columns": 3},
        {"deletion": "fixed", "threshold": 0.01},
        {"deletion": "variable"},
    ],
)
def test_deleted_columns_come_back_when_needed(small_cases, options):
    regenerated = 0
    for instance, optimum in small_cases[::2]:
        result = thesis(instance, **options)
        assert_proved(result, optimum)
        regenerated += result.stats["columns"] - thesis(instance, deletion="none").stats["columns"]
    assert regenerated > 0


def test_statistics_are_in_the_instances_units(shelves):
    result = thesis(shelves)
    stats = result.stats
    assert_proved(result, brute_force.optimum(shelves))
    assert stats["ffdh"] == lp2sp.solve(shelves, "ffdh").height
    assert stats["root_lower"] == pytest.approx(lp2sp.bounds(shelves).cg)
    assert stats["root_lower"] <= result.height <= stats["root_upper"] <= stats["ffdh"]
    assert 0 < stats["root_iterations"] <= stats["iterations"]
    assert 0 < stats["root_columns"] <= stats["columns"]
    assert 0 < stats["root_seconds"] <= result.seconds
    assert stats["depth"] < stats["nodes"] and stats["max_open"] >= 1


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"node_limit": 3}, "node_limit"),
        ({"memory_limit": 0.1}, "memory_limit"),
        ({"time_limit": 0}, "time_limit"),
        ({"time_limit": 0.2, "branching": "pairs"}, "time_limit"),
        ({"time_limit": 0.2, "engine": "cbc"}, "time_limit"),
    ],
)
def test_limits_leave_a_packing_and_a_bound(stubborn, options, reason):
    result = thesis(stubborn, **options)
    assert (result.status, result.stats["stopped"]) == ("feasible", reason)
    assert 0 < result.lower_bound < result.height <= result.stats["ffdh"]
    assert result.stats["nodes"] == options.get("node_limit", result.stats["nodes"])


def test_a_failed_lp_leaves_a_packing_and_a_bound(monkeypatch, stubborn):
    def fail(self, seconds):
        raise LpFailure

    monkeypatch.setattr(HighsMaster, "solve", fail)
    result = thesis(stubborn)
    assert (result.status, result.stats["stopped"]) == ("feasible", "solver_failure")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"engine": "cplex"}, "unknown engine"),
        ({"branching": ["pairs"]}, "unknown branching"),
        ({"search": "wide"}, "unknown search"),
        ({"deletion": "all"}, "unknown deletion"),
        ({"rounding": "no"}, "True or False"),
        ({"node_limit": 0}, "node_limit"),
        ({"memory_limit": float("nan")}, "memory_limit"),
        ({"threshold": "1"}, "threshold"),
        ({"max_columns": 1.5}, "max_columns"),
    ],
)
def test_bad_options_are_refused(shelves, options, message):
    with pytest.raises(InputError, match=message):
        thesis(shelves, **options)


@pytest.mark.parametrize("method", ["thesis", "compact", "natural", "cclp", "partitioning"])
def test_missing_features_are_refused_by_name(method):
    with pytest.raises(InputError, match=f"'{method}' does not support rotation"):
        lp2sp.solve(Instance(9, [Item(2, 3)], rotate=True), method)
    with pytest.raises(InputError, match=f"'{method}' does not support max_per_level"):
        lp2sp.solve(Instance(9, [Item(2, 3)], max_per_level=2), method)
    with pytest.raises(InputError, match="more than"):
        lp2sp.solve(Instance(10**6, [Item(2, 3, 10**6), Item(3, 2, 10**6)]), method)


@pytest.mark.parametrize(("engine", "most_pieces"), [("highs", 22), ("cbc", 13)])
def test_proves_the_ngcut_instances(literature, reference, engine, most_pieces):
    for name, instance in literature("ngcut").items():
        if instance.piece_count > most_pieces:
            continue  # CBC starts a process for each LP
        result = thesis(instance, engine=engine)
        assert_proved(result, reference[name]["upper"])
        assert result.stats["root_lower"] == pytest.approx(reference[name]["l_cg"], abs=1e-3)
