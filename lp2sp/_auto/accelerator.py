"""Loads the compiled kernels ahead of a timed run."""

from .._jit import warm_up

__all__ = ["warm_up"]
