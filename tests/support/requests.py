"""Requests whose cost is known, for tests of the service rather than of a statistic."""

import numpy as np

PERMUTATION = "/v1/tests/permutation"
T_TEST = "/v1/tests/t"
SMALL = {"x": [4.1, 5.3, 6.0], "y": [3.0, 1.5, 4.8, 2.9]}
"""Of the 35 splits, 2 give x a mean this high, so the two-sided permutation p is 4/35."""


def simulation(resamples, seed=1):
    """A permutation test of 100 + 100 points."""
    x, y = np.random.default_rng(0).normal(size=(2, 100)).tolist()
    return {"x": x, "y": y, "method": "monte-carlo", "resamples": resamples, "seed": seed}


LONG = simulation(10**9)
"""Runs for minutes, so it is still running whenever a test looks."""
