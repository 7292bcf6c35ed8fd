"""What the tests of a trend and of a step share: their null models, and the treatment of their draws."""

import pytest
from scipy import stats

import nullwise

TESTS = ["mann-kendall", "change-point"]
USUAL = {"null": {"model": "permutation"}}


def assert_holds_its_level(test, length, **spec):
    generate = {"x": {"model": "white", "n": length}}
    study = nullwise.power(
        test, spec={"resamples": 39, **spec}, generate=generate, replicates=600, alphas=[0.1], seed=1
    )
    lower, upper = stats.binom.interval(0.999, 600, 0.1)
    assert lower <= 600 * study.rejection[0].rate <= upper


@pytest.mark.parametrize("model", ["phase", "iaaft"])
@pytest.mark.parametrize("test", TESTS)
def test_surrogates_that_copy_the_periodogram_hold_their_level(test, model):
    assert_holds_its_level(test, 40, null={"model": model})
