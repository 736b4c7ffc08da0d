import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from savanna_core.kernels.lanes import exp_and_expm1, log1p

exponentials, logarithm = njit(lambda x: exp_and_expm1(x)), njit(lambda x: log1p(x))


@given(st.floats(-700, 700) | st.floats(-1, 1))
def test_exp_matches_the_c_library(x):
    assert exponentials(x) == pytest.approx((math.exp(x), math.expm1(x)), rel=1e-15, abs=1e-320)


@given(st.floats(-1, 1e300, exclude_min=True) | st.floats(-0.9, 3))
def test_log_matches_the_c_library(x):
    assert logarithm(x) == pytest.approx(math.log1p(x), rel=1e-15, abs=1e-320)
