import random

import brute_force
import pytest

import lp2sp
from lp2sp.analysis import thesis


@pytest.mark.parametrize("branching", ["leaders", "pairs"])
@pytest.mark.parametrize("seed", range(3))
def test_a_recording_is_the_run_that_solve_makes(shown, seed, branching):
    rng = random.Random(seed)
    items = [lp2sp.Item(rng.randint(4, 12), rng.randint(1, 9)) for _ in range(7)]
    instance, options = lp2sp.Instance(20, items), {"engine": "highs", "branching": branching}
    recording = thesis.Recording(instance, **options)
    stats = lp2sp.solve(instance, "thesis", **options).stats
    assert len(recording.nodes) == stats["nodes"]
    assert len(recording.rounds) == stats["root_iterations"]
    assert recording.rounds["bound"].iloc[-1] == pytest.approx(stats["root_lower"])
    assert recording.nodes["best"].min() == brute_force.optimum(instance)
    levels = recording.levels
    assert levels["height"] @ levels["value"] == pytest.approx(stats["root_lower"])
    assert len(recording.plot_tree().axes[0].texts) >= stats["nodes"]
