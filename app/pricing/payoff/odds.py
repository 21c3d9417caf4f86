"""The risk-neutral distribution of the spot at an expiry, as a smile implies it."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from app.arrays import LARGEST_LOG, Array, Real
from app.pricing.chance import chance_in_the_money, chance_seconds, european_out_of_the_money
from app.pricing.contracts import CALL, PUT
from app.pricing.engines.choice import prices, seconds
from app.pricing.forwards import log_forward
from app.pricing.option_set import OptionSet
from app.pricing.volatility_rule import SMILE_STEP, Smile

_DENSITY_STEP = 0.005  # standard deviations, which is wide enough for an engine's chances
_TAIL = 1e-4  # the chance of ending under the likely range, and of ending over it
# Where its ends are first looked for, in standard deviations. A flat smile has them at 3.72.
_LADDER = np.array([0, 2, 3, 4, 5, 7, 10, 14, 20, 40, 80])
# Normal quantiles are nearly linear in ln x, so each step gains a digit or two.
_FALSE_POSITION_STEPS = 6
_LEAST_CHANCE = 1e-9  # It keeps a normal quantile finite, and near enough to interpolate to.
LEVELS_SEARCHED = 2 * (len(_LADDER) + _FALSE_POSITION_STEPS)
_normal_quantile = np.vectorize(NormalDist().inv_cdf)


class Distribution(NamedTuple):
    option: OptionSet  # One, with the expiry, the rates and the volatility at the money.
    smile: Smile

    @property
    def deviation(self) -> float:
        """That of ln S, by the volatility at the money."""
        _, _, _, t, sigma, *_ = self.option.contracts
        return float((sigma * np.sqrt(t)).item())

    def chance_below(self, levels: Array, threads: int) -> Array:
        return chance_in_the_money(self._struck_at(levels), self.smile, threads)

    def density(self, levels: Array, threads: int) -> Array:
        """Return the slope of `chance_below`, or 0 where a smile with arbitrage makes it fall."""
        step = np.clip(_DENSITY_STEP * self.deviation, SMILE_STEP, _DENSITY_STEP)
        around = np.outer([1 - step, 1 + step], levels).ravel()
        lower, higher = self.chance_below(around, threads).reshape(2, -1)
        return np.asarray(np.maximum(higher - lower, 0) / (2 * step * levels))

    def likely_range(self, threads: int) -> Array:
        """Return the two spots beyond each of which the chance is `_TAIL`."""
        sides = np.array([[PUT], [CALL]])
        forward = log_forward(self.option.contracts, self.option.features)
        centre = forward - np.square(self.deviation) / 2

        def levels(distances: Array) -> Array:
            logs = np.nan_to_num(centre + sides * distances * self.deviation)
            return np.asarray(np.exp(np.clip(logs, -LARGEST_LOG, LARGEST_LOG)))

        def excess(distances: Array) -> Array:
            """Return how much likelier than `_TAIL` it is to end beyond, in normal quantiles."""
            options = self._struck_at(levels(distances), sides)
            chances = np.nan_to_num(chance_in_the_money(options, self.smile, threads))
            chances = np.clip(chances, _LEAST_CHANCE, 1 - _LEAST_CHANCE)
            return np.asarray(_normal_quantile(chances) - NormalDist().inv_cdf(_TAIL))

        found = excess(_LADDER)
        # With arbitrage a chance may rise again further out, so the last crossing counts.
        last = np.max((found > 0) * np.arange(len(_LADDER)), axis=1, keepdims=True)
        ends = last, np.minimum(last + 1, len(_LADDER) - 1)
        near, far = (_LADDER[end] for end in ends)
        over, under = (np.take_along_axis(found, end, axis=1) for end in ends)
        for _ in range(_FALSE_POSITION_STEPS):
            share = np.clip(np.nan_to_num(over / (over - under)), 0, 1)
            miss = excess(distance := near + share * (far - near))
            if (abs(miss) < _LEAST_CHANCE).all():
                break
            near, over = np.where(miss > 0, (distance, miss), (near, over))
            far, under = np.where(miss > 0, (far, under), (distance, miss))
        return levels(distance).ravel()

    def mean(self, spots: Array, values: Array, final_slope: float, threads: int) -> float:
        """Return the mean of a broken line through points from 0 up, today's spot among them.

        Each bend in it is so many options, and an option's mean payoff is its price, grown at r.
        """
        _, _, s, t, _, r, _ = self.option.contracts
        slopes = np.append(np.diff(values) / np.diff(spots), final_slope)
        bends, today = np.diff(slopes), int(np.searchsorted(spots, s.item()))
        # A put is what is out of the money at today's spot itself, so from there on the line's
        # slope counts the whole move to the forward.
        growth = np.exp(log_forward(self.option.contracts, self.option.features) - np.log(s))
        held = bends != 0
        options = european_out_of_the_money(self._struck_at(spots[1:][held]).table)
        by_bends = np.exp(r * t) * (bends[held] @ prices(options, threads))
        by_slope = slopes[today] * s * (growth - 1) if slopes[today] else 0.0
        return float((values[today] + by_slope + by_bends).item())

    def seconds(self, levels: Array) -> tuple[float, float]:
        """Estimate what it takes to find one chance near these levels, and one term of a mean."""
        options = self._struck_at(levels)
        price = seconds(european_out_of_the_money(options.table), greeks=False)
        return chance_seconds(options) / len(levels), price / len(levels)

    def _struck_at(self, levels: Array, sign: Real = PUT) -> OptionSet:
        return self.option.having(sign=sign, x=levels, sigma=self.smile(levels))
