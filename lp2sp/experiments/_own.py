"""The user's own solver: how it is called, and how its answer becomes a verified `Result`."""

import inspect
import operator
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from lp2sp._api.results import Result
from lp2sp._api.solving import solve
from lp2sp._model.errors import VerificationError
from lp2sp._model.instance import Instance
from lp2sp._model.sizes import Exact, checked_size, exact, plain
from lp2sp._model.strip_plan import Block, Level, Progress
from lp2sp._model.verify import verify


def keywords(function: Callable[..., Any], offered: dict[str, Any]) -> dict[str, Any]:
    """Return those of the offered keyword arguments that a function asks for."""
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:  # a compiled function may not say
        return {}
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        return offered
    return {name: value for name, value in offered.items() if name in parameters}


def solve_with(
    function: Callable[..., Any],
    instance: Instance,
    time_limit: float | None,
    seed: int,
    **options: Any,
) -> Result | None:
    """Run a solver. None means that it found no packing."""
    settings = keywords(function, {"time_limit": time_limit, "seed": seed})
    started = time.perf_counter()
    answer = function(instance, **settings, **options)
    seconds = time.perf_counter() - started
    if answer is None:
        return None
    try:
        # The instance and the time are ours, whatever the answer says.
        result = replace(_as_result(instance, answer), instance=instance, seconds=seconds)
        verify(result)
    except VerificationError:
        raise
    except (TypeError, ValueError, LookupError, AttributeError) as error:
        raise VerificationError(
            f"expected a Result, or levels as lists of item indices ({error}): {answer!r:.80}"
        ) from error
    if exact(result.lower_bound) > exact(known := solve(instance, "bfdh").height):
        raise VerificationError(f"a packing of height {known} beats the bound {result.lower_bound}")
    return result


def _as_result(instance: Instance, answer: Any) -> Result:
    if isinstance(answer, Result):
        history = tuple(Progress(float(at), *point) for at, *point in answer.history)
        return replace(answer, history=history)
    if not isinstance(answer, Mapping):
        answer = {"levels": answer}
    levels = []
    y: Exact = 0
    for pieces in answer["levels"]:
        if blocks := _blocks(instance, pieces):
            levels.append(Level(plain(y), max(block.height for block in blocks), 1, blocks))
            y += exact(levels[-1].height) + exact(instance.kerf)
    bound = checked_size(answer.get("lower_bound", 0), "the lower bound", zero_allowed=True)
    height = plain(y - exact(instance.kerf))
    return Result(instance, tuple(levels), height, bound, stats=dict(answer.get("stats", {})))


def _blocks(instance: Instance, pieces: Iterable[Any]) -> tuple[Block, ...]:
    blocks = []
    x = exact(instance.trim)
    for piece in pieces:
        index, rotated = piece if isinstance(piece, tuple | list) else (piece, False)
        item = instance.items[index]
        width, height = (item.height, item.width) if rotated else (item.width, item.height)
        blocks.append(Block(operator.index(index), 1, plain(x), width, height, bool(rotated)))
        x += exact(width) + exact(instance.kerf)
    return tuple(blocks)
