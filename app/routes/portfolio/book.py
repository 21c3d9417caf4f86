"""A portfolio in the terms that the pricing takes."""

from typing import NamedTuple, Self

import numpy as np

from app.arrays import Array
from app.pricing.option_set import OptionSet
from app.pricing.payoff.trade import Trade
from app.pricing.scenarios import Shocks
from app.routes.portfolio.earlier import Earlier
from app.routes.portfolio.request import PortfolioRequest
from app.schemas.dates import DAYS_PER_YEAR


class Book(NamedTuple):
    options: OptionSet
    weights: Array  # the signed units of the underlying that each position is on
    shocks: Shocks | None  # if scenarios were asked for
    trade: Trade | None  # if a payoff was
    earlier: Earlier | None  # if an explanation was

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, request: PortfolioRequest, options: OptionSet) -> Self:
        weights = np.broadcast_to(request.quantity * request.multiplier, request.count)
        shocks = None
        if request.scenarios:
            spot, vol, days = (np.atleast_1d(axis) for _, axis in request.scenarios)
            shocks = Shocks(spot, vol, days / DAYS_PER_YEAR[request.day_count])
        trade = Trade.of(options, weights, request.shares) if request.payoff else None
        earlier = Earlier.of(request, request.since, options) if request.since else None
        return cls(options, weights, shocks, trade, earlier)
