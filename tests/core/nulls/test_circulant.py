import numpy as np
import pytest

from nullwise.nulls.circulant import gaussian_sampler


@pytest.mark.parametrize(("length", "longest"), [(2**10, 2**13), (2**19, 2**20), (2**20, 2**20)])
def test_a_long_circle_is_not_doubled_and_the_misfit_is_reported(length, longest):
    asked = []

    def never_embeds(count):
        asked.append(count - 1)
        return (np.arange(count) < 2).astype(float)

    sampler = gaussian_sampler(never_embeds, length)
    assert max(asked) == longest
    assert [warning.code for warning in sampler.warnings] == ["approximate-null"]
