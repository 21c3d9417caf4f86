"""The normal distribution, in the forms that price an option without cancellation.

A tail is Φ(-z) = φ(z)·R(z), with R the Mills ratio. An option's time value is a difference of
two such ratios, and they agree to many digits when expiry is near. So the difference is never
taken by subtraction. The hazard rate λ = 1/R is λ(0) + z·(1 - g(z)) with g = P/Q rational, and
the slope of a polynomial between two points has a closed form: Horner's rule yields it on the way.

Steps are short and in place, so that few arrays are alive at once and they stay in the cache.
"""

import math

import numpy as np
from scipy.special import erf

from app.pricing.contracts import Real
from app.pricing.elementwise import minimum, where

SQRT_2PI = math.sqrt(2 * math.pi)

# From tools/fit_hazard.py, highest power first. All are positive, so for z ≥ 0 no sum cancels.
_P = (
    0.797884561032653,
    21.124125745553663,
    270.6337967063693,
    2166.267138709846,
    11790.932892759287,
    44678.479599223,
    115636.70079942302,
    189068.54797320336,
    153794.03515360988,
)
_Q = (
    1.0,
    27.72847962517198,
    373.9416548557083,
    3181.173152147452,
    18695.241474683786,
    78502.50565027235,
    235688.86011645786,
    490112.91088649444,
    647266.0520754219,
    423231.7100895812,
)
_HAZARD_AT_ZERO = math.sqrt(2 / math.pi)
_Z_MAX = np.float64(1e25)  # Keeps z⁹ finite. The density out there is zero in any precision.
_LINEAR_BELOW = 1e-100


def _horner(coefficients: tuple[float, ...], a: Real, b: Real) -> tuple[Real, Real]:
    """Return f(a) and the slope (f(b) - f(a)) / (b - a) of a polynomial f."""
    first, second, third, *rest = coefficients
    value = (a if first == 1 else first * a) + second
    slope = (b if first == 1 else first * b) + value
    value *= a
    value += third
    for coefficient in rest:
        slope *= b
        slope += value
        value *= a
        value += coefficient
    return value, slope


def _g(a: Real, b: Real, gap: Real) -> tuple[Real, Real]:
    """Return g(a), and g's slope from a to b = a + gap, by the quotient rule."""
    g, slope = _horner(_P, a, b)
    q, q_slope = _horner(_Q, a, b)
    g /= q
    slope -= g * q_slope
    q_slope *= gap
    q += q_slope  # Q(b)
    slope /= q
    return g, slope


def _hazard(a: Real, gap: Real) -> tuple[Real, Real]:
    """Return λ(a), and λ(a + gap) - λ(a), by the product rule. g falls, so nothing cancels."""
    b = a + gap
    g, g_slope = _g(a, b, gap)
    mean_slope = 1 - g
    return a * mean_slope + _HAZARD_AT_ZERO, (mean_slope - b * g_slope) * gap


def mills_ratios(near: Real, gap: Real) -> tuple[Real, Real, Real]:
    """Return R(near), R(near + gap) and their difference, for near ≥ 0 and gap ≥ 0."""
    if near.dtype != np.float64:  # Only an extreme option goes so far out.
        near, gap = minimum(near, _Z_MAX), minimum(gap, _Z_MAX)
    hazard, rise = _hazard(near, gap)
    near_ratio, far_ratio = 1 / hazard, 1 / (hazard + rise)
    return near_ratio, far_ratio, rise * near_ratio * far_ratio


def central_mass(z: Real) -> Real:
    """Return Φ(z) - Φ(-z)."""
    scaled = z * math.sqrt(0.5)
    if scaled.dtype == np.float64:
        return erf(scaled)
    # SciPy has no long double erf, and z may be too small for a double. There erf is linear.
    linear = scaled * (2 / math.sqrt(math.pi))
    return where(scaled < _LINEAR_BELOW, linear, erf(scaled.astype(np.float64)))
