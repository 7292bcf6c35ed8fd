"""How well a step's time and size are known, from finding it again under new noise."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from nullwise.arrays import Floats, Integers
from nullwise.trend.record import Noise
from nullwise.trend.splitting import step_sizes

_POINTS_IN_A_BATCH = 200_000


def step_intervals(
    values: Floats,
    before: int,
    noise: Noise,
    locate: Callable[[Floats], Integers],
    rng: np.random.Generator,
    replicates: int,
    alpha: float,
) -> tuple[Integers, Floats]:
    """Limits for how many values come before the step, and for its size."""
    length = len(values)
    levels = np.repeat([values[:before].mean(), values[before:].mean()], [before, length - before])
    shift, spread = levels[-1] - levels[0], (values - levels).std()
    batch = max(_POINTS_IN_A_BATCH // length, 1)
    misses, errors = [], []
    for done in range(0, replicates, batch):
        rows = noise.draw(rng, min(batch, replicates - done))
        rows -= rows.mean(axis=1, keepdims=True)
        rows = levels + rows * spread / np.maximum(rows.std(axis=1, keepdims=True), 1e-100)
        places = locate(rows)
        misses.append(np.abs(places - before))
        errors.append(step_sizes(rows, places) - shift)
    # The spread and persistence of the noise are themselves estimates, which Student's t allows for.
    stretch = special.stdtrit(max(noise.effective_size - 3, 1.0), alpha / 2) / special.ndtri(alpha / 2)
    reach = int(
        min(np.quantile(np.concatenate(misses), 1 - alpha, method="higher") * stretch**2 + 0.5, length)
    )
    half_width = -special.ndtri(alpha / 2) * stretch * math.sqrt(np.mean(np.concatenate(errors) ** 2))
    return np.clip([before - reach, before + reach], 1, length - 1), shift + np.array(
        [-half_width, half_width]
    )
