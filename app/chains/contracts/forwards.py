"""The options that share a forward, and the yield that their calls and puts imply."""

import numpy as np

from app.arrays import Array, Indices, Mask
from app.chains.contracts.reading import Reading
from app.chains.pairs import near_the_money
from app.chains.query import IMPLIED
from app.pricing.contracts import Contracts
from app.pricing.parity import group_medians, implied_yield
from app.problems import ProblemError
from app.schemas.constraints import CONSTRAINTS
from app.surfaces.fitting.expiries import with_gaps_filled

_SAME_UNDERLYING = 0.02  # Spots further apart than this are not ticks of one price.
_NEEDS = "put-call parity needs a call and a put of one strike and expiry, both with premiums"


@np.errstate(all="ignore")
def forwards(series: Array, names: Indices, spots: Array) -> Indices:
    """Number the groups of options that share a forward: one expiry, on one underlying."""
    order = np.lexsort((spots, names, series))
    same = (np.diff(series[order]) == 0) & (np.diff(names[order]) == 0)
    same &= np.diff(np.log(spots[order])) <= _SAME_UNDERLYING
    groups = np.zeros(order.size, np.intp)
    groups[order[1:]] = np.cumsum(~same)
    return groups


@np.errstate(all="ignore")
def coin_factors(live: Contracts, premiums: Array, in_coin: Mask | bool, groups: Indices) -> Array:
    """Return what corrects the premiums in coin, which were taken at the spot; 1 for any other.

    They are shares of F·e^(-rT), so parity gives the forward outright: C - P = 1 - X/F.
    """
    coins = np.where(in_coin, premiums / live.s, np.nan)
    calls, puts = near_the_money(live, coins, groups)
    carry = (live.x / live.s)[calls] / (1 - coins[calls] + coins[puts])  # F/S
    carry = group_medians(carry, groups[calls], int(groups.max()) + 1)[groups]
    return np.where(carry > 0, carry * np.exp(-live.r * live.t), 1)


def parity_yields(reading: Reading, live: Contracts, premiums: Array, groups: Indices) -> Array:
    """Return the implied yields, and reject the options of an expiry that has none."""
    q = implied_yield(live, premiums, groups)
    unknown = np.isnan(q) & np.isfinite(live.t)
    if unknown.any() and np.isnan(q).all():
        raise no_pairs()
    reading.note("q", "parity")
    if reading.query.vol_from == "surface":  # Such an expiry leans on those beside it.
        return with_gaps_filled(q, live.t)
    reading.reject(unknown, None, lambda _: f"q can't be implied for this expiry: {_NEEDS}.")
    return q


def no_pairs() -> ProblemError:
    advice = f"{_NEEDS}, and the file has none. Give q a number"
    return ProblemError(CONSTRAINTS["q"].fault("q", IMPLIED, why=advice))
