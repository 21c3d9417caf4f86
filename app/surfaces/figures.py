"""What traders read off each expiry's smile, and off the distribution that it implies.

With k = ln(x / forward) and the deviation v(k) = σ·√t, write z = k/v + v/2, which is -d₂. Then:

- a call's forward delta is Φ(v - z);
- the probability of ending under a strike is the put's slope in it, Φ(z) + φ(z)·v';
- the fair variance, -2·E[ln(S/forward)], is the mean of v² over a standard normal z (Chriss and
  Morokoff). Without arbitrage z rises with k, so that is an integral in k.
"""

from collections.abc import Callable
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.pricing.normal import density, scaled_cdf
from app.surfaces.surface import Surface

_QUANTILE_LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
_D1_AT_25_DELTA = NormalDist().inv_cdf(0.75)  # d₁ of a 25-delta put, and -d₁ of such a call
# In asinh(k / deviation at the money): steps of 2% of a deviation there, and out to 1,500 of them.
_ASINH_GRID = np.linspace(-8, 8, 801)
_MOST_LOG_MONEYNESS = 200.0  # It keeps forward·e^k within the range of a double.
# In deviations. Near the cube root of the machine epsilon, a central difference errs least.
_SLOPE_STEP = 1e-5
_FALSE_POSITION_STEPS = 3  # The bracket is one step of the grid, so each gains about two digits.


class Figures(NamedTuple):
    """Each has a value for each expiry, and `quantiles` a row."""

    atm_vol: Array
    risk_reversal: Array
    butterfly: Array
    expected_move: Array
    variance_vol: Array
    quantiles: Array


@np.errstate(all="ignore")
def figures(surface: Surface, r: Array) -> Figures:
    t, forward = surface.t[:, np.newaxis], surface.forward[:, np.newaxis]

    def sigma(k: Array) -> Array:
        return surface.volatility(forward * np.exp(k), t)

    at_money = sigma(np.zeros(1))
    scale = at_money * np.sqrt(t)

    def deviation_and_z(k: Array) -> tuple[Array, Array, Array]:
        """Return v, v' and z."""
        step = _SLOPE_STEP * scale
        v, lower, higher = (sigma(at) * np.sqrt(t) for at in (k, k - step, k + step))
        return v, (higher - lower) / (2 * _SLOPE_STEP * scale), k / v + v / 2

    def probability_below(k: Array) -> Array:
        _, slope, z = deviation_and_z(k)
        return np.asarray(scaled_cdf(z, density(z), 1) + density(z) * slope)

    def minus_d1(k: Array) -> Array:
        v = sigma(k) * np.sqrt(t)
        return np.asarray(k / v - v / 2)

    k = np.clip(scale * np.sinh(_ASINH_GRID), -_MOST_LOG_MONEYNESS, _MOST_LOG_MONEYNESS)
    v, slope, z = deviation_and_z(k)
    weights = density(z) * (1 / v + slope * (0.5 - k / (v * v))) * np.hypot(k, scale)  # φ·dz
    put, call = sigma(_solve_for_k(minus_d1, np.array([-_D1_AT_25_DELTA, _D1_AT_25_DELTA]), k)).T
    half = scale[:, 0] / 2  # The call and the put at the forward are each worth 2·Φ(v/2) - 1 of it.
    straddle = 2 * (2 * scaled_cdf(half, density(half), 1) - 1) * surface.forward
    return Figures(
        atm_vol=at_money[:, 0],
        risk_reversal=call - put,
        butterfly=(call + put) / 2 - at_money[:, 0],
        expected_move=straddle * np.exp(-r * surface.t),
        variance_vol=np.sqrt((weights * v * v).sum(axis=1) / weights.sum(axis=1) / surface.t),
        quantiles=forward * np.exp(_solve_for_k(probability_below, _QUANTILE_LEVELS, k)),
    )


def _solve_for_k(rising: Callable[[Array], Array], targets: Array, grid: Array) -> Array:
    """Find the k at which each expiry meets each target: on the grid, then by false position."""
    values = rising(grid)
    passed = (values[:, np.newaxis] < targets[:, np.newaxis]).sum(axis=2)
    above = np.clip(passed, 1, len(_ASINH_GRID) - 1)
    low, high = (np.take_along_axis(grid, at, axis=1) for at in (above - 1, above))
    under, over = (np.take_along_axis(values, at, axis=1) - targets for at in (above - 1, above))
    for _ in range(_FALSE_POSITION_STEPS):
        k = low + (high - low) * under / (under - over)
        residual = rising(k) - targets
        low, under = np.where(residual < 0, [k, residual], [low, under])
        high, over = np.where(residual < 0, [high, over], [k, residual])
    return np.asarray(k)
