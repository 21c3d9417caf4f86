"""The Black-Scholes-Merton price and its twelve Greeks.

Time is in years, and volatility and rates are decimals. Greeks are per unit of their variable;
those in time (theta, charm, colour) are per year that passes, so they are minus the derivative
in T. F is the forward S·e^((r-q)T), and w is +1 for a call and -1 for a put.

Every quantity is a formula on top of the others, evaluated on first use, so a caller pays only
for what it reads. A `term` is kept for the next formula that needs it. The same lines serve one
number or a block of them, in double or long double.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from app.pricing.contracts import Contracts, Real
from app.pricing.elementwise import ZERO, add_where, maximum, minimum, where
from app.pricing.normal import SQRT_2PI, central_mass, mills_ratios


class term:  # noqa: N801
    """A cached property. Python 3.11's own holds a lock that would make the threads take turns."""

    def __init__(self, formula: Callable[[Any], Real]) -> None:
        self.formula, self.name = formula, formula.__name__

    def __get__(self, instance: object, owner: type) -> Real:
        value = instance.__dict__[self.name] = self.formula(instance)
        return value


class BlackScholes:
    """Options on an asset that pays a continuous yield."""

    def __init__(self, contracts: Contracts) -> None:
        self.w, self.x, self.s, self.t, self.sigma, self.r, self.q = contracts
        self.carry = self.r - self.q
        self.yield_discount = np.exp(-self.q * self.t)
        self.rate_discount = np.exp(-self.r * self.t)
        self.root_t = np.sqrt(self.t)
        self.deviation = self.sigma * self.root_t
        self.u = 0.5 * self.deviation

    # What needs no volatility.

    @property
    def log_moneyness(self) -> Real:
        """ln(F/X). Near the money S - X is exact, whereas S/X would be rounded before the log."""
        gap = self.s - self.x
        log_ratio = np.sign(gap) * np.log1p(abs(gap) / minimum(self.s, self.x))
        return log_ratio + self.carry * self.t

    @term
    def asset_value(self) -> Real:
        """S·e^(-qT), the most that a call can be worth."""
        return self.s * self.yield_discount

    @term
    def strike_value(self) -> Real:
        """X·e^(-rT), the most that a put can be worth."""
        return self.x * self.rate_discount

    @property
    def intrinsic(self) -> Real:
        """max(w·(S·e^(-qT) - X·e^(-rT)), 0), regrouped around S - X and the discounts' spread."""
        low = minimum(self.yield_discount, self.rate_discount)
        high = maximum(self.yield_discount, self.rate_discount)
        spread = high * np.expm1(-abs(self.carry) * self.t)  # low - high
        carried = where(self.carry > 0, -self.s, self.x) * (self.w * spread)
        return maximum((self.s - self.x) * (self.w * low) + carried, ZERO)

    # The terms that the outputs share.

    @term
    def h(self) -> Real:
        """The forward's distance above the strike, in standard deviations."""
        return self.log_moneyness / self.deviation

    @term
    def d1(self) -> Real:
        return self.h + self.u

    @term
    def d2(self) -> Real:
        return self.h - self.u

    @term
    def density(self) -> Real:
        """e^(-qT)·φ(d1). Times S it equals X·e^(-rT)·φ(d2), so this one exp serves both tails."""
        return np.exp(self.d1 * self.d1 * -0.5 - self.q * self.t) * (1 / SQRT_2PI)

    @term
    def cash_density(self) -> Real:
        return self.s * self.density

    @term
    def distance(self) -> Real:
        """|h|. A call and a put have one time value, whichever is in the money."""
        return abs(self.h)

    @term
    def overlap(self) -> Real:
        """The lesser of |d1| and |d2|, with a plus sign if they lie on either side of zero."""
        return self.u - self.distance

    @term
    def mills(self) -> tuple[Real, Real, Real]:
        """The Mills ratio at the lesser and the greater of |d1| and |d2|, and the difference."""
        return mills_ratios(abs(self.overlap), minimum(self.distance, self.u) * 2)

    @property
    def time_value(self) -> Real:
        """The price of the out-of-the-money one of call and put, as a sum of positive terms.

        While d1 and d2 have one sign, it is the difference of two tails. Once they lie on either
        side of zero, the mass between the nearer one and its mirror image comes on top.
        """
        return add_where(
            self.overlap > 0,
            self.mills[2] * self.cash_density,
            lambda z, asset, strike: minimum(asset, strike) * central_mass(z),
            self.overlap,
            self.asset_value,
            self.strike_value,
        )

    @term
    def strike_leg(self) -> Real:
        """w·X·e^(-rT)·Φ(w·d2)."""
        near, far, _ = self.mills
        tail = self.cash_density * where(self.h > 0, near, far)
        likely = (self.h > self.u) == (self.w > 0)  # w·d2 > 0
        return where(likely, self.strike_value - tail, tail) * self.w

    @term
    def drift(self) -> Real:
        """∂d1/∂T."""
        return self.carry / self.deviation - self.d2 * (0.5 / self.t)

    @term
    def d1d2_over_sigma(self) -> Real:
        return self.d1 * self.d2 / self.sigma

    # The outputs.

    @term
    def p(self) -> Real:
        return self.intrinsic + self.time_value

    @term
    def delta(self) -> Real:
        near, far, _ = self.mills
        tail = self.density * where(self.h > 0, far, near)
        likely = (self.d1 > 0) == (self.w > 0)  # w·d1 > 0
        return where(likely, self.yield_discount - tail, tail) * self.w

    @term
    def gamma(self) -> Real:
        return self.density / (self.s * self.deviation)

    @term
    def vega(self) -> Real:
        return self.cash_density * self.root_t

    @property
    def theta(self) -> Real:
        decay = self.cash_density * (self.u / self.t)
        return self.q * self.s * self.delta - self.r * self.strike_leg - decay

    @property
    def rho(self) -> Real:
        return self.t * self.strike_leg

    @property
    def crho(self) -> Real:
        return self.t * self.s * self.delta

    @property
    def vanna(self) -> Real:
        return self.density * self.d2 / -self.sigma

    @property
    def charm(self) -> Real:
        return self.q * self.delta - self.density * self.drift

    @property
    def speed(self) -> Real:
        return self.gamma * (1 + self.d1 / self.deviation) / -self.s

    @property
    def colour(self) -> Real:
        return self.gamma * (self.q + 0.5 / self.t + self.d1 * self.drift)

    @property
    def zomma(self) -> Real:
        return self.gamma * (self.d1d2_over_sigma - 1 / self.sigma)

    @property
    def vomma(self) -> Real:
        return self.vega * self.d1d2_over_sigma


class Black76(BlackScholes):
    """Options on a future, whose price `s` costs nothing to carry. Callers pass q = r."""

    @property
    def rho(self) -> Real:
        """The futures price stays put, so the rate acts through the discount alone."""
        return -self.t * self.p


MODELS: dict[str, type[BlackScholes]] = {"bsm": BlackScholes, "black76": Black76}
