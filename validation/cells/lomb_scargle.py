"""Calibration of the Lomb-Scargle test. Its background is fitted in every draw, so replicates are fewer."""

import math
from typing import Any

import numpy as np

from validation.cell import Cell

_WHITE = {"model": "white"}
_HEAVY = {"innovations": "t"}
_USUAL = {"null": _WHITE}


def _red(correlation: float) -> dict[str, Any]:
    """With this correlation at the mean spacing."""
    return {"model": "red", "timescale": -1 / math.log(correlation)}


def _cell(condition: str, n: int, model: dict[str, Any], *, even: bool = False, **more: Any) -> Cell:
    times = np.arange(n) if even else np.sort(np.random.default_rng(n).uniform(0, n, n))
    spec = {"times": times.tolist(), "resamples": 99 if n < 300 else 39}
    condition += ", even times" if even else ", random times"
    return Cell("lomb-scargle", condition, n, {"values": model}, spec, **{"replicates": 1000} | more)


CELLS = [
    _cell("AR(1) 0.7", 30, _red(0.7), usual=_USUAL),
    _cell("White noise", 100, _WHITE, quick=True),
    _cell("AR(1) 0.3, t noise", 100, _red(0.3) | _HEAVY, usual=_USUAL),
    _cell("AR(1) 0.7", 100, _red(0.7), usual=_USUAL),
    _cell("AR(1) 0.7", 100, _red(0.7), even=True, usual=_USUAL),
    _cell("AR(1) 0.7, t noise", 400, _red(0.7) | _HEAVY, replicates=500),
    _cell(
        "Period 8, amplitude 1, in AR(1) 0.3",
        100,
        {"model": "periodic", "period": 8, "amplitude": 1, "ar": [0.3]},
        measures="power",
        replicates=500,
    ),
]
