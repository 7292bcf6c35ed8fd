"""Quantiles, histograms and envelopes of draws."""

import numpy as np

from nullwise.arrays import Floats
from nullwise.result import Histogram, NullDistribution

PROBABILITIES = np.array(
    [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99, 0.995, 0.999]
)
_KEYS = [f"{p:g}" for p in PROBABILITIES]
_BINS = 60


def keyed_quantiles(values: Floats) -> dict[str, float | None]:
    return dict(zip(_KEYS, values.tolist(), strict=True))


def sample_quantiles(ordered: Floats) -> Floats:
    """The least values with at least each probability at or below them."""
    return ordered[np.ceil(PROBABILITIES * len(ordered) - 1e-9).astype(np.int64) - 1]


def summarize_draws(name: str, draws: Floats) -> NullDistribution:
    ordered = np.sort(draws)
    quantiles = keyed_quantiles(sample_quantiles(ordered))
    return NullDistribution(name=name, draws=len(draws), quantiles=quantiles, histogram=histogram(ordered))


def histogram(ordered: Floats, weights: Floats | None = None) -> Histogram | None:
    """Of sorted values. Infinite ones fall in no bin."""
    finite = ordered[np.searchsorted(ordered, -np.inf, "right") : np.searchsorted(ordered, np.inf)]
    if not len(finite):
        return None
    edges = _edges(finite, counted=weights is None)
    cuts = np.append(np.searchsorted(ordered, edges[:-1]), np.searchsorted(ordered, edges[-1], "right"))
    if weights is None:
        counts = np.diff(cuts)
        return Histogram(edges=edges, shares=counts / len(ordered), counts=counts.tolist())
    return Histogram(edges=edges, shares=np.diff(np.append(0.0, np.cumsum(weights))[cuts]))


def _edges(ordered: Floats, counted: bool) -> Floats:
    """Values on a lattice get bins a whole number of steps wide, or the bars would alternate in height."""
    low, high = ordered[0] / 4, ordered[-1] / 4
    noise = 1e-9 * max(abs(low), abs(high))
    if high - low <= noise:
        half_width = abs(low) / 100 or 0.125
        return 4 * np.array([low - half_width, high + half_width])
    bins = int(np.clip(np.sqrt(len(ordered)), 10, _BINS)) if counted else _BINS
    steps = np.diff(ordered[:: len(ordered) // 20_000 + 1] / 4)
    steps = steps[steps > noise]
    step = steps.min(initial=high - low)
    if step > (high - low) / 5000 and np.allclose(steps / step, np.rint(steps / step), rtol=0, atol=1e-3):
        width = step * np.ceil((high - low + step) / step / bins - 1e-6)
        return 4 * (low - step / 2 + width * np.arange(np.ceil((high - low + step) / width - 1e-6) + 1))
    return 4 * np.linspace(low, high, bins + 1)


def pointwise_envelope(curves: Floats, alpha: float) -> tuple[Floats, Floats]:
    """Limits that hold 1 − alpha of the rows in each column."""
    lower, upper = np.quantile(curves, [alpha / 2, 1 - alpha / 2], axis=0)
    return lower, upper
