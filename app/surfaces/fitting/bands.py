"""Turns bids and asks into the ranges of total variance that a smile should pass through.

They go through the same solver as any implied volatility, so early exercise and cash dividends are
taken out here, and the rest of the fit knows nothing of them.
"""

from typing import NamedTuple, Self

import numpy as np

from app.arrays import Array, Indices, Mask
from app.pricing.implied import implied_volatility
from app.pricing.option_set import OptionSet
from app.pricing.parity import group_medians
from app.surfaces.fitting.expiries import ExpiryTable

# For the last step of a search for a volatility. It leaves an error of about 10⁻⁷ of it, which is
# less than the PDE's own, and spares one price in three.
_SEARCH_TOLERANCE = 1e-4
_NEIGHBOURS = np.arange(-2, 3)  # Five quotes have a fourth difference, and a median that is robust.
# As a share of its neighbours' median width. A narrow quote may be stale, so it gets no more trust.
_LEAST_WIDTH_SHARE = 0.5
# Uncertainties, as shares of the variance.
_LEAST_UNCERTAINTY = 1e-4  # It keeps the weight of an exact price finite.
_DEFAULT_NOISE = 2e-3  # for single prices that are too few to show theirs: 0.1% of the volatility
_ONE_SIDED_UNCERTAINTY = 0.1  # A bid or an ask alone counts as if the other were a fifth away.
_SINGLE_PRICE_TOLERANCE = 1.02**2  # A single price counts as met within 2% of its volatility.
_ROUNDING = 1e-9  # A variance that is this near to a bid's or an ask's counts as on it.
# The logarithm of the most by which noise grows in a wing. It is reached at five deviations.
_MOST_NOISE_GROWTH = 8.0


def _rows_to_fit(options: OptionSet, expiries: ExpiryTable, bid: Array, ask: Array) -> Indices:
    """Return the options whose quotes are fitted, in order of expiry and strike.

    At each strike that is the one out of the money, or failing that the other, whose price is
    mostly forward. A crossed quote says nothing.
    """
    sign, x = options.contracts[:2]
    rows = np.flatnonzero(((ask > 0) & ~(bid > ask)) | ((bid > 0) & ~(ask > 0)))
    expiry, x = expiries.of_option[rows], x[rows]
    in_money = (x >= expiries.forward[expiry]) != (sign[rows] > 0)
    order = np.lexsort((x, expiry))
    new = _is_first(expiry[order], x[order])
    best = np.logical_and.reduceat(in_money[order], np.flatnonzero(new))[np.cumsum(new) - 1]
    return np.asarray(rows[order[in_money[order] == best]])


class Bands(NamedTuple):
    """In order of expiry and strike. A missing side is infinite, and then there is no middle."""

    rows: Indices  # among the options
    expiry: Indices
    k: Array
    low: Array
    high: Array
    middle: Array
    uncertainty: Array  # what a residual is divided by: as a rule, half the width

    @classmethod
    @np.errstate(all="ignore")
    def of(
        cls, options: OptionSet, expiries: ExpiryTable, bid: Array, ask: Array, threads: int
    ) -> Self:
        rows = _rows_to_fit(options, expiries, bid, ask)
        quoted, expiry = options.take(rows), expiries.of_option[rows]
        prices = np.array([bid[rows], ask[rows]])
        locked = prices[0] == prices[1]
        prices[0, locked] = np.nan
        found = implied_volatility(
            quoted.contracts,
            np.where(prices > 0, prices, np.nan),
            features=quoted.features,
            threads=threads,
            tolerance=_SEARCH_TOLERANCE,
        )
        # Under that bound a price falls as volatility rises, so its bid is no floor.
        sigma = np.where(prices > found.lower_bound, found.sigma, np.nan)
        sigma[0, locked] = sigma[1, locked]
        variance = sigma * sigma * expiries.t[expiry]
        low = np.where(variance[0] > 0, variance[0], -np.inf)
        high = np.where(variance[1] > 0, np.maximum(variance[1], low), np.inf)
        k = np.log(quoted.contracts.x / expiries.forward[expiry])
        # A bid above all that the option can be worth, or an ask below, leaves no side at all.
        usable = (np.isfinite(low) | np.isfinite(high)) & np.isfinite(k)
        middle = (0.5 * (sigma[0] + sigma[1])) ** 2 * expiries.t[expiry]

        kept = np.flatnonzero(usable)
        if not _is_first(expiry[kept], k[kept]).all():  # Quotes of one strike need an order too.
            kept = kept[np.lexsort((high[kept], low[kept], k[kept], expiry[kept]))]
        variances = (each[kept] for each in (low, high, middle, middle))
        return cls(rows[kept], expiry[kept], k[kept], *variances)._with_uncertainty()

    @property
    def two_sided(self) -> Mask:
        return np.isfinite(self.middle)

    @property
    def level(self) -> Array:
        """The ask's variance, or the bid's if that is all there is."""
        return np.where(self.high < np.inf, self.high, self.low)

    @property
    def single_price(self) -> Mask:
        """Which are one price, with no spread."""
        return np.asarray(self.low == self.high)

    def contain(self, w: Array) -> Mask:
        """Tell which bands a variance is within. A single price has a tolerance."""
        tolerance = np.where(self.single_price, _SINGLE_PRICE_TOLERANCE, 1 + _ROUNDING)
        return np.asarray((self.low / tolerance <= w) & (w <= self.high * tolerance))

    def missed(self, w: Array, expiries: int) -> Indices:
        """Count the bands of each expiry that a variance is not within."""
        return np.bincount(self.expiry[~self.contain(w)], minlength=expiries)

    def without(self, unwanted: Mask) -> Self:
        kept = {name: each[~unwanted] for name, each in self._asdict().items()}
        return self._replace(**kept)._with_uncertainty()

    def strikes_quoted(self, expiries: int) -> Indices:
        """Count the strikes of each expiry that have a quote with two sides."""
        expiry, k = self.expiry[self.two_sided], self.k[self.two_sided]
        return np.bincount(expiry[_is_first(expiry, k)], minlength=expiries)

    def _with_uncertainty(self) -> Self:
        both = self.two_sided
        expiry, width = self.expiry[both], 0.5 * (self.high - self.low)[both]
        around = _neighbours(expiry)
        typical = np.sort(width[around], axis=1)[:, len(_NEIGHBOURS) // 2]
        width = np.maximum(width, _LEAST_WIDTH_SHARE * typical)
        if not width.all():
            width = np.where(
                width > 0, width, _noise(expiry, self.k[both], self.middle[both], around)
            )
        uncertainty = _ONE_SIDED_UNCERTAINTY * self.level
        uncertainty[both] = np.maximum(width, _LEAST_UNCERTAINTY * self.middle[both])
        return self._replace(uncertainty=uncertainty)


def _is_first(expiry: Indices, strike: Array) -> Mask:
    """Tell which options, given in order, are the first of their expiry and strike."""
    return np.asarray((np.diff(expiry, prepend=-1) != 0) | (np.diff(strike, prepend=np.nan) != 0))


def _neighbours(expiry: Indices) -> Indices:
    """Return each quote with two on either side. At the ends of an expiry, the last is repeated."""
    counts = np.bincount(expiry)
    last = np.cumsum(counts)[expiry, np.newaxis]
    first = last - counts[expiry, np.newaxis]
    return np.asarray(np.clip(np.arange(len(expiry))[:, np.newaxis] + _NEIGHBOURS, first, last - 1))


def _noise(expiry: Indices, k: Array, w: Array, around: Indices) -> Array:
    """Estimate the errors in the variances of prices that have no spread.

    A fourth divided difference is blind to a cubic, and so sees little of the smile but its noise.
    Away from the money that grows as vega falls: like e^(k²/2w) for a tick, and hardly at all for
    an error in proportion to the price. The law that is taken lies between.
    """
    shape = w * np.exp(np.minimum(k * k / (3 * w), _MOST_NOISE_GROWTH))
    gaps = k[around][:, :, np.newaxis] - k[around][:, np.newaxis] + np.eye(len(_NEIGHBOURS))
    factors = 1 / gaps.prod(axis=2)
    size = np.sqrt(((factors * shape[around]) ** 2).sum(axis=1))
    errors = abs((factors * w[around]).sum(axis=1)) / size
    seen = np.isfinite(errors)
    levels = group_medians(errors[seen], expiry[seen], expiry[-1] + 1)
    # Like half a spread, it should hold nearly every error. Three medians are two deviations.
    return np.asarray(shape * np.where(np.isnan(levels), _DEFAULT_NOISE, 3 * levels)[expiry])
