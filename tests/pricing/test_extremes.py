import itertools
import math
import sys

import numpy as np
import pytest

from app.pricing.contracts import Contracts
from app.pricing.greeks import greeks
from tests.examples import NAMES, close_to
from tests.reference import Option, exact

pytestmark = pytest.mark.skipif(
    np.finfo(np.longdouble).maxexp <= 1024, reason="long double is no wider than double here"
)

Z = sys.float_info.min


def test_every_corner_of_the_legal_range_has_a_sound_price_and_no_nan():
    prices = [Z, 1e-20, 1, 1e20, 1 / Z]
    times = [Z, 1e-20, 1, 1e20, sys.float_info.max]
    rates = [0, 5e-324, 0.05, 1e21, sys.float_info.max]
    corners = itertools.product([1, -1], prices, prices, times, [5e-324, *times], rates, rates)
    contracts = Contracts(*np.array(list(corners)).T)
    found = greeks(contracts)
    assert not np.isnan(found).any()
    ceiling = np.where(contracts.sign > 0, contracts.s, contracts.x)
    assert np.all((found[0] >= 0) & (found[0] <= ceiling * (1 + 1e-15)))
    assert np.all(np.abs(found[1]) <= 1)


@pytest.mark.parametrize(
    "option",
    [
        Option(1, 1.1e300, 1e300, 0.5, 0.2, 0.05, 0.02),
        Option(-1, 1e-100, 1.2e-100, 0.5, 0.2, 0.05, 0.02),
        Option(1, 100, 90, 1e-100, 2e49, 0.05, 0.02),
    ],
)
def test_far_from_ordinary_sizes_the_digits_are_all_there(option):
    found = greeks(Contracts(*option), NAMES[:5]).tolist()
    assert found == [close_to(exact(option, name)) for name in NAMES[:5]]


def test_a_deviation_too_small_for_a_double_still_gives_the_time_value():
    # At the money the price tends to S·σ·√T/√(2π), and here σ·√T is 1e-450.
    price = greeks(Contracts(1, 1e300, 1e300, 1e-300, 1e-300, 0, 0), ["p"])[0]
    assert price == close_to(1e-150 / math.sqrt(2 * math.pi))
