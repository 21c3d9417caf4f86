import mpmath as mp
import numpy as np
import pytest

from app.pricing.normal import CENTRAL_RADIUS, central_ratio, mills_ratios, rough_quantile
from tests.examples import close_to
from tests.reference import EPS


def mills(z):
    return mp.ncdf(-z) / mp.npdf(z)


@pytest.mark.parametrize("z", [0, 1e-9, 0.01, 0.3, 1, 2.5, 7, 20, 38])
@pytest.mark.parametrize("gap", [1e-30, 1e-8, 0.003, 0.2, 1, 6])
def test_mills_ratios_and_their_difference_lose_nothing_to_cancellation(z, gap):
    with mp.workdps(80):
        near, far = mills(mp.mpf(z)), mills(mp.mpf(z) + gap)
        expected = [near, far, near - far]
    rel = (4 + (z + gap) ** 2 / 2) * EPS  # The density beside them is no better, by its exponent.
    assert list(mills_ratios(np.float64(z), gap)) == [close_to(each, rel) for each in expected]


@pytest.mark.parametrize("z", [1e-200, 1e-5, 0.1, 0.5, CENTRAL_RADIUS])
def test_the_central_series_reaches_as_far_as_it_is_used(z):
    with mp.workdps(40):
        assert central_ratio(z) == close_to(mp.erf(z / mp.sqrt(2)) / mp.npdf(z), 2 * EPS)


@pytest.mark.parametrize("z", [1e-3, 0.3, 1, 2.5, 7, 37])
def test_the_rough_quantile_is_as_close_as_it_says(z):
    y = -float(mp.log(4 * mp.ncdf(z) * mp.ncdf(-z)))
    assert float(rough_quantile(np.float64(y))) == close_to(z, 2.5e-3)
