"""What a notebook needs besides pandas and seaborn. It comes with lp2sp[notebooks]."""

from pathlib import Path

from lp2sp._model.errors import InputError
from lp2sp._report.display import caption, finding, headline, note, use_style
from lp2sp._resources import data_dir

from . import thesis
from ._frames import best_known, history
from ._study import Study
from ._words import listed

__all__ = [
    "Study",
    "best_known",
    "caption",
    "example",
    "finding",
    "headline",
    "history",
    "listed",
    "note",
    "thesis",
    "use_style",
]


def example(name: str) -> Path:
    """Return the path of a cut list that comes with lp2sp, such as "kitchen.csv"."""
    files = {path.name: path for path in sorted((data_dir() / "cutlists").iterdir())}
    if name not in files:
        raise InputError(f"there is no example {name!r}; there are {listed(files)}")
    return files[name]
