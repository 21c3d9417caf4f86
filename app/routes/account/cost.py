"""What an account's answer takes, and the refusal of one that would take too much."""

from functools import partial

import numpy as np

from app.accounts.account import Account
from app.pricing.engines.table import SIGMA
from app.pricing.greeks import greeks_seconds
from app.pricing.implied import at_typical_sigma, implied_seconds
from app.pricing.scenarios import scenario_seconds
from app.problems import too_large
from app.routes.account.risk import computed, shocks_of
from app.routes.shared.cost import ENGINE_ARRAYS, GRID_WORK, SOLVER_WORK
from app.serving.jobs import Cost
from app.settings import Settings

_ARRAYS_HELD = 60  # of one double per position, besides the outputs
_PER_TEXT = 250  # bytes of a position's symbol and message
_COPIES = 3  # of the outputs and of the profits, as they are scaled and summed


def cost(account: Account, settings: Settings) -> Cost:
    count, shocks = account.lines.size, len(account.query.shocks)
    if (revaluations := count * shocks) > settings.max_revaluations:
        what = f"Positions × shocks make {revaluations:,} revaluations"
        raise too_large(what, settings.max_revaluations, "max_revaluations", "shocks")
    doubles = count * len(computed(account.query)) + len(account.held.names) * shocks
    memory = count * (8 * _ARRAYS_HELD + _PER_TEXT) + 8 * _COPIES * doubles
    work = SOLVER_WORK * count + revaluations
    if not account.as_read.numerical:
        return Cost(count, work, memory)
    memory += 8 * count * ENGINE_ARRAYS
    return Cost(count, work * GRID_WORK, memory, partial(_seconds, account))


def _seconds(account: Account, limit: float) -> float:
    live = account.live().within_range()
    own = live.contracts.sigma
    quotes = at_typical_sigma(live.table, np.where(np.isnan(own), account.price, np.nan))
    table = quotes.with_column(SIGMA, np.fmax(own, quotes.contracts.sigma))
    total = implied_seconds(quotes, limit) + greeks_seconds(table, computed(account.query), limit)
    if total <= limit:
        total += scenario_seconds(table, shocks_of(account.query), limit)
    return total
