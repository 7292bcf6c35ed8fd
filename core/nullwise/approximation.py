"""How far a statistic's law is from the bell curve that stands in for it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from nullwise.arrays import Floats
from nullwise.engine.laws import ScipyLaw
from nullwise.engine.tails import Tails
from nullwise.result import Caveat

_TOLERATED_ERROR = 0.2
# Simulation cannot see further out than this, so beyond it a formula has no rival.
_SIMULATED_SCORES = (2.0, 3.0)


@dataclass(frozen=True)
class Shape:
    """Departures from the approximating law."""

    skewness: float
    kurtosis: float
    step: float = 0.0
    """The gap between possible values that no correction allows for, in standard deviations."""

    def tail_error(self, score: float) -> float:
        """Roughly the relative error of the tail beyond `score`, from the leading Edgeworth terms."""
        score = abs(score)
        return self.step * score / 2 + abs(self.skewness) * score**3 / 6 + abs(self.kurtosis) * score**4 / 24

    def is_poor(self, score: float) -> bool:
        return self.tail_error(float(np.clip(abs(score), *_SIMULATED_SCORES))) > _TOLERATED_ERROR

    def far_tail(self, score: float) -> Caveat | None:
        if self.is_poor(score) or self.tail_error(score) < 1:
            return None
        return Caveat(
            code="far-tail",
            message="p is very small, but this far into the tail the formula may be off by a large factor. "
            "Report a bound such as p < 0.001, or use method `exact` where it is offered.",
        )


def pairing_shape(first: Floats, second: Floats, step: float = 0.0) -> Shape:
    """Of the sum of products of two series, paired at random."""
    size = len(first)
    (skew_1, kurtosis_1), (skew_2, kurtosis_2) = moments(first), moments(second)
    return Shape(skew_1 * skew_2 / math.sqrt(size), kurtosis_1 * kurtosis_2 / size, step)


def moments(values: Floats) -> tuple[float, float]:
    """Skewness and excess kurtosis."""
    scores = (values - values.mean()) / values.std()
    squares = scores * scores
    return float(squares @ scores) / len(values), float(squares @ squares) / len(values) - 3


@dataclass(frozen=True)
class CorrectedNormal(ScipyLaw):
    """A normal law for a discrete statistic: each tail starts `correction` short of the observed value."""

    correction: float = 0.0

    def p_value(self, tails: Tails) -> float:
        return (
            tails.from_tails(
                lambda t: self.family.cdf(t + self.correction, **self.parameters),
                lambda t: self.family.sf(t - self.correction, **self.parameters),
                ties=False,
            )
            if self._apart(tails)
            else 1.0
        )

    def _apart(self, tails: Tails) -> bool:
        """Two corrected tails overlap when the statistic is at the centre."""
        distance = abs(tails.observed.value - tails.observed.centre)
        return tails.alternative != "two-sided" or distance > self.correction


def corrected_normal(mean: float, sd: float, correction: float) -> CorrectedNormal:
    return CorrectedNormal("normal", stats.norm, {"loc": mean, "scale": sd}, correction)
