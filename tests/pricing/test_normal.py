import mpmath as mp
import numpy as np
import pytest

from app.pricing.normal import central_mass, mills_ratios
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


def test_central_mass_is_the_68_percent_of_the_tables():
    assert central_mass(np.array([0.0, 1.0])).tolist() == [0, close_to(0.682689492137086)]
