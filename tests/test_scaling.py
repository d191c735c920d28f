from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cliqueopt import InputError
from cliqueopt._scaling import to_integers


def test_integers_are_divided_by_their_gcd():
    (first, second), scale = to_integers([np.array([6, -9]), np.array([0, 30])])
    assert (first.tolist(), second.tolist()) == ([2, -3], [0, 10])
    assert scale.exact and scale.to_user(5) == 15 and isinstance(scale.to_user(5), int)


@pytest.mark.parametrize("factor", [1, 1e-9, 1e9, 1e-12, 1e15, 1e-200, 1e200])
def test_decimals_are_exact_at_any_scale(factor):
    (whole,), scale = to_integers([np.array([0.1 + 0.2, -0.07, 1.25]) * factor])
    assert whole.tolist() == [30, -7, 125]
    assert scale.exact and scale.to_user(125) == pytest.approx(1.25 * factor, rel=1e-15)


def test_large_whole_floats_keep_their_last_digit():
    (whole,), scale = to_integers([np.array([2.0**53, 2.0**53 - 1])])
    assert scale.exact and whole.tolist() == [2**53, 2**53 - 1]


@pytest.mark.parametrize("weights", [[2**62, 1], [-(2**63), 1], [-(2**63)], [2**61, 2**61 - 1, 1]])
def test_sums_that_could_overflow_are_refused(weights):
    with pytest.raises(InputError, match="overflow"):
        to_integers([np.array(weights)])


def test_the_largest_total_is_accepted():
    (whole,), _ = to_integers([np.array([2**61, 1 - 2**61] * 2)], copies=2)
    assert whole[0] == 2**61


@given(st.lists(st.floats(-1e300, 1e300), min_size=1, max_size=8))
def test_no_weight_is_rounded_down(weights):
    (whole,), scale = to_integers([np.array(weights)])
    for weight, integer in zip(map(Fraction, weights), whole.tolist(), strict=True):
        excess = integer * scale.unit - weight
        assert abs(excess) <= abs(weight) * 2**-49 if scale.exact else 0 <= excess < scale.unit
