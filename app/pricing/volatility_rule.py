"""What pricing asks about volatility: what it is at another strike, another spot, a later time."""

from collections.abc import Callable

import numpy as np

from app.arrays import Array, Real
from app.pricing.contracts import Contracts

Smile = Callable[[Real], Real]  # from strikes to their volatilities

# In ln x. A smile's digits allow so short a step, and it seldom straddles a spline's knot.
SMILE_STEP = 1e-7


class VolatilityRule:
    """Each option keeps its own volatility, whatever happens. `app.dynamics` has the other rules.

    All that is passed to a rule broadcasts.
    """

    has_smile = False

    def smile(self, today: Contracts) -> Smile:
        """Return the volatilities that the contracts would have today at other strikes."""
        return lambda _: today.sigma

    def later(self, today: Contracts, s: Real, elapsed: Real) -> Contracts:
        """Return the contracts as they stand so many years on, with the spot at `s`."""
        return today._replace(s=s, t=np.maximum(today.t - elapsed, 0))


FIXED = VolatilityRule()


def skew(smile: Smile, x: Real) -> Array:
    """Return dσ/d(ln x)."""
    rise = smile(x * (1 + SMILE_STEP)) - smile(x * (1 - SMILE_STEP))
    return np.asarray(rise / (2 * SMILE_STEP))
