import pytest

import lp2sp

plt = pytest.importorskip("matplotlib.pyplot")
tour = pytest.importorskip("lp2sp.experiments._tour")


@pytest.mark.parametrize("branching", ["leaders", "pairs"])
def test_a_recording_is_the_run_that_solve_makes(small_cases, branching):
    for instance, optimum in small_cases[:4]:
        options = {"engine": "highs", "branching": branching}
        recording = tour.Recording(instance, **options)
        stats = lp2sp.solve(instance, "thesis", **options).stats
        assert len(recording.nodes) == stats["nodes"]
        assert len(recording.rounds) == stats["root_iterations"]
        assert recording.rounds[-1]["bound"] == pytest.approx(stats["root_lower"])
        assert min(node["best"] for node in recording.nodes.values()) == optimum
        root = recording.root_solution()
        assert root["height"] @ root["value"] == pytest.approx(stats["root_lower"])
        figure = tour.plot_tree(recording)
        assert len(figure.axes[0].texts) >= stats["nodes"]
        plt.close(figure)
