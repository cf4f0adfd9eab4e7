"""Two-dimensional level strip packing: the shortest plan, and its proof."""

import importlib
from typing import TYPE_CHECKING, Any

from ._errors import InputError, VerificationError
from ._instance import Instance, Item
from ._result import Block, Level, Piece, Result
from ._solve import solve
from ._verify import verify

if TYPE_CHECKING:
    from . import datasets, experiments, formulations
    from ._bounds import Bounds, bounds
    from ._io import read, read_result
    from ._thesis.knapsack import penalized_knapsack

__all__ = [
    "Block",
    "Bounds",
    "InputError",
    "Instance",
    "Item",
    "Level",
    "Piece",
    "Result",
    "VerificationError",
    "bounds",
    "datasets",
    "experiments",
    "formulations",
    "penalized_knapsack",
    "read",
    "read_result",
    "solve",
    "verify",
]

# Loaded on first use, so that `import lp2sp` stays quick.
_LAZY_MODULES = ("datasets", "experiments", "formulations")
_LAZY_NAMES = {
    "Bounds": "._bounds",
    "bounds": "._bounds",
    "penalized_knapsack": "._thesis.knapsack",
    "read": "._io",
    "read_result": "._io",
}


def __getattr__(name: str) -> Any:
    if name in _LAZY_MODULES:
        return importlib.import_module(f".{name}", __name__)
    if name in _LAZY_NAMES:
        return getattr(importlib.import_module(_LAZY_NAMES[name], __name__), name)
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
