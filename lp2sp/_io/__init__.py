"""Readers and writers."""

from .reading import read
from .stored import read_result

__all__ = ["read", "read_result"]
