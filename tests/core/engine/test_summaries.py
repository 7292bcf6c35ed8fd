import numpy as np
import pytest

from nullwise.engine.summaries import PROBABILITIES, summarize_draws

KINDS = {
    "normal": lambda rng, size: 1e6 + rng.normal(size=size),
    "heavy": lambda rng, size: rng.standard_cauchy(size) ** 3,
    "lattice": lambda rng, size: rng.binomial(300, 0.3, size) / 7,
    "two values": lambda rng, size: rng.integers(2, size=size) * 1.0,
    "constant": lambda rng, size: np.full(size, 3.0),
    "infinite": lambda rng, size: np.append(rng.random(size - 1), np.inf),
}


@pytest.mark.parametrize("size", [999, 300_001])
@pytest.mark.parametrize("kind", KINDS)
def test_quantiles_and_bars_are_numpys(kind, size):
    draws = KINDS[kind](np.random.default_rng(0), size)
    summary = summarize_draws("simulated", draws)
    expected = np.quantile(draws, PROBABILITIES, method="inverted_cdf")
    assert list(summary.quantiles.values()) == [value if value < np.inf else None for value in expected]
    assert summary.histogram.counts == np.histogram(draws, summary.histogram.edges)[0].tolist()
    assert sum(summary.histogram.counts) == np.isfinite(draws).sum()
