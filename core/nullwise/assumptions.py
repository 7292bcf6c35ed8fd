"""Checks of assumptions that many tests share."""

import numpy as np
from scipy import special

from nullwise.arrays import Floats
from nullwise.inputs.scaling import rescale
from nullwise.result import Caveat

# Below this the true size of a 5 % test of a mean stays under about 7 %, however long the series.
_HARMLESS_CORRELATION = 0.08
_FALSE_WARNINGS = 0.01


def lag_one_correlation(values: Floats) -> float:
    centred = values - values.mean()
    power = float(centred @ centred)
    return float(centred[1:] @ centred[:-1]) / power if power else 0.0


def serial_correlation(series: dict[str, Floats], advice: str) -> Caveat | None:
    """Warn if any of these named series, in the order given, is plainly not independent.

    A sorted sample has lost its order, so it says nothing either way.
    """
    found = []
    for name, values in series.items():
        size = len(values)
        if size < 10 or (values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all():
            continue
        correlation = lag_one_correlation(rescale(values).values)
        score = (correlation + 1 / size) * np.sqrt(size)
        if abs(correlation) > _HARMLESS_CORRELATION and 2 * special.ndtr(-abs(score)) < _FALSE_WARNINGS:
            found.append(f"{correlation:.2f} in {name}")
    if not found:
        return None
    return Caveat(
        code="serial-correlation",
        message=f"This test assumes independent values, but neighbours are correlated ({', '.join(found)}), "
        f"so p may be far off. {advice}",
    )
