"""The warning of tests that take every value for an independent measurement."""

import math

from nullwise.inputs.gaps import Gaps
from nullwise.result import Caveat

# A run of k interpolated values adds k²/2 to the variance of a sum of n: under 5 % while k is below 0.3√n.
_HARMLESS_RUN = 0.3


def filled_as_measured(gaps: Gaps, *sizes: int | None) -> Caveat | None:
    """`sizes` are those of the samples, with None for one that was not given."""
    if gaps.filled <= _HARMLESS_RUN * math.sqrt(min(filter(None, sizes))):
        return None
    return Caveat(
        code="filled-values",
        message=f"This test counts what was filled in ({gaps.filled:,} of the values) as independent measurements, "
        'so p may be too small. It needs no even spacing: use "missing": "omit".',
    )
