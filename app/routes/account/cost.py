"""What an account's answer takes, and the refusal of one that would take too much."""

from functools import partial

import numpy as np

from app.accounts.account import Account
from app.accounts.query import AccountQuery
from app.pricing.engines.table import SIGMA
from app.pricing.greeks import greeks_seconds
from app.pricing.implied import at_typical_sigma, implied_seconds
from app.pricing.scenarios import mean_seconds
from app.problems import too_large
from app.routes.account.minimum import MAX_POINTS, USUAL_POINTS, USUAL_ROUNDS
from app.routes.account.risk import computed
from app.routes.account.stress import MAX_STARTS, batch_size, vol_cases
from app.routes.shared.cost import ENGINE_ARRAYS, GRID_WORK, SOLVER_WORK
from app.serving.jobs import Cost
from app.settings import Settings

_ARRAYS_HELD = 60  # of one double per position, besides the outputs
_PER_TEXT = 480  # bytes of a position's symbol and message, and of what reading leaves behind
_PER_LEG, _PER_PORTFOLIO = 400, 2_000  # bytes of the requests that `details` adds
_COPIES = 3  # of the outputs: for one unit, for each position, and summed by underlying
_ARRAYS_BY_UNDERLYING = 12  # of one double, besides its outputs and profits
_SEARCH_ARRAYS = 16  # of one double for each point of each underlying that is being searched
_SEARCHES = 2  # that an option is in: its underlying's, and the account's
_ROUND_WORK = 2_000  # NumPy's calls in one round of a search, in evaluations of the closed form
_EVALUATION_SECONDS = 1e-7  # with picking the option's terms, and adding up


def cost(account: Account, settings: Settings) -> Cost:
    """The limit on revaluations counts those that were asked for. The clock limits the search."""
    query, count = account.query, account.lines.size
    shocks, cases = len(query.shocks), len(vol_cases(query))
    profits = shocks * (1 + len(query.vol_shocks))
    if (revaluations := count * profits) > settings.max_revaluations:
        what = f"Positions × shocks make {revaluations:,} revaluations"
        raise too_large(what, settings.max_revaluations, "max_revaluations", "shocks")

    options, underlyings = int(account.held.options.sum()), len(account.held.names)
    searched = min(options, underlyings, batch_size(shocks))
    doubles = underlyings * _ARRAYS_BY_UNDERLYING + (underlyings + 1) * profits
    doubles += searched * _SEARCH_ARRAYS * (MAX_STARTS + MAX_POINTS)
    memory = least_memory(query, count) + 8 * doubles
    memory += query.details * (options * _PER_LEG + min(options, underlyings) * _PER_PORTFOLIO)
    round_work = options * USUAL_POINTS + _ROUND_WORK * bool(options)
    work = SOLVER_WORK * count + cases * (count * shocks + _SEARCHES * USUAL_ROUNDS * round_work)
    seconds = partial(_seconds, account, work * _EVALUATION_SECONDS)
    if not account.as_read.numerical:
        return Cost(count, work, memory, seconds)
    return Cost(count, work * GRID_WORK, memory + 8 * count * ENGINE_ARRAYS, seconds)


def least_memory(query: AccountQuery, count: int) -> int:
    """Return what so many positions hold, whatever they are."""
    return count * (8 * (_ARRAYS_HELD + _COPIES * len(computed(query))) + _PER_TEXT)


def _seconds(account: Account, in_closed_form: float, limit: float) -> float:
    if not account.as_read.numerical:
        return in_closed_form
    query, live = account.query, account.live().within_range()
    own = live.contracts.sigma
    quotes = at_typical_sigma(live.table, np.where(np.isnan(own), account.price, np.nan))
    table = quotes.with_column(SIGMA, np.fmax(own, quotes.contracts.sigma))
    total = in_closed_form + implied_seconds(quotes, limit)
    total += greeks_seconds(table, computed(query), limit)
    shocks, vols = np.array(query.shocks), np.array(vol_cases(query))
    trials = np.linspace(shocks.min(), shocks.max(), USUAL_POINTS)
    for spots, times in ((shocks, 1), (trials, _SEARCHES * USUAL_ROUNDS)):
        if total <= limit:
            total += times * spots.size * vols.size * mean_seconds(table, spots, vols)
    return total
