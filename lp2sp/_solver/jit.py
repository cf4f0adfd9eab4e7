"""Hot loops that run as plain Python and numpy until compiling them with numba pays.

Loading numba takes longer than most solves. Kernels use integers only and count steps, not
seconds, so both forms give the same answers and a seed fixes a run whenever the switch happens.
"""

import importlib
import inspect
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Generic, ParamSpec, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

Vector = Annotated[NDArray[np.int64], 1]
Matrix = Annotated[NDArray[np.int64], 2]
Cube = Annotated[NDArray[np.int64], 3]

P = ParamSpec("P")
R = TypeVar("R")

_KERNEL_MODULES = (".colgen.pricing_kernel", ".search.sweep_kernel")
_SECONDS_TO_LOAD = 0.4

_kernels: list["Kernel"] = []
_helpers: list[Callable[..., Any]] = []
_interpreted_seconds = 0.0
_compiler: subprocess.Popen[bytes] | None = None
_loaded = False


class Kernel(Generic[P, R]):
    """Marks a function of `int`, `Vector`, `Matrix` and `Cube` arguments for compiling."""

    def __init__(self, function: Callable[P, R]) -> None:
        self.function = function
        self.compiled: Callable[P, R] | None = None
        _kernels.append(self)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        global _interpreted_seconds
        if self.compiled:
            return self.compiled(*args, **kwargs)
        started = time.perf_counter()
        result = self.function(*args, **kwargs)
        _interpreted_seconds += time.perf_counter() - started
        return result


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """Mark a function that kernels of the same file call."""
    _helpers.append(function)
    return function


def steps_between_checks() -> int:
    """Return how many steps a kernel takes in about twenty milliseconds."""
    return 2_000_000 if _loaded else 10_000


def load_if_due(seconds_left: float) -> None:
    """Switch to compiled kernels once interpreting has cost as much as loading them would."""
    global _compiler
    if _loaded or _interpreted_seconds < _SECONDS_TO_LOAD or seconds_left < 2 * _SECONDS_TO_LOAD:
        return
    if _compiler is None:
        if not _enabled():
            return
        if _cached():
            warm_up()
            return
        # The first compilation takes seconds; in a process of its own it cannot break a limit.
        _compiler = subprocess.Popen(
            [sys.executable, "-c", f"import {__name__} as jit; jit.warm_up()"],
            cwd=Path(__file__).parents[2],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    elif _compiler.poll() == 0:
        warm_up()


def warm_up() -> None:
    """Load the compiled kernels, compiling them first if numba's cache does not have them."""
    global _loaded
    if _loaded or not _enabled():
        return
    import numba
    from numba.extending import register_jitable

    _import_kernels()
    while _helpers:
        register_jitable(_nrt=False, forceinline=True)(_helpers.pop())
    for kernel in _kernels:
        signature = tuple(
            numba.int64
            if parameter.annotation is int
            else numba.types.Array(numba.int64, get_args(parameter.annotation)[1], "C")
            for parameter in inspect.signature(kernel.function).parameters.values()
        )
        dispatcher = _dispatcher(kernel)
        dispatcher.compile(signature)
        kernel.compiled = dispatcher
    _loaded = True


def _enabled() -> bool:
    return os.environ.get("NUMBA_DISABLE_JIT", "0") == "0"


def _import_kernels() -> None:
    for module in _KERNEL_MODULES:
        importlib.import_module(module, __package__)


def _dispatcher(kernel: Kernel) -> Any:
    import numba

    try:
        return numba.njit(cache=True)(kernel.function)
    except RuntimeError:  # no folder that numba may write to
        return numba.njit(kernel.function)


def _cached() -> bool:
    _import_kernels()
    for kernel in _kernels:
        folder = _dispatcher(kernel).stats.cache_path
        if folder is None:
            return True  # another process could not pass its work on
        source = Path(inspect.getfile(kernel.function))
        python = f"py{sys.version_info.major}{sys.version_info.minor}"
        indexes = Path(folder).glob(f"{source.stem}.{kernel.function.__name__}-*.{python}*.nbi")
        if not any(index.stat().st_mtime >= source.stat().st_mtime for index in indexes):
            return False
    return True
