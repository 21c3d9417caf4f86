"""The risk-neutral chance that an option ends in the money, as a smile implies it.

The chance of ending under X is e^(rT)·dP/dX, for a European put struck at X (Breeden and
Litzenberger). Its volatility moves with its strike, so dP/dX = ∂P/∂X + vega·dσ/dX.
"""

import numpy as np

from app.arrays import Array
from app.pricing.contracts import CALL, PUT
from app.pricing.engines.choice import prices, seconds
from app.pricing.engines.limits import MOST_SIGMA, least_sigma
from app.pricing.engines.needs import needs
from app.pricing.engines.table import AMERICAN, SIGMA, SIGN, STRIKE, OptionTable
from app.pricing.normal import density, scaled_cdf
from app.pricing.option_set import OptionSet
from app.pricing.volatility_rule import Smile, skew

# An engine's prices have errors of their own, so the bumps are wide and the stencil of 4th order.
_STRIKE_STEP = 0.05  # standard deviations
_SIGMA_STEP = 0.002  # of the volatility
# The bumps of a strike and of a volatility, in steps, and their weights in the slope in each.
_BUMPS = np.array([[-2, -1, 1, 2, 0, 0], [0, 0, 0, 0, -1, 1]])
_WEIGHTS = np.array([[1, -8, 8, -1, 0, 0], [0, 0, 0, 0, -6, 6]]) / 12
_WIDEST = 1e5  # The spot over a strike, or its inverse, that leaves an engine room for the bumps.


@np.errstate(all="ignore")
def chance_in_the_money(options: OptionSet, smile: Smile, threads: int) -> Array:
    """A smile with arbitrage can imply a chance outside 0 to 1. It is cut off there."""
    w, x, s, t, sigma, r, q = options.contracts
    slope, deviation = np.nan_to_num(skew(smile, x)), sigma * np.sqrt(t)
    log_moneyness = np.log(s) - np.log(x) + (r - q) * t
    d2 = np.where(log_moneyness == 0, 0, log_moneyness / deviation) - deviation / 2
    pdf = density(d2)
    chance = scaled_cdf(w * d2, pdf, 1.0) - w * pdf * np.sqrt(t) * slope
    if options.numerical:
        # With cash dividends, a volatility is that of our model of them, so its prices serve.
        paying = needs(options.table).dividends.reshape(chance.shape) & ~np.isnan(chance)
        if paying.any():
            slopes = np.broadcast_to(slope, chance.shape)[paying]
            chance[paying] = _by_engine(options.table.take(paying.ravel()), slopes, threads)
    return np.asarray(np.clip(chance, 0, 1))


def chance_seconds(options: OptionSet) -> float:
    """Estimate what `chance_in_the_money` takes beyond the closed form."""
    return len(_BUMPS.T) * seconds(european_out_of_the_money(options.table), greeks=False)


def european_out_of_the_money(table: OptionTable) -> OptionTable:
    """Return the European call or put at each strike, brought within the range of its engine."""
    _, x, s, _, sigma, *_ = table.contracts
    paying = needs(table).dividends
    columns = {
        AMERICAN: np.zeros_like(x),
        SIGN: np.where(x > s, CALL, PUT),
        STRIKE: np.where(paying, np.clip(x, s / _WIDEST, s * _WIDEST), x),
        SIGMA: np.where(paying, np.clip(sigma, least_sigma(table), MOST_SIGMA), sigma),
    }
    for column, values in columns.items():
        table = table.with_column(column, values)
    return table


def _by_engine(table: OptionTable, slope: Array, threads: int) -> Array:
    outside = european_out_of_the_money(table)
    side, x, _, t, sigma, r, _ = outside.contracts
    step, sigma_step = x * _STRIKE_STEP * np.minimum(sigma * np.sqrt(t), 1), _SIGMA_STEP * sigma
    bumped = np.repeat(outside.options[:, np.newaxis], _BUMPS.shape[1], axis=1)
    bumped[..., STRIKE] += np.outer(step, _BUMPS[0])
    bumped[..., SIGMA] += np.outer(sigma_step, _BUMPS[1])
    found = prices(outside._replace(options=bumped.reshape(-1, bumped.shape[-1])), threads)
    weights = np.column_stack([1 / step, slope / x / sigma_step]) @ _WEIGHTS
    chance = -side * np.exp(r * t) * (found.reshape(weights.shape) * weights).sum(axis=1)
    return np.asarray(np.where(table.contracts.sign == side, chance, 1 - chance))
