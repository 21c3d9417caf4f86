"""How far the quotes are from put-call parity, and which inputs would close the gap.

A call less a put is worth S·e^(-qT) - X·e^(-rT), whatever the smile. The fit takes one option of
each strike, and so can meet its quotes on a wrong forward. What it then misses of the others is the
error in that difference: alike at every strike if the forward is wrong, and growing with the strike
if the rate is.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from app.arrays import Array, Indices, Mask
from app.pricing.option_set import OptionSet
from app.pricing.pairs import NEAREST, nearest

# A single price has no spread to be within. It is given these shares of its volatility and spot.
_VOLATILITY_ROOM = 0.02  # as when the fit counts it as met
_SPOT_ROOM = 2e-4  # for a spot that was read a moment apart
_SPREADS = 2  # half spreads from the middle. Nearer than that, a miss may be a tick's delay.
_DEGREE = 3  # of the polynomial that stands for the smile across a few strikes
_ERRORS = 5  # standard errors, beyond which a step between puts and calls is no noise
_MAX_VEGA_RATIO = 2  # It is near 1, but far from the money it is one rounding error over another.
_ITERATIONS = 12  # of reweighted least squares. The rate has settled to 0.01% by then.


class Gaps(NamedTuple):
    """By how much some options' prices are above what the other side of their strikes gives."""

    options: OptionSet
    expiry: Indices
    gap: Array
    tolerance: Array

    @property
    def too_wide(self) -> Mask:
        return np.asarray(abs(self.gap) > self.tolerance)


class Remedy(NamedTuple):
    inputs: dict[str, float]  # any of s, r and q
    imply_yields: bool
    left: int  # how many gaps are still too wide


def gaps_in_the_money(
    options: OptionSet, expiry: Indices, p: Array, vega: Array, bid: Array, ask: Array
) -> Gaps:
    """Take options whose strikes were fitted on the other side, and their fitted prices."""
    s, sigma = options.contracts.s, options.contracts.sigma
    room = np.where(ask > bid, (ask - bid) / 2, _VOLATILITY_ROOM * sigma * vega + _SPOT_ROOM * s)
    return Gaps(options, expiry, (bid + ask) / 2 - p, _SPREADS * room)


def gaps_at_the_money(
    options: OptionSet, expiry: Indices, bid: Array, ask: Array, threads: int
) -> Gaps:
    """Take options of which no two share a strike, and measure the step from the puts to the calls.

    Their volatility must be flat within an expiry. Price less model is then smooth in the strike,
    but for that step.
    """
    sign, x, s = options.contracts[:3]
    found = []
    side = 2 * expiry + (sign > 0)
    near = nearest(sign * x, side)
    errors = ((bid + ask) / 2)[near] - options.take(near).within_range().prices(threads)
    for each in np.flatnonzero(np.bincount(expiry[near], np.isfinite(errors)) > NEAREST + 2):
        own = (expiry[near] == each) & np.isfinite(errors)
        rows = near[own]
        strikes = (x[rows] - x[rows].mean()) / np.ptp(x[rows])
        terms = np.column_stack([sign[rows] > 0, np.vander(strikes, _DEGREE + 1)])
        inverse = np.linalg.pinv(terms)
        factors = inverse @ errors[own]
        noise = np.linalg.norm(errors[own] - terms @ factors) / np.sqrt(rows.size - len(factors))
        room = _SPREADS * np.median((ask - bid)[rows]) / 2 + _SPOT_ROOM * s[rows[0]]
        found.append((rows[0], factors[0], room + _ERRORS * noise * np.linalg.norm(inverse[0])))
    rows, gap, tolerance = np.reshape(found, (-1, 3)).T
    rows = rows.astype(np.intp)
    return Gaps(options.take(rows), expiry[rows], sign[rows] * gap, tolerance)


def gap_slopes(gaps: Gaps, threads: int) -> dict[str, Array]:
    """Return how each price moves with s, r and q while that of the other side stays as quoted.

    The volatility then moves too. Greeks allow for early exercise, which parity would not.
    """
    own, other = (
        each.within_range().greeks(["vega", "delta", "rho", "crho"], threads)
        for each in (gaps.options, gaps.options.having(sign=-gaps.options.contracts.sign))
    )
    ratio = np.minimum(np.nan_to_num(own[0] / other[0]), _MAX_VEGA_RATIO)
    by_spot, by_rate, by_carry = np.nan_to_num(own[1:] - ratio * other[1:])
    return {"s": by_spot, "r": by_rate, "q": -by_carry}


def remedy(
    gaps: Gaps, slopes: Mapping[str, Array], names: Sequence[str], *, imply_yields: bool
) -> Remedy:
    """Find the one value of each named input that best closes the gaps, to first order.

    With `imply_yields`, each expiry has a yield of its own besides.
    """
    columns = np.nan_to_num([gaps.gap, *(slopes[name] for name in names)])
    errors = np.zeros_like(gaps.gap)
    for _ in range(_ITERATIONS):
        weights = 1 / np.hypot(gaps.tolerance, errors)  # Cauchy's, so a stale quote has no pull.
        weighted = np.nan_to_num(columns * weights)
        if imply_yields:
            by_yield = np.nan_to_num(slopes["q"] * weights)
            weighted = np.array([_unexplained(each, by_yield, gaps.expiry) for each in weighted])
        changes = np.linalg.lstsq(weighted[1:].T, weighted[0])[0]
        errors = (weighted[0] - changes @ weighted[1:]) / weights
    inputs = {
        name: float(getattr(gaps.options.contracts, name)[0] + change)
        for name, change in zip(names, changes, strict=True)
    }
    return Remedy(inputs, imply_yields, int(gaps._replace(gap=errors).too_wide.sum()))


def _unexplained(values: Array, by: Array, groups: Indices) -> Array:
    """Take from the values the multiple of `by` that fits each group best."""
    factors = np.nan_to_num(np.bincount(groups, values * by) / np.bincount(groups, by * by))
    return np.asarray(values - factors[groups] * by)
