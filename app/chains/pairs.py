"""The calls and puts that say most about the forward: those of one strike, near the money."""

import numpy as np

from app.pricing.contracts import Array, Contracts
from app.pricing.engines.table import Indices
from app.pricing.parity import quoted_pairs

NEAREST = 5  # pairs of each expiry


def near_the_money(live: Contracts, premiums: Array, forwards: Indices) -> tuple[Indices, Indices]:
    """The money is where the two premiums meet, whatever the spot is said to be."""
    calls, puts = quoted_pairs(live, np.where(np.isfinite(live.t), premiums, np.nan), forwards)
    order = np.lexsort((abs(premiums[calls] - premiums[puts]), forwards[calls]))
    expiries = forwards[calls][order]
    nearest = order[np.arange(order.size) - np.searchsorted(expiries, expiries) < NEAREST]
    return calls[nearest], puts[nearest]
