"""The volatility that a quote implies, or the reason why it has none.

A quote's place between its no-arbitrage bounds, c in (0, 1), depends only on k = |ln(F/X)| and
the deviation v = σ√T, for calls and puts alike. With h = k/v, u = v/2 and d = u - h,

    c = Φ(d) - e^k·Φ(d - v)        ∂c/∂v = φ(d)

The solver starts from a lower bound on v and takes a fixed number of Householder steps on the
logarithm of c, or of 1 - c when that is the smaller, so that both ends keep their digits.
"""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri_exp

from app.pricing.blocks import map_blocks
from app.pricing.contracts import Array, Contracts, Real
from app.pricing.elementwise import add_where
from app.pricing.extremes import is_extreme, widen_where
from app.pricing.kernel import BlackScholes
from app.pricing.normal import SQRT_2PI, central_mass, mills_ratios

_STEPS = 3
# Rounding S and X to doubles, and discounting them, moves the intrinsic value by about this
# share of the larger of the two. A time value below it says nothing about volatility.
_ROUNDING = 2 * float(np.finfo(np.float64).eps)
_TINY_QUOTE = 1e-200  # Below this, c or its reciprocal might leave the range of a double.


class Status(IntEnum):
    """Whether a quote has a volatility. The names, in lower case, are those of the API."""

    OK = 0
    BELOW_INTRINSIC = 1
    AT_INTRINSIC = 2
    ABOVE_MAXIMUM = 3
    NO_QUOTE = 4


class Implied(NamedTuple):
    """One entry per quote. `sigma` is NaN wherever the status is not OK."""

    sigma: Array
    status: NDArray[np.uint8]
    lower_bound: Array
    upper_bound: Array


def implied_volatility(contracts: Contracts, quotes: Real, *, threads: int = 1) -> Implied:
    """Solve for each quote's volatility. NaN is no quote, and `contracts.sigma` is not read."""

    def block(quote: Real, *inputs: Real) -> Iterable[Real]:
        extreme = is_extreme(Contracts(*inputs)) | ((quote > 0) & (quote < _TINY_QUOTE))
        return widen_where(extreme, _invert, quote, *inputs)

    inputs = (quotes, *contracts._replace(sigma=np.nan))
    sigma, status, lower, upper = map_blocks(block, inputs, len(Implied._fields), threads)
    return Implied(sigma, status.astype(np.uint8), lower, upper)


def _invert(quote: Real, *inputs: Real) -> tuple[Real, Real, Real, Real]:
    """Return the fields of `Implied` for one block."""
    option = BlackScholes(Contracts(*inputs))
    upper: Real = np.where(option.w > 0, option.asset_value, option.strike_value)
    lower = np.minimum(option.intrinsic, upper)
    time_value, headroom, span = quote - lower, upper - quote, upper - lower
    deviation = _deviation(abs(option.log_moneyness), time_value / span, headroom / span)
    sigma = (deviation / option.root_t).astype(np.float64)
    noise = np.where(lower > 0, _ROUNDING * upper, 0.0)
    cases = {
        Status.NO_QUOTE: np.isnan(quote),
        Status.AT_INTRINSIC: (abs(time_value) <= noise) & np.isfinite(lower),
        Status.BELOW_INTRINSIC: ~(time_value > 0),
        Status.ABOVE_MAXIMUM: headroom <= 0,
        Status.OK: sigma > 0,
    }
    # What is left has so little time value that its volatility rounds to zero.
    status = np.select(list(cases.values()), list(cases), Status.AT_INTRINSIC)
    return np.where(status == Status.OK, sigma, np.nan), status, lower, upper


def _deviation(k: Real, c: Real, complement: Real) -> Real:
    """Solve for v, given c and 1 - c."""
    high = c > complement
    target = SQRT_2PI * np.minimum(c, complement)
    v = _lower_bound(k, c, complement)
    for _ in range(_STEPS):
        h, u = k / v, 0.5 * v
        d = u - h
        near, far, difference = mills_ratios(abs(d), 2 * np.minimum(h, u))
        # c/φ(d), or (c - 1)/φ(d). Either is the reciprocal of the objective's slope in v.
        ratio = np.where(high, -(near + far), add_where(d > 0, difference, _central_ratio, d))
        miss = np.log(abs(ratio) / target) - 0.5 * d * d
        # The objective's first derivative, and the next two over it, all made free of v's scale.
        slope = v / ratio
        hh, uu = h * h, u * u
        second = hh - uu - slope
        third = second * (second - slope) - 3 * hh - uu
        newton = -miss / slope
        step = newton * (1 + 0.5 * newton * second) / (1 + newton * (second + newton * third / 6))
        # Only a k so vast that the bound is already exact gives a wild step: d is then noise.
        v = np.where(abs(step) < 1, v + v * step, v)
    return v


def _central_ratio(d: Real) -> Real:
    return central_mass(d) * SQRT_2PI * np.exp(0.5 * d * d)


def _lower_bound(k: Real, c: Real, complement: Real) -> Real:
    """Return the bound L3 of Choi, Huh and Su (arXiv 2302.08758), which is exact for k = 0.

    It is the v at which Φ(d) = c·(c + e^k) / (2c + e^k - 1).
    """
    ce, rest = c * np.exp(-k), -np.expm1(-k)
    total = 2 * ce + rest
    below, above = c * (ce + 1) / total, complement * (ce + rest) / total  # Φ(d) and Φ(-d)
    off_centre = (c * ce + (c - 0.5) * rest) / total  # Φ(d) - ½
    from_tail = -ndtri_exp(np.log(np.minimum(below, above)).astype(np.float64))
    size = np.where(abs(off_centre) < 1e-5, SQRT_2PI * abs(off_centre), from_tail)  # |d|
    # v = d + √(d² + 2k), turned over where d is negative and the sum would cancel.
    total = size + np.sqrt(size * size + 2 * k)
    return np.where(off_centre < 0, 2 * k / total, total)
