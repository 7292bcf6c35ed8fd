"""Ties that hold on paper after gaps are filled or seasons removed, but that rounding has split."""

import math

import numpy as np

from nullwise.arrays import Floats
from nullwise.inputs.scaling import Scaled

# Of a float's 53, which leaves room for the error of a long mean.
_BITS_KEPT = 40


class TieGrid:
    """Rounds treated values far below the size of a typical one, so that those equal on paper rank alike."""

    def __init__(self, untreated: Scaled) -> None:
        sizes = np.abs(untreated.values)
        exponent = math.frexp(float(np.median(sizes[sizes > 0])))[1]
        self._step = math.ldexp(1.0, max(exponent - _BITS_KEPT, -1000))

    def snap(self, values: Floats) -> Floats:
        return np.rint(values / self._step) * self._step
