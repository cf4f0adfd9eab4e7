"""Which count to branch on: the one whose past branches raised the bound most, on both sides."""

import math

import numpy as np

from lp2sp._solver.lp.master import Floats, Ints

from .nodes import CountNode, Origin

WHOLE = 1e-6
_LEAST_GAIN = 1e-3


class PseudoCosts:
    def __init__(self, steps: Ints | Floats) -> None:
        self._steps = steps
        self._gains = np.zeros((2, len(steps)))
        self._trials = np.zeros((2, len(steps)))

    def learn(self, origin: Origin, gain: float) -> None:
        self._gains[origin.side, origin.height_class] += max(gain, 0) / origin.distance
        self._trials[origin.side, origin.height_class] += 1

    def branch(self, node: CountNode, counts: Floats) -> list[CountNode]:
        fractional = np.flatnonzero(np.abs(counts - np.round(counts)) > WHOLE)
        down = counts[fractional] % 1
        # A count not tried yet is expected to gain in proportion to its cost.
        per_step = (self._gains / self._steps).sum(1) / np.maximum(self._trials.sum(1), 1)
        guess = (per_step[:, None] + _LEAST_GAIN) * self._steps
        rates = np.where(self._trials > 0, self._gains / np.maximum(self._trials, 1), guess)
        expected = rates[:, fractional] * [down, 1 - down]
        at = int(np.maximum(expected, _LEAST_GAIN).prod(axis=0).argmax())

        height_class = int(fractional[at])
        fewer, more = node.split(height_class, math.floor(counts[height_class]))
        fewer.origin = Origin(0, height_class, down[at])
        more.origin = Origin(1, height_class, 1 - down[at])
        return [more, fewer]
