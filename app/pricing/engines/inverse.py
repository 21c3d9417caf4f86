"""The closed form's inverse: the volatility that a quote implies, or why it has none.

A quote's position between its no-arbitrage bounds, c in (0, 1), depends only on k = |ln(F/X)| and
the deviation v = σ√T, for calls and puts alike. With h = k/v, u = v/2 and d = u - h,

    c = Φ(d) - e^k·Φ(d - v)        ∂c/∂v = φ(d)

The solver starts near a lower bound on v and takes a fixed number of Householder steps on the
logarithm of c, or of 1 - c when that is the smaller, so that both ends keep their digits.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.arrays import Array, Real
from app.compiler.elementary import exp, expm1, log_ratio, maximum, minimum, where
from app.compiler.fusion import Fused
from app.compiler.jit import formula
from app.pricing.contracts import Contracts
from app.pricing.kernel import forward, is_extreme
from app.pricing.normal import SQRT_2PI, central_ratio, mills_ratios, rough_quantile

# Rounding S and X to doubles, and discounting them, moves the intrinsic value by about this
# share of the larger of the two. A time value below it says nothing about volatility.
_INTRINSIC_ROUNDING = 2 * float(np.finfo(np.float64).eps)
_TINY_QUOTE = 1e-200  # Below this, c or its reciprocal might leave the range of a double.
# This near to Φ(d) = ½, d comes from the tangent there, since ln(4·Φ(d)·Φ(-d)) loses its digits.
_LINEAR_QUANTILE_RANGE = 1e-3


class Status(IntEnum):
    """Whether a quote has a volatility. The names, in lower case, are those of the API."""

    OK = 0
    BELOW_INTRINSIC = 1
    AT_INTRINSIC = 2
    ABOVE_MAXIMUM = 3
    NO_QUOTE = 4


# A loop's results are all floats.
_OK, _BELOW_INTRINSIC, _AT_INTRINSIC, _ABOVE_MAXIMUM, _NO_QUOTE = map(float, Status)


class Implied(NamedTuple):
    """One entry per quote. `sigma` is NaN wherever the status is not OK."""

    sigma: Array
    status: NDArray[np.uint8]
    lower_bound: Array
    upper_bound: Array


def invert(contracts: Contracts, quotes: Real, threads: int) -> Implied:
    """Solve for each quote's volatility. NaN is no quote, and `contracts.sigma` is not read."""
    inputs = (quotes, *contracts._replace(sigma=np.nan))
    sigma, status, lower, upper = _solve(inputs, threads=threads)
    return Implied(sigma, status.astype(np.uint8), lower, upper)


@formula
def _volatility(cell: Any) -> tuple[tuple[Real, Real, Real, Real], Real]:
    """Return the fields of `Implied`, and whether they need long double."""
    quote, contracts = cell[0], Contracts(*cell[1:])
    log_moneyness, _, asset_value, strike_value, intrinsic = forward(contracts)
    upper = where(contracts.sign > 0, asset_value, strike_value)
    lower = minimum(intrinsic, upper)
    span = upper - lower
    deviation = _deviation(abs(log_moneyness), (quote - lower) / span, (upper - quote) / span)
    sigma = np.float64(deviation / np.sqrt(contracts.t))

    status = status_of(quote, lower, upper)
    # With so little time value that its volatility rounds to zero, a quote is at its bound.
    status = where((status == _OK) & ~(sigma > 0), _AT_INTRINSIC, status)
    extreme = is_extreme(contracts) | ((quote > 0) & (quote < _TINY_QUOTE))
    return (where(status == _OK, sigma, np.nan), status, lower, upper), extreme


@formula
def status_of(quote: Real, lower: Real, upper: Real) -> Real:
    """Return the status that a quote has by its position between its bounds."""
    time_value, noise = quote - lower, where(lower > 0, _INTRINSIC_ROUNDING * upper, 0.0)
    status = where(quote < upper, _OK, _ABOVE_MAXIMUM)
    status = where(time_value > 0, status, _BELOW_INTRINSIC)
    status = where((abs(time_value) <= noise) & (lower < np.inf), _AT_INTRINSIC, status)
    return where(quote != quote, _NO_QUOTE, status)  # Only NaN differs from itself.


@formula
def _deviation(k: Real, c: Real, complement: Real) -> Real:
    """Solve for v, given c and 1 - c. Each step about quadruples the digits that are right."""
    high, target = c > complement, SQRT_2PI * minimum(c, complement)
    v = _lower_bound(k, c, complement)
    # The steps are written out, since a loop here would keep the loop over quotes scalar.
    v = _householder_step(v, k, high, target)
    v = _householder_step(v, k, high, target)
    return _householder_step(v, k, high, target)


@formula
def _householder_step(v: Real, k: Real, high: Real, target: Real) -> Real:
    h, u = k / v, 0.5 * v
    d = u - h
    near, far, difference = mills_ratios(abs(d), 2 * minimum(h, u))
    # c/φ(d), or (c - 1)/φ(d). Either is the reciprocal of the objective's slope in v.
    # While c is the smaller, d is below 0.68 and so within the central series' reach.
    ratio = where(high, -(near + far), difference + central_ratio(maximum(d, 0.0)))
    residual = log_ratio(abs(ratio), target) - 0.5 * d * d
    # The objective's first derivative, and the next two over it, all scaled by powers of v.
    slope = v / ratio
    hh, uu = h * h, u * u
    second = hh - uu - slope
    third = second * (second - slope) - 3 * hh - uu
    newton = -residual / slope
    step = newton * (1 + 0.5 * newton * second) / (1 + newton * (second + newton * third * (1 / 6)))
    # Only a k so vast that the bound is already exact gives a step of 1 or more: d is then noise.
    return where(abs(step) < 1, v + v * step, v)


@formula
def _lower_bound(k: Real, c: Real, complement: Real) -> Real:
    """Return, nearly, the bound L3 of Choi, Huh and Su (arXiv 2302.08758), exact for k = 0.

    It is the v at which Φ(d) = c·(c + e^k) / (2c + e^k - 1).
    """
    ce, rest = c * exp(-k), -expm1(-k)
    total = 2 * ce + rest
    below, above = c * ((ce + 1) / total), complement * ((ce + rest) / total)  # Φ(d) and Φ(-d)
    off_centre = c * (ce / total) + (c - 0.5) * (rest / total)  # Φ(d) - ½
    from_tails = rough_quantile(log_ratio(0.25, below * above))
    from_tangent = SQRT_2PI * abs(off_centre)
    size = where(abs(off_centre) < _LINEAR_QUANTILE_RANGE, from_tangent, from_tails)  # |d|
    # v = d + √(d² + 2k), rationalised where d is negative and the sum would cancel.
    total = size + where(k > 0, np.sqrt(size * size + 2 * k), size)
    return where(off_centre < 0, 2 * k / total, total)


_solve = Fused(_volatility, 1 + len(Contracts._fields), len(Implied._fields))
