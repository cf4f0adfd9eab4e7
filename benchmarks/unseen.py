"""`auto` on instances that are not in the literature's files: `python benchmarks/unseen.py`.

The cut lists are also given to PackingSolver, if the `peer` extra is installed.
"""

import argparse
from dataclasses import replace

import lp2sp


def transposed(instance):
    """Swap every piece's sides, and widen the strip if one would no longer fit."""
    items = [replace(item, width=item.height, height=item.width) for item in instance.items]
    return replace(instance, width=max(instance.width, *(i.width for i in items)), items=items)


def cut_lists(rotate):
    lists = lp2sp.datasets.load("cutlists")
    return {name: replace(each, rotate=rotate) for name, each in lists.items()}


def row(name, table):
    by_method = {method: rows.set_index("instance") for method, rows in table.groupby("method")}
    ours, peer = by_method["auto"], by_method.get("packingsolver")
    cells = [name, len(ours), (ours.status == "optimal").sum()]
    cells += [f"{(1 - ours.lower_bound / ours.height).mean():.3%}", f"{ours.seconds.median():.2f}"]
    if peer is None or (peer.status == "absent").all():
        cells += ["", "", ""]
    else:
        ratios = peer.height / ours.height
        cells += [(peer.status == "optimal").sum(), f"{ratios.mean():.4f}", (ratios < 1).sum()]
    return f"| {' | '.join(map(str, cells))} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--out", help="a folder that keeps the results")
    options = vars(parser.parse_args())
    sets = {"generated": (lp2sp.datasets.load("generated"), ["auto"])}
    for name in sorted({"classes", "thesis38"}.intersection(lp2sp.datasets.available())):
        turned = {key: transposed(each) for key, each in lp2sp.datasets.load(name).items()}
        sets[f"{name}, transposed"] = turned, ["auto"]
    sets["cut lists"] = cut_lists(rotate=False), ["auto", "packingsolver"]
    sets["cut lists, rotation"] = cut_lists(rotate=True), ["auto", "packingsolver"]

    print("| Set | Instances | Proved | Mean gap | Median time, s ", end="")
    print("| Peer proves | Peer's height | Peer is lower on |\n|" + " --- |" * 8)
    for name, (instances, methods) in sets.items():
        print(row(name, lp2sp.experiments.run({name: instances}, methods, **options)), flush=True)


if __name__ == "__main__":
    main()
