"""Whether pieces of equal height are what makes the thesis's search slow."""

import random
from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from lp2sp._model.instance import Instance, Item
from lp2sp._report.display import finding
from lp2sp._solver.scaling import Scaling

from ._study import Limits, Methods, Study
from ._words import counted

SIDES = ("tied", "untied")


def twins(instance: Instance) -> tuple[Instance, Instance]:
    """Return two copies on a finer scale of heights: one keeps the ties, and one spreads them.

    A search gains much from rounding its bounds up to a coarse scale, so both must give that up.
    """
    problem = Scaling(instance).problem
    widths: dict[int, list[int]] = defaultdict(list)
    for kind, quantity in enumerate(problem.quantities):
        widths[problem.heights[kind]] += [problem.widths[kind]] * quantity
    scale = 2 * max(map(len, widths.values()))
    tied, untied = [], []
    shuffle = random.Random(0).random  # the same on every platform
    for height, group in widths.items():
        for rank, width in enumerate(sorted(group, key=lambda _: shuffle())):
            tied.append(Item(width, scale * height + 1))
            offset = (2 * rank + 1) * scale // (2 * len(group)) - scale // 2
            untied.append(Item(width, scale * height + 1 + offset))
    return Instance(problem.width, tied), Instance(problem.width, untied)


def run_twins(
    study: Study, names: Iterable[str], methods: Methods, time_limit: Limits
) -> pd.DataFrame:
    """Like `Study.runs`, on two twins of each instance. The column `twin` is "tied" or "untied"."""
    made = {
        (name, side): twin
        for name in names
        for side, twin in zip(SIDES, twins(study.instances[name]), strict=True)
    }
    origins = {" ".join(key): key for key in made}
    runs = study._solve({text: made[key] for text, key in origins.items()}, methods, time_limit)
    runs["twin"] = runs["instance"].map(lambda text: origins[text][1])
    runs["instance"] = runs["instance"].map(lambda text: origins[text][0])
    return study._reported(runs)


def ties_are_hard(study: Study, runs: pd.DataFrame) -> None:
    """The easier twin has the smaller gap or, where both are proved, the smaller tree."""
    packed = runs.dropna(subset="gap").set_index(["instance", "method"])
    tied, untied = (packed[packed["twin"] == side] for side in SIDES)
    tied, untied = tied.align(untied, join="inner")
    if tied.empty:
        return
    both = tied["proved"] & untied["proved"]
    lead = (tied["nodes"] - untied["nodes"]).where(both, tied["gap"] - untied["gap"])
    is_beng = study.is_second_dataset and (tied["group"] == "BENG").all()
    text = (
        f"Claim: equal heights make {'BENG' if is_beng else 'an instance'} hard. Of "
        f"{counted(len(lead), 'pair')} of twins, the untied one is easier in {(lead > 0).sum()} "
        f"and harder in {(lead < 0).sum()}. The search proves {tied['proved'].sum()} with ties and "
        f"{untied['proved'].sum()} without"
    )
    if not untied["proved"].all():
        text += ", so taking the ties away is not enough"
    finding(f"{text}.", 3 * (lead > 0).sum() >= 2 * len(lead))
