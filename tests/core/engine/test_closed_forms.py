import numpy as np
import pytest
from scipy import stats

from nullwise.engine import closed_forms


@pytest.mark.parametrize(
    ("law", "reference"),
    [
        (closed_forms.normal(3, 2), stats.norm(3, 2)),
        (closed_forms.student_t(1.5), stats.t(1.5)),
        (closed_forms.student_t(1e6), stats.t(1e6)),
        (closed_forms.chi_square(1), stats.chi2(1)),
        (closed_forms.chi_square(400), stats.chi2(400)),
        (closed_forms.correlation(5), stats.beta(1.5, 1.5, -1, 2)),
        (closed_forms.correlation(900), stats.beta(449, 449, -1, 2)),
    ],
    ids=lambda each: getattr(each, "name", ""),
)
def test_tails_quantiles_and_density_agree_with_scipy(law, reference):
    for t in (reference.ppf(1e-9), reference.median(), reference.isf(1e-9)):
        assert (law.lower(t), law.upper(t)) == pytest.approx(
            (reference.cdf(t), reference.sf(t)), rel=1e-8, abs=0
        )
    summary = law.summary(1.0)
    probabilities = np.array(list(summary.quantiles), dtype=float)
    assert list(summary.quantiles.values()) == pytest.approx(
        reference.ppf(probabilities), rel=1e-9, abs=1e-12
    )
    assert summary.density.density == pytest.approx(reference.pdf(summary.density.x), rel=1e-8)
