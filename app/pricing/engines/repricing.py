"""The closed form for a book in many scenarios.

The inner loop holds one position on one day, so the compiler takes its discounts and √t out of it.
"""

from typing import Any

import numpy as np
from numba import types

from app.arrays import Array
from app.compiler import scratch
from app.compiler.jit import Loop, array_type, unsigned
from app.compiler.lanes import LANES
from app.pricing.contracts import Contracts
from app.pricing.engines.closed_form import price_given
from app.pricing.kernel import Forward, forward, is_extreme


def book_gains(later: Contracts, vol: Array, today: Array, weights: Array) -> Array | None:
    """Return gains[day][spot][vol], from contracts by day, spot and position, and shocks to σ.

    Only `s` and `sigma` may differ between spots. None means that some option is extreme.
    """
    shape = np.broadcast(*later, today).shape
    fields = tuple(np.broadcast_to(np.asarray(each, float), shape) for each in later)
    gains = np.empty((*shape[:2], len(vol)))
    extreme = _loop(fields, vol, today, weights, gains.reshape(len(gains), -1))
    return None if extreme else gains


def _sum_gains(later: Any, vol: Array, today: Array, weights: Array, gains: Array) -> int:
    sign, x, s, t, sigma, r, q = later
    days, spots, positions = s.shape
    cells = gains.shape[1]
    padded = -(-cells // LANES) * LANES  # Each cell of a remainder would take as long as a vector.
    spot_of, sigma_of = scratch.empty(padded), scratch.empty(padded)
    log_of, total = scratch.empty(padded), scratch.empty(padded)
    for cell in range(padded):
        spot_of[cell] = sigma_of[cell] = 1.0
    extreme = 0
    for day in range(days):
        for cell in range(padded):
            total[cell] = 0.0
        for j in range(positions):
            for i in range(spots):
                spot, level = s[day, i, j], sigma[day, i, j]
                for k in range(len(vol)):
                    spot_of[unsigned(i * len(vol) + k)] = spot
                    sigma_of[unsigned(i * len(vol) + k)] = level + vol[k]
            at = day, 0, j
            w, strike, years, rate, income = sign[at], x[at], t[at], r[at], q[at]
            before, weight = today[j], weights[j]
            # The logarithms come first, since a CPU overlaps the turns of a shorter loop better.
            for cell in range(padded):
                option = Contracts(w, strike, spot_of[cell], years, 0.0, rate, income)
                log_of[cell] = forward(option).log_moneyness
            for cell in range(padded):
                option = Contracts(w, strike, spot_of[cell], years, sigma_of[cell], rate, income)
                _, discount, asset_value, strike_value, intrinsic = forward(option)
                terms = Forward(log_of[cell], discount, asset_value, strike_value, intrinsic)
                total[cell] += (price_given(option, terms) - before) * weight
                extreme += is_extreme(option)
        for cell in range(cells):
            gains[day, cell] = total[cell]
    return extreme


_LIST, _CUBE = (types.Array(types.float64, axes, "A", readonly=True) for axes in (1, 3))
_loop = Loop(
    _sum_gains,
    types.UniTuple(_CUBE, len(Contracts._fields)),
    *(array_type(1, readonly=True), _LIST, _LIST, array_type(2)),
)
