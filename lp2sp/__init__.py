"""Two-dimensional level strip packing: the shortest plan, and its proof."""

from ._errors import InputError, VerificationError
from ._instance import Instance, Item
from ._result import Block, Level, Piece, Result
from ._solve import solve
from ._verify import verify

__all__ = [
    "Block",
    "InputError",
    "Instance",
    "Item",
    "Level",
    "Piece",
    "Result",
    "VerificationError",
    "solve",
    "verify",
]
