"""The normal distribution, in the forms that price an option without cancellation.

A tail is Φ(-z) = φ(z)·R(z), with R the Mills ratio. An option's time value is a difference of
two such ratios, and they agree to many digits when expiry is near. So the difference is never
taken by subtraction. The hazard rate λ = 1/R is λ(0) + z·(1 - g(z)) with g = P/Q rational, and
the slope of a polynomial between two points has a closed form: Horner's rule yields it on the way.
"""

import math
from collections.abc import Sequence

import numpy as np

from app.arrays import Real
from app.compiler.elementary import exp, minimum, multiply_add, polynomial, where
from app.compiler.jit import formula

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
_Z_MAX = 1e25  # Keeps z⁹ finite. The density out there is zero in any precision.

# Beyond this z the two tails hold under half the mass, so 1 minus the tails does not cancel.
# Within it, the central mass comes from a series.
CENTRAL_RADIUS = 0.75
# 2/(1·3·5···n), highest power first. At CENTRAL_RADIUS the next term is below 10⁻¹⁷ of the sum.
_CENTRAL_SERIES = tuple(2 / math.prod(range(1, n + 1, 2)) for n in range(25, 0, -2))
_WINITZKI = 0.147  # the constant a of Winitzki's approximation to erf


@formula
def _value_and_slope(coefficients: Sequence[float], a: Real, b: Real) -> tuple[Real, Real]:
    """Return f(a) and the slope (f(b) - f(a)) / (b - a) of a polynomial f."""
    slope = coefficients[0]
    value = multiply_add(slope, a, coefficients[1])
    for i in range(2, len(coefficients)):
        slope = multiply_add(slope, b, value)
        value = multiply_add(value, a, coefficients[i])
    return value, slope


@formula
def mills_ratios(near: Real, gap: Real) -> tuple[Real, Real, Real]:
    """Return R(near), R(near + gap) and their difference, for near ≥ 0 and gap ≥ 0."""
    near, gap = minimum(near, _Z_MAX), minimum(gap, _Z_MAX)
    far = near + gap
    p, p_slope = _value_and_slope(_P, near, far)
    q, q_slope = _value_and_slope(_Q, near, far)
    g = p / q
    g_slope = multiply_add(-g, q_slope, p_slope) / multiply_add(q_slope, gap, q)  # quotient rule
    hazard = multiply_add(near, 1 - g, _HAZARD_AT_ZERO)
    rise = multiply_add(-far, g_slope, 1 - g) * gap  # product rule; g falls, so nothing cancels
    near_ratio, far_ratio = 1 / hazard, 1 / (hazard + rise)
    return near_ratio, far_ratio, rise * near_ratio * far_ratio


@formula
def central_ratio(z: Real) -> Real:
    """Return (Φ(z) - Φ(-z)) / φ(z), for z up to about CENTRAL_RADIUS."""
    return z * polynomial(_CENTRAL_SERIES, z * z)


@formula
def rough_quantile(y: Real) -> Real:
    """Return the z ≥ 0 at which 4·Φ(z)·Φ(-z) = e^(-y), to two parts in a thousand.

    This inverts Winitzki's approximation to erf, which is a quadratic equation in z².
    """
    b = 4 / math.pi - _WINITZKI * y
    root = np.sqrt(b * b + 4 * _WINITZKI * y)
    return np.sqrt(where(b > 0, 4 * y / (root + b), (root - b) / _WINITZKI))


@formula
def density(z: Real) -> Real:
    """Return φ(z)."""
    return exp(-0.5 * z * z) * (1 / SQRT_2PI)


@formula
def scaled_cdf(z: Real, density_at_z: Real, scale: Real) -> Real:
    """Return c·Φ(z), given c·φ(z) and the scale c."""
    tail = density_at_z * mills_ratios(abs(z), 0.0)[0]
    return where(z > 0, scale - tail, tail)
