"""The options that say most about each other: a call and its put, or neighbouring strikes."""

import numpy as np

from app.arrays import Array, Indices, Mask
from app.pricing.contracts import Contracts
from app.pricing.parity import group_medians, quoted_pairs

NEAREST = 5  # strikes of each expiry


def near_the_money(live: Contracts, premiums: Array, forwards: Indices) -> tuple[Indices, Indices]:
    """The money is where the two premiums meet, whatever the spot is said to be."""
    calls, puts = quoted_pairs(live, np.where(np.isfinite(live.t), premiums, np.nan), forwards)
    kept = nearest(abs(premiums[calls] - premiums[puts]), forwards[calls])
    return calls[kept], puts[kept]


def nearest(distances: Array, groups: Indices) -> Indices:
    """Return the places of each group's few least distances."""
    order = np.lexsort((distances, groups))
    return order[np.arange(order.size) - np.searchsorted(groups[order], groups[order]) < NEAREST]


def along_strikes(contracts: Contracts, groups: Indices, options: Mask) -> tuple[Indices, Mask]:
    """Order options by strike, and tell which steps lead to the next of one type and group."""
    rows = np.flatnonzero(options)
    order = rows[np.lexsort((contracts.x[rows], contracts.sign[rows], groups[rows]))]
    alike = (np.diff(groups[order]) == 0) & (np.diff(contracts.sign[order]) == 0)
    return order, alike & (np.diff(contracts.x[order]) > 0)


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
