"""How many draws a test makes when the caller has not said, or has asked for too few for an interval."""

from collections.abc import Callable

import numpy as np

from nullwise.arrays import Floats
from nullwise.engine.ways import Draws, Simulation
from nullwise.inputs.spec import Spec

DRAWS_FOR_AN_INTERVAL = 199


def affordable_resamples(
    seconds_each: float, seconds: float = 10.0, least: int = DRAWS_FOR_AN_INTERVAL, most: int = 9999
) -> int:
    """The default number of draws: `most`, or fewer where those would take longer than `seconds`."""
    return max([least, *(n for n in (9999, 1999, 999, 499) if n <= most and n * seconds_each <= seconds)])


def enough_draws(
    null: Draws, draw: Callable[[np.random.Generator, int, int], Draws], rng: np.random.Generator
) -> Floats:
    """The test's own draws, unless they are too few to give an interval its width."""
    if len(null.statistics) >= DRAWS_FOR_AN_INTERVAL:
        return null.statistics
    return np.concatenate([draw(rng, 1, 0).statistics for _ in range(DRAWS_FOR_AN_INTERVAL)])


def interval_seconds(way: Simulation, spec: Spec) -> float:
    """The most that `enough_draws` may cost."""
    sure = (
        spec.stopping.rule == "fixed" and (spec.resamples or way.default_resamples) >= DRAWS_FOR_AN_INTERVAL
    )
    return 0.0 if sure else DRAWS_FOR_AN_INTERVAL * (way.seconds_each + 1e-4)
