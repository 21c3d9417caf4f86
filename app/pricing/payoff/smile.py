"""The volatility of each strike at one expiry, drawn through the few that a trade has."""

import numpy as np

from app.arrays import Array
from app.pricing.volatility_rule import Smile

_TRUSTED = 2  # How far beyond the strikes a slope reaches, in multiples of their span.
_MOST_GROWTH = np.log(2)  # Out there, the volatility at most doubles or halves.


def smile_through(strikes: Array, sigmas: Array) -> Smile:
    """Return a smile whose slope has no jump, since the odds would jump with it.

    It is a monotone cubic in ln x, so it stays between the volatilities on either side. Beyond the
    last strike it sets out along its slope there, and levels off. A strike with several
    volatilities, as a call and a put may have, gets their mean.
    """
    if not np.ptp(sigmas):
        return lambda x: np.full(np.shape(x), sigmas[0])
    logs, sigmas = np.unique([np.log(strikes), sigmas], axis=1)
    knots, knot = np.unique(logs, return_inverse=True)
    means = np.bincount(knot, sigmas / np.bincount(knot)[knot]).astype(np.float64)
    if len(knots) == 1:
        return smile_through(strikes[:1], means)

    from scipy.interpolate import PchipInterpolator  # SciPy is slow to import.

    highest = means.max()  # In its units, no slope overflows.
    curve = PchipInterpolator(knots, means / highest)

    def smile(x: Array) -> Array:
        nearest = np.clip(np.log(x), knots[0], knots[-1])
        level = np.maximum(highest * curve(nearest), means.min())
        growth = np.nan_to_num(curve(nearest, 1) * (highest / level))
        reach = np.minimum(_TRUSTED * np.ptp(knots), _MOST_GROWTH / abs(growth))
        return np.asarray(level * np.exp(growth * reach * np.tanh((np.log(x) - nearest) / reach)))

    return smile
