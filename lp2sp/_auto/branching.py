"""Which count to branch on: pseudo-costs, measured by trial where they are not yet known."""

import math
from collections.abc import Callable

import numpy as np

from .._colgen.master import Floats, Ints
from .nodes import CountNode, Origin
import os
E=lambda k,d: float(os.environ.get(k,d))

WHOLE = 1e-6


class PseudoCosts:
    def __init__(self, steps: Ints) -> None:
        self._steps = steps
        self._gains = np.zeros((2, len(steps)))
        self._trials = np.zeros((2, len(steps)))

    def learn(self, origin: Origin, gain: float) -> None:
        self._gains[origin.side, origin.height_class] += max(gain, 0) / origin.distance
        self._trials[origin.side, origin.height_class] += 1

    def branch(
        self, node: CountNode, counts: Floats, best: int, evaluate: Callable[[CountNode], object] | None
    ) -> list[CountNode]:
        """Split a node on a fractional count, trying some with `evaluate` first."""
        fractional = np.flatnonzero(np.abs(counts - np.round(counts)) > WHOLE)
        down = counts[fractional] % 1
        per_step = (self._gains / self._steps).sum(1) / np.maximum(self._trials.sum(1), 1)
        guess = (per_step[:, None] + 1e-3) * self._steps
        rates = np.where(self._trials > 0, self._gains / np.maximum(self._trials, 1), guess)
        expected = rates[:, fractional] * [down, 1 - down]
        scores = np.maximum(expected, 1e-3).prod(axis=0)

        chosen, top, failures = [], -1.0, 0
        for at in np.argsort(-scores, kind="stable").tolist():
            height_class = int(fractional[at])
            reliable = evaluate is None or self._trials[:, height_class].min() >= E("REL", 2)
            score = scores[at]
            if reliable and score <= top:
                continue
            fewer, more = node.split(height_class, math.floor(counts[height_class]))
            fewer.origin = Origin(0, height_class, down[at])
            more.origin = Origin(1, height_class, 1 - down[at])
            children = [more, fewer]
            if evaluate and not reliable:
                for child in children:
                    evaluate(child)
                    if child.bound >= best:
                        return children
                score = math.prod(max(child.value - node.value, 1e-3) for child in children)
            if score > top:
                chosen, top, failures = children, score, 0
            elif (failures := failures + 1) >= E("LOOK", 4):
                break
        return chosen
