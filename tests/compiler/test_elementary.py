"""The compiled elementary functions, against mpmath."""

import math

import mpmath as mp
import numba
import numpy as np
import pytest

from app.compiler.elementary import exp, expm1, log_ratio

RNG = np.random.default_rng(3)
SIGNED = np.concatenate([RNG.uniform(-700, 700, 500), RNG.uniform(-2, 2, 1500), [1e-300, -1e-9]])


@numba.njit
def compiled(x, y):
    return exp(x), expm1(x), log_ratio(x, y)


def ulps(found, exact):
    return float(abs(found - exact)) / math.ulp(float(exact))


@mp.workdps(40)
@pytest.mark.slow
def test_the_exponentials_are_within_two_roundings():
    assert max(ulps(compiled(x, 1.0)[0], mp.exp(x)) for x in SIGNED) <= 1.5
    assert max(ulps(compiled(x, 1.0)[1], mp.expm1(x)) for x in SIGNED) <= 2


@mp.workdps(60)
@pytest.mark.parametrize("spread", [1e-13, 0.01, 1, 100])
def test_a_log_ratio_keeps_its_digits_however_near_to_one(spread):
    b = np.exp(RNG.uniform(-40, 40, 1000))
    pairs = zip(b * np.exp(RNG.uniform(-spread, spread, b.size)), b, strict=True)
    assert max(ulps(compiled(a, b)[2], mp.log(mp.mpf(a) / b)) for a, b in pairs) <= 2


@pytest.mark.parametrize(
    ("x", "expected"),
    [(0, (1, 0)), (-745, (5e-324, -1)), (-746, (0, -1)), (-math.inf, (0, -1))],
)
def test_the_exponentials_go_gradually_to_their_limits(x, expected):
    assert compiled(float(x), 1.0)[:2] == expected


def test_overflow_and_nan():
    assert compiled(710.0, 1.0)[0] == math.inf
    assert np.isnan(compiled(math.nan, 1.0)).all()
    assert np.isnan(compiled(1.0, math.nan)[2])
