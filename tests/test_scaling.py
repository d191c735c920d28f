import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cliqueopt import InputError
from cliqueopt._scaling import to_integers
from cliqueopt._sums import accurately, cancel, exact_sum
from oracles import exact


def test_integers_are_divided_by_their_gcd():
    (first, second), scale = to_integers([np.array([6, -9]), np.array([0, 30])])
    assert (first.tolist(), second.tolist()) == ([2, -3], [0, 10])
    assert scale.exact and scale.to_user(5) == 15 and isinstance(scale.to_user(5), int)


@pytest.mark.parametrize("factor", [1, 1e-9, 1e9, 1e15, 1e-200, 1e200, math.pi, 1 / 7])
def test_near_multiples_of_any_unit_become_small_integers(factor):
    weights = np.array([0.1 + 0.2, -0.07, 1.25]) * factor
    (whole,), scale = to_integers([weights])
    assert whole.tolist() == [30, -7, 125]
    errors = [abs(w - k * scale.unit) for w, k in zip(exact(weights), whole.tolist(), strict=True)]
    assert sum(errors) <= scale.error <= scale.allowance() / 100


@pytest.mark.parametrize(
    "decimals", [["1e12", "-0.00007", "0.3"], ["3e-20", "1.25e-9"], ["1e22", "7e8"], ["0.1", "0"]]
)
def test_each_entry_is_a_decimal_by_its_own_digits(decimals):
    (whole,), scale = to_integers([np.array(list(map(float, decimals)))])
    assert scale.exact and [k * scale.unit for k in whole.tolist()] == list(map(Fraction, decimals))


def test_the_last_bits_of_a_large_weight_are_no_noise():
    assert not to_integers([np.array([1e11, -2e11 - 6e-5])])[1].exact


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
    (whole,), scale = to_integers([np.array(weights)], snap=False)
    for weight, integer in zip(map(Fraction, weights), whole.tolist(), strict=True):
        excess = integer * scale.unit - weight
        assert abs(excess) <= abs(weight) * 2**-53 if scale.exact else 0 <= excess < scale.unit
    assert sum(map(abs, whole.tolist())) < 2**62


@given(st.lists(st.floats(-1e300, 1e300), max_size=8), st.floats(-1e300, 1e300))
def test_sums_keep_what_cancels(small, large):
    values, true = np.array([large, *small, -large]), sum(exact(small))
    assert exact_sum(values) == true
    assert abs(Fraction(accurately(np.sum, values)) - true) <= abs(true) / 2**51


@given(st.lists(st.floats(-1e300, 1e300), max_size=8))
def test_cancelling_keeps_the_sum_and_ends(terms):
    values, pairs, every = np.array(terms), np.zeros((len(terms), 2), int), np.arange(len(terms))
    cancel(pairs, values, every)
    assert sum(exact(values)) == sum(exact(terms)) and not cancel(pairs, values[::-1], every)
