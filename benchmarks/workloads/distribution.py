"""The Kolmogorov-Smirnov test with a fitted normal distribution."""

from functools import partial

import numpy as np
from scipy import stats

import nullwise
from benchmarks.workload import Race, Workload

_DRAWS = 100_000


def _fitted_normal():
    x = np.random.default_rng(1).normal(size=200)

    def ours(resamples=_DRAWS):
        return nullwise.run(
            "kolmogorov-smirnov", x=x, distribution={"name": "normal"}, resamples=resamples, seed=1
        )

    def peer(batch, batches):
        """It has no batch size of its own, so it is called once for each batch."""
        rng = np.random.default_rng(1)
        for _ in range(batches):
            result = stats.goodness_of_fit(stats.norm, x, statistic="ks", n_mc_samples=batch, rng=rng)
        return result

    def check():
        np.testing.assert_allclose(ours(99).statistic, peer(99, 1).statistic, rtol=1e-9)

    peers = {
        f"scipy.stats.goodness_of_fit, {batch:,} draws a call": partial(peer, batch, _DRAWS // batch)
        for batch in (1000, 10_000, _DRAWS)
    }
    return Race(ours, peers, check)


WORKLOADS = [Workload("`kolmogorov-smirnov`, fitted normal, n = 200, 10⁵ draws", 3, _fitted_normal)]
