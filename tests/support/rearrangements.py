"""Brute force in fractions, and other small helpers, for the tests of location, association and trend."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from scipy import signal

import nullwise
from nullwise.errors import InvalidInput

ALTERNATIVES = ["two-sided", "less", "greater"]


def on_paper(values):
    return [Fraction(str(value)) for value in values]


def splits(x, y):
    pool = [*x, *y]
    for chosen in combinations(range(len(pool)), len(x)):
        yield [pool[i] for i in chosen], [value for i, value in enumerate(pool) if i not in chosen]


def share_as_extreme(observed, statistics, alternative):
    less = Fraction(sum(value <= observed for value in statistics), len(statistics))
    greater = Fraction(sum(value >= observed for value in statistics), len(statistics))
    p_values = {"less": less, "greater": greater, "two-sided": min(1, 2 * min(less, greater))}
    return float(p_values[alternative])


def ar1(rng, coefficient, length):
    shocks = rng.standard_normal(length)
    shocks[0] /= np.sqrt(1 - coefficient**2)
    return signal.lfilter([1], [1, -coefficient], shocks)


def codes(result):
    return [warning.code for warning in result.warnings]


def refusal(test, **fields):
    """The code, and the first pointer."""
    with pytest.raises(InvalidInput) as raised:
        nullwise.run(test, **fields)
    return raised.value.code, raised.value.errors[0].pointer


def assert_simulation_agrees(test, p_value, **fields):
    """To four standard errors, which chance exceeds once in 16,000 calls."""
    result = nullwise.run(test, method="monte-carlo", resamples=100_000, seed=1, **fields)
    sides = 2 if result.two_sided == "doubled" else 1
    error = np.sqrt(p_value * (sides - p_value) / 100_000)
    assert result.p_value == pytest.approx(p_value, abs=4 * error + sides / 100_000)
