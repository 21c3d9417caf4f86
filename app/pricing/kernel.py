"""The Black-Scholes-Merton price and its twelve Greeks.

Time is in years, and volatility and rates are decimals. Greeks are per unit of their variable;
those in time (theta, charm, colour) are per year that passes, so they are minus the derivative
in T. F is the forward S·e^((r-q)T), and w is +1 for a call and -1 for a put.

The same lines serve NumPy arrays, in double or long double, and compiled loops. A loop pays only
for what it reads, since the compiler drops the rest.
"""

from typing import NamedTuple

import numpy as np

from app.arrays import Real
from app.compiler.elementary import exp, expm1, log_ratio, maximum, minimum, where
from app.compiler.jit import formula
from app.pricing.contracts import Contracts
from app.pricing.normal import CENTRAL_RADIUS, SQRT_2PI, central_ratio, mills_ratios
from app.pricing.outputs import Outputs

# Within these limits |d1| and |d2| stay below 1e33 and no term passes 1e210.
_SMALL, _LARGE = 1e-20, 1e20
_LARGEST_EXPONENT = 100.0


class Forward(NamedTuple):
    """The terms that need no volatility."""

    log_moneyness: Real  # ln(F/X)
    yield_discount: Real  # e^(-qT)
    asset_value: Real  # S·e^(-qT), the most that a call can be worth
    strike_value: Real  # X·e^(-rT), the most that a put can be worth
    intrinsic: Real  # max(w·(S·e^(-qT) - X·e^(-rT)), 0)


@formula
def forward(contracts: Contracts) -> Forward:
    w, x, s, t, _, r, q = contracts
    carry = r - q
    yield_discount, rate_discount = exp(-q * t), exp(-r * t)

    # The intrinsic value is regrouped around S - X, which is exact near the money.
    low, high = minimum(yield_discount, rate_discount), maximum(yield_discount, rate_discount)
    spread = high * expm1(-abs(carry) * t)  # low - high
    carried = where(carry > 0, -s, x) * (w * spread)
    intrinsic = maximum((s - x) * (w * low) + carried, 0.0) + 0.0  # which is never -0

    log_moneyness = log_ratio(s, x) + carry * t
    return Forward(log_moneyness, yield_discount, s * yield_discount, x * rate_discount, intrinsic)


@formula
def black_scholes(contracts: Contracts, on_futures: Real) -> Outputs:
    """Return all 13 outputs. An option on a future, which costs nothing to carry, has q = r."""
    return outputs_given(contracts, forward(contracts), on_futures)


@formula
def outputs_given(contracts: Contracts, terms: Forward, on_futures: Real) -> Outputs:
    w, _, s, t, sigma, r, q = contracts
    log_moneyness, yield_discount, asset_value, strike_value, intrinsic = terms

    root_t = np.sqrt(t)
    deviation = sigma * root_t
    h, u = log_moneyness / deviation, 0.5 * deviation
    d1, d2 = h + u, h - u
    # e^(-qT)·φ(d1). Times S it equals X·e^(-rT)·φ(d2), so this one exp serves both tails.
    density = exp(d1 * d1 * -0.5 - q * t) * (1 / SQRT_2PI)
    cash_density = s * density

    # The lesser of |d1| and |d2|, with a plus sign if they lie on either side of zero.
    overlap = u - abs(h)
    # The Mills ratio at the lesser and the greater of |d1| and |d2|.
    near, far, difference = mills_ratios(abs(overlap), 2 * minimum(abs(h), u))

    # The time value is the price of the out-of-the-money one of call and put. While d1 and d2 have
    # one sign, it is the difference of two tails. Once they part, the mass between the nearer one
    # and its mirror image comes on top. When that is most of the mass, the tails are taken off.
    time_value = where(
        overlap < CENTRAL_RADIUS,
        cash_density * (difference + central_ratio(maximum(overlap, 0.0))),
        minimum(asset_value, strike_value) - cash_density * (near + far),
    )
    p = intrinsic + time_value

    # w·e^(-qT)·Φ(w·d1) and w·X·e^(-rT)·Φ(w·d2), each from its smaller tail.
    asset_tail = density * where(h > 0, far, near)
    strike_tail = cash_density * where(h > 0, near, far)
    delta = w * where(w * d1 > 0, yield_discount - asset_tail, asset_tail)
    strike_leg = w * where(w * d2 > 0, strike_value - strike_tail, strike_tail)

    gamma = density / (s * deviation)
    vega = cash_density * root_t
    per_2t, per_sigma = 0.5 / t, 1 / sigma
    drift = (r - q) / deviation - d2 * per_2t  # ∂d1/∂T
    return Outputs(
        p=p,
        delta=delta,
        gamma=gamma,
        vega=vega,
        theta=q * s * delta - r * strike_leg - cash_density * deviation * per_2t,
        # A futures price stays put, so the rate acts through the discount alone.
        rho=t * where(on_futures, -p, strike_leg),
        crho=t * s * delta,
        vanna=-density * d2 * per_sigma,
        charm=q * delta - density * drift,
        speed=-gamma * (1 + d1 / deviation) / s,
        colour=gamma * (q + per_2t + d1 * drift),
        zomma=gamma * (d1 * d2 - 1) * per_sigma,
        vomma=vega * d1 * d2 * per_sigma,
    )


@formula
def is_extreme(contracts: Contracts) -> Real:
    """Tell which options might overflow a double on the way to their results. NaN is not one."""
    _, x, s, t, sigma, r, q = contracts
    vast_rates = (abs(r) + abs(q)) * t > _LARGEST_EXPONENT
    return vast_rates | _is_odd(x) | _is_odd(s) | _is_odd(t) | _is_odd(sigma)


@formula
def _is_odd(size: Real) -> Real:
    return ((size > 0) & (size < _SMALL)) | (size > _LARGE)
