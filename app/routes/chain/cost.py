"""What pricing a chain takes, once it has been read."""

from functools import partial

import numpy as np

from app.chains.chain import Chain
from app.chains.query import ChainQuery
from app.pricing.greeks import greeks_seconds
from app.pricing.implied import at_typical_sigma, implied_seconds
from app.pricing.parity import implied_yield_seconds, without_wide
from app.routes.shared.cost import ENGINE_ARRAYS, GRID_WORK, SOLVER_WORK
from app.routes.shared.fits import QUOTE_MEMORY, engine_seconds, with_fit
from app.sampling import sample
from app.schemas.inputs import IMPLIED
from app.serving.jobs import Cost

_ARRAYS_HELD = 28  # of one double per option, besides the outputs
_CHECKS = 2  # that price a sample
_RECORD_OVERHEAD = 64  # bytes


def cost(chain: Chain) -> Cost:
    pricing = _pricing(chain)
    return with_fit(pricing, chain.as_read.contracts.t) if chain.vol_from == "surface" else pricing


def least_memory(query: ChainQuery, count: int) -> int:
    """Return what so many options hold, whatever they are."""
    return count * (_per_option(query) + QUOTE_MEMORY * (query.vol_from == "surface"))


def _per_option(query: ChainQuery) -> int:
    return 8 * (_ARRAYS_HELD + len(query.outputs)) + _RECORD_OVERHEAD


def _pricing(chain: Chain) -> Cost:
    count = chain.lines.size
    work = SOLVER_WORK * count
    memory = chain.text_size + count * (_per_option(chain.query) + 8 * len(chain.details))
    if not chain.as_read.numerical:
        return Cost(count, work, memory)
    memory += 8 * count * ENGINE_ARRAYS
    return Cost(count, work * GRID_WORK, memory, partial(_seconds, chain))


def _seconds(chain: Chain, limit: float) -> float:
    live, premiums = chain.live().within_range(), chain.premiums.middle
    table, total = live.table, 0.0
    if chain.query.q == IMPLIED:
        tight = without_wide(live.contracts, premiums, chain.premiums.half_spread, chain.forwards)
        total += implied_yield_seconds(live.contracts, tight, chain.forwards, live.features)
    if chain.vol_from == "surface":
        return total + engine_seconds(live, chain.query.outputs, limit)
    quoted = at_typical_sigma(table, premiums)
    if chain.vol_from == "iv":  # A check tries the quotes of some that have no volatility.
        quoted = quoted.take(sample(np.isfinite(live.contracts.t) & np.isnan(live.contracts.sigma)))
    else:
        table = quoted
    total += implied_seconds(quoted, limit) + greeks_seconds(table, chain.query.outputs, limit)
    checked = table.take(sample(np.isfinite(table.contracts.sigma)))
    return total + _CHECKS * greeks_seconds(checked, ["vega"], limit)
