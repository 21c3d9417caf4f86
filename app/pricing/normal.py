"""The normal distribution, in the forms that price an option without cancellation.

A tail is Φ(-z) = φ(z)·R(z), with R the Mills ratio. An option's time value is a difference of
two such ratios, and they agree to many digits when expiry is near. So the difference is never
taken by subtraction. The hazard rate λ = 1/R is z + P(z)/Q(z) to full precision, and the slope
of a rational function between two points has a closed form: Horner's rule yields it on the way.
"""

import math

import numpy as np
from scipy.special import erf

from app.pricing.contracts import Real
from app.pricing.elementwise import ZERO, maximum, minimum, where

SQRT_2PI = math.sqrt(2 * math.pi)

# From tools/fit_hazard.py, highest power first. All are positive, so for z ≥ 0 no sum cancels.
_P = (
    0.9999999997282986,
    31.056764504520363,
    471.151668648732,
    4539.226279033061,
    30477.751764903278,
    147841.8371625437,
    519873.8573920328,
    1288423.822955174,
    2074293.3700966612,
    1714943.5005550813,
)
_Q = (
    1.0,
    31.056764455689866,
    473.1516725381557,
    4601.339622824444,
    31414.061089611427,
    156733.8078588348,
    578047.0002318813,
    1558140.2131134074,
    2950965.829182254,
    3578624.6564595806,
    2149362.933943016,
)
_Z_MAX = np.float64(1e25)  # Keeps z¹⁰ finite. The density out there is zero in any precision.
_LINEAR_BELOW = 1e-100


def _horner(coefficients: tuple[float, ...], a: Real, b: Real) -> tuple[Real, Real]:
    """Return f(a) and the slope (f(b) - f(a)) / (b - a) of a polynomial f."""
    first, second, third, *rest = coefficients
    value = first * a + second
    slope = first * b + value
    value *= a
    value += third
    for coefficient in rest:
        slope *= b
        slope += value
        value *= a
        value += coefficient
    return value, slope


def mills_ratios(h: Real, u: Real) -> tuple[Real, Real, Real]:
    """Return R(|h - u|), R(h + u) and their difference, for h, u ≥ 0."""
    near = minimum(abs(h - u), _Z_MAX)
    gap = 2 * minimum(h, minimum(u, _Z_MAX))
    far = near + gap
    p, p_slope = _horner(_P, near, far)
    q, q_slope = _horner(_Q, near, far)
    excess = p / q
    # λ(far) - λ(near), by the quotient rule for slopes. The bracket lies between 2/π and 1.
    rise = gap * (1 + (p_slope - excess * q_slope) / (q + gap * q_slope))
    hazard = near + excess
    near_ratio, far_ratio = 1 / hazard, 1 / (hazard + rise)
    return near_ratio, far_ratio, rise * near_ratio * far_ratio


def central_mass(z: Real) -> Real:
    """Return Φ(z) - Φ(-z) where z is positive, and zero elsewhere."""
    scaled = maximum(z, ZERO) * math.sqrt(0.5)
    if scaled.dtype == np.float64:
        return erf(scaled)
    # SciPy has no long double erf, and z may be too small for a double. There erf is linear.
    linear = scaled * (2 / math.sqrt(math.pi))
    return where(scaled < _LINEAR_BELOW, linear, erf(scaled.astype(np.float64)))
