"""The risk-neutral distribution of the spot at an expiry, as a smile implies it.

The chance of ending under X is e^(rT)·dP/dX, for a European put struck at X (Breeden and
Litzenberger). Its volatility moves with its strike, so dP/dX = ∂P/∂X + vega·dσ/dX.
"""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.pricing.contracts import CALL, PUT
from app.pricing.engines.choice import prices, seconds
from app.pricing.engines.limits import MOST_SIGMA, least_sigma
from app.pricing.engines.needs import needs
from app.pricing.engines.table import AMERICAN, SIGMA, SIGN, STRIKE, OptionTable
from app.pricing.normal import SQRT_2PI
from app.pricing.payoff.smile import Smile

# Steps in ln x: for an engine's price and for the density in deviations, and for a smile as it is.
_PRICE_STEP, _DENSITY_STEP, _SMILE_STEP = 0.05, 0.005, 1e-7
_SIGMA_STEP = 0.002  # of the volatility
# The bumps of a strike and of a volatility, in steps, and their weights in the slope in each.
_BUMPS = np.array([[-2, -1, 1, 2, 0, 0], [0, 0, 0, 0, -1, 1]])
_WEIGHTS = np.array([[1, -8, 8, -1, 0, 0], [0, 0, 0, 0, -6, 6]]) / 12
_WIDEST = 1e5  # The spot over a strike, or its inverse, that leaves an engine room for the bumps.


class Distribution(NamedTuple):
    option: OptionTable  # One, with the expiry, the rates and the volatility at the money.
    smile: Smile

    @property
    def deviation(self) -> float:
        """That of ln S, by the volatility at the money."""
        _, _, _, t, sigma, *_ = self.option.contracts
        return float((sigma * np.sqrt(t)).item())

    def chance_below(self, levels: Array, threads: int) -> Array:
        """A smile with arbitrage can imply a chance outside 0 to 1. It is cut off there."""
        if needs(self.option).dividends.any():
            return np.clip(self._by_engine(levels, threads), 0, 1)
        _, _, s, t, _, r, q = self.option.contracts
        deviation = self.smile(levels) * np.sqrt(t)
        drift = np.log(levels) - np.log(s) - (r - q) * t
        d2 = -np.nan_to_num(drift / deviation) - deviation / 2
        flat = np.array([math.erfc(each / math.sqrt(2)) / 2 for each in d2])
        by_skew = np.exp(-d2 * d2 / 2) / SQRT_2PI * np.sqrt(t) * self._skew(levels)
        return np.asarray(np.clip(flat + np.nan_to_num(by_skew), 0, 1))

    def density(self, levels: Array, threads: int) -> Array:
        """Return the slope of `chance_below`, or 0 where a smile with arbitrage makes it fall."""
        step = np.clip(_DENSITY_STEP * self.deviation, _SMILE_STEP, _DENSITY_STEP)
        around = _either_side(levels, step)
        lower, higher = self.chance_below(around, threads).reshape(2, -1)
        return np.asarray(np.maximum(higher - lower, 0) / (2 * step * levels))

    def seconds(self, levels: Array) -> float:
        """Estimate what `chance_below` takes. `density` takes twice as long."""
        return seconds(self._bumped(levels)[0], greeks=False)

    def _skew(self, levels: Array) -> Array:
        """Return dσ/d(ln x)."""
        lower, higher = self.smile(_either_side(levels, _SMILE_STEP)).reshape(2, -1)
        return np.asarray((higher - lower) / (2 * _SMILE_STEP))

    def _by_engine(self, levels: Array, threads: int) -> Array:
        """With cash dividends, a volatility is that of our model of them, so its prices serve."""
        _, _, s, t, _, r, _ = self.option.contracts
        bumped, weights = self._bumped(levels)
        slopes = (prices(bumped, threads).reshape(weights.shape) * weights).sum(axis=1)
        return np.asarray(np.exp(r * t) * slopes + (levels > s))  # A call's slope is lower by 1.

    def _bumped(self, levels: Array) -> tuple[OptionTable, Array]:
        """Return options out of the money around each level, and their weights in dP/dX."""
        _, _, s, t, *_ = self.option.contracts
        levels = np.clip(levels, s / _WIDEST, s * _WIDEST)
        sigma = np.clip(self.smile(levels), least_sigma(self.option), MOST_SIGMA)
        step = levels * _PRICE_STEP * np.minimum(sigma * np.sqrt(t), 1)
        sigma_step = _SIGMA_STEP * sigma
        columns = {
            STRIKE: levels[:, np.newaxis] + np.outer(step, _BUMPS[0]),
            SIGMA: sigma[:, np.newaxis] + np.outer(sigma_step, _BUMPS[1]),
            SIGN: np.repeat(np.where(levels > s, CALL, PUT), _BUMPS.shape[1]),
        }
        table = self.option.take(np.zeros(columns[SIGN].size, np.intp)).with_column(AMERICAN, 0)
        for column, values in columns.items():
            table = table.with_column(column, values.ravel())
        per_step = np.column_stack([1 / step, self._skew(levels) / levels / sigma_step])
        return table, per_step @ _WEIGHTS


def _either_side(levels: Array, step: float) -> Array:
    return np.outer([1 - step, 1 + step], levels).ravel()
