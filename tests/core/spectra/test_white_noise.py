import itertools

import numpy as np
import pytest
from scipy import stats

import nullwise
from tests.core.spectra.test_spectrum_comparison import periodogram


def bartlett(series):
    shares = np.cumsum(periodogram(series))
    return stats.kstest(shares[:-1] / shares[-1], "uniform", method="exact")


@pytest.mark.parametrize("length", [20, 101, 256])
@pytest.mark.parametrize("memory", [0.0, 0.5])
def test_formula_agrees_with_scipy(length, memory):
    noise = np.random.default_rng(length).normal(size=length + 1)
    series = noise[1:] + memory * noise[:-1]
    result, expected = nullwise.run("white-noise", x=series), bartlett(series)
    assert result.method == "analytic"
    assert (result.statistic, result.p_value) == pytest.approx(
        (expected.statistic, expected.pvalue), rel=1e-9
    )


def test_exact_counts_every_order_with_ties():
    series = [1, 1, 2, 4, 7, 7, 3]
    distinct = {order: bartlett(order).statistic for order in set(itertools.permutations(series))}
    expected = np.mean(np.array(list(distinct.values())) >= distinct[tuple(series)] - 1e-12)
    assert nullwise.run("white-noise", x=series, method="exact").p_value == pytest.approx(expected, rel=1e-12)


def test_a_treated_series_is_simulated_with_its_treatment():
    series = np.random.default_rng(0).normal(size=60)
    assert nullwise.run("white-noise", x=series, detrend="linear", resamples=99).method == "monte-carlo"
