"""What a portfolio's answer takes, and the refusal of one that would take too much."""

import math
from functools import partial

import numpy as np

from app.pricing.explain import REVALUATIONS, explain_seconds
from app.pricing.greeks import greeks_seconds
from app.pricing.option_set import OptionSet
from app.pricing.payoff.summary import payoff_revaluations, payoff_seconds
from app.pricing.scenarios import CLOSED_FORM_BLOCK, Shocks, scenario_seconds
from app.problems import ProblemError, too_large
from app.routes.portfolio.book import Book
from app.routes.portfolio.request import PortfolioRequest
from app.routes.portfolio.since import faults_in_since
from app.routes.shared.cost import (
    OUTSIDE_RANGE,
    RULE_ARRAYS,
    check_range,
    memory_to_read,
    pricing_cost,
    range_rule,
    with_surfaces,
)
from app.serving.jobs import Cost
from app.settings import Settings
from app.surfaces.surface import Surface

# In evaluations of the closed form: what a payoff spends between prices, if straight and if curved.
_STRAIGHT_WORK, _CURVED_WORK = 20_000, 500_000
_PAYOFF_ARRAYS = 40  # The legs as a table.
_STRIKE_ARRAYS = 64  # For each distinct strike: the profile, the curve and the odds there.
_EXPLAIN_ARRAYS = 30  # The earlier market, and the prices and gains of each step.
_PER_SCENARIO = 17  # bytes: two doubles, and a flag for finiteness


def cost(request: PortfolioRequest, book: Book, settings: Settings) -> Cost:
    count, work, memory, _ = pricing_cost(request, book.options)
    work_for_one, most = work // count, settings.max_revaluations
    revaluations = 0
    if book.shocks:
        scenarios = math.prod(map(len, book.shocks))
        if (revaluations := count * scenarios) > most:
            what = f"Positions × scenarios make {revaluations:,} revaluations"
            raise too_large(what, most, "max_revaluations", "scenarios")
        memory += _PER_SCENARIO * scenarios + 8 * RULE_ARRAYS * min(revaluations, CLOSED_FORM_BLOCK)
    if book.trade:
        if (revaluations := revaluations + payoff_revaluations(book.trade)) > most:
            what = f"With a payoff over several expiries, there are {revaluations:,} revaluations"
            raise too_large(what, most, "max_revaluations", "payoff")
        work += count * work_for_one + (_CURVED_WORK if book.trade.curved else _STRAIGHT_WORK)
        memory += 8 * (_PAYOFF_ARRAYS * count + _STRIKE_ARRAYS * len(book.trade.strikes))
    if book.earlier:
        work += REVALUATIONS * count * work_for_one
        memory += 8 * _EXPLAIN_ARRAYS * count
    seconds = partial(_seconds, request, book) if book.options.numerical else None
    work += revaluations * work_for_one
    return with_surfaces(Cost(count, work, memory, seconds), *_surfaces(request))


def memory_to_plan(request: PortfolioRequest) -> int:
    """Return what it takes to make the `Book`."""
    legs = 8 * _PAYOFF_ARRAYS * request.count if request.payoff else 0
    return legs + memory_to_read(request.count, *_surfaces(request))


def _surfaces(request: PortfolioRequest) -> tuple[Surface | None, ...]:
    return request.surface, request.since.surface if request.since else None


def _seconds(request: PortfolioRequest, book: Book, most: float) -> float:
    check_range(request, book.options)
    table = book.options.table
    total = greeks_seconds(table, request.outputs, most)
    if total <= most and book.shocks:
        _check_shocks(book.options, book.shocks)
        total += scenario_seconds(table, book.shocks, most)
    if total <= most and book.trade:
        total += greeks_seconds(table, ["p"], most) + payoff_seconds(book.trade)
    if total <= most and (then := book.earlier):
        with faults_in_since():
            check_range(then.request, then.options)
        total += explain_seconds(then.options, book.options, most)
    return total


@np.errstate(all="ignore")
def _check_shocks(options: OptionSet, shocks: Shocks) -> None:
    """Prices alone stay accurate as volatility, time or the spot run down, but not up."""
    today = options.contracts
    for axis, shocked in (
        ("vol", options.having(sigma=today.sigma + max(shocks.vol.max(), 0))),
        ("spot", options.having(s=today.s * (1 + max(shocks.spot.max(), 0)))),
    ):
        if breach := next(shocked.breaches(), None):
            values = getattr(shocks, axis)
            index = (int(values.argmax()),)
            fault = range_rule(breach).fault(
                f"scenarios.{axis}", float(values.max()), index, code=OUTSIDE_RANGE
            )
            raise ProblemError(fault)
