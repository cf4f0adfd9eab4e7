"""The thesis's tables, and the names under which its instances and classes appear there."""

import re

import pandas as pd

from lp2sp._model.instance import Instance
from lp2sp._resources import data_dir
from lp2sp._solver.problem import Problem

SECOND_DATASET = ("thesis38", "beng", "cgcut", "gcut", "ht", "ngcut")
FIRST_DATASET = ("classes", "generated")
LABEL = "2004"
BOUNDS = {"lp": "L_LP", "cut": "L_cut", "cg": "L_CG", "natural": "L_natural", "counts": "L_counts"}
BEST, DEPTH, COMPACT = "best-first", "depth-first", "compact"  # the methods of tables 4.6 to 4.8

_KEYS = {1: ["class"], 2: ["pieces"], 3: ["group"], 4: ["class", "pieces"]}
_KEYS |= {9: ["search", "group"], 10: ["group"]}


def table(number: int) -> pd.DataFrame:
    """Return table 4.`number` as printed, with instances and groups named as in the datasets."""
    frame = pd.read_csv(data_dir() / "published" / f"table_4_{number:02}.csv")
    if "instance" in frame:
        names = frame["instance"].str.upper()
        frame["instance"] = names.str.replace(r"^HT(\d)$", r"HT0\1", regex=True)
    if "group" in frame:
        frame["group"] = frame["group"].where(frame["group"] == "Avg.", frame["group"].str.upper())
    return frame.set_index(_KEYS.get(number, ["instance"]))


def thesis_class(name: str) -> int | None:
    """The files put Berkey and Wang's six classes first; the thesis puts them last."""
    if match := re.fullmatch(r"(CLASS|GEN)(\d\d)_\d+_\d+", name):
        return int(match[2]) if match[1] == "GEN" else (int(match[2]) + 3) % 10 + 1
    return None


def in_thesis_order(instance: Instance) -> Problem:
    """Return one of the 38 with equal heights in the reverse of the file's order.

    The thesis does not state its order, but this one gives its FFDH and L_LP figures.
    """
    pieces = [item for item in reversed(instance.items) for _ in range(item.quantity)]
    pieces.sort(key=lambda item: -item.height)
    widths, heights = zip(*((int(item.width), int(item.height)) for item in pieces), strict=True)
    return Problem(int(instance.width), widths, heights, (1,) * len(pieces))
