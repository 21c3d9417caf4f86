"""A portfolio in the terms that the pricing takes."""

from functools import partial
from typing import NamedTuple, Self

import numpy as np

from app.arrays import Array
from app.pricing.option_set import OptionSet
from app.pricing.payoff.smile import Smile
from app.pricing.payoff.trade import Trade
from app.pricing.scenarios import Shocks
from app.routes.portfolio.request import PortfolioRequest
from app.schemas.dates import DAYS_PER_YEAR


class Book(NamedTuple):
    options: OptionSet
    weights: Array  # the signed units of the underlying that each position is on
    shocks: Shocks | None  # if scenarios were asked for
    trade: Trade | None  # if a payoff was
    smile: Smile | None  # of the first expiry, if there is also a surface

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, request: PortfolioRequest) -> Self:
        options = OptionSet(request.valued(), request.features(), request.model)
        weights = np.broadcast_to(request.quantity * request.multiplier, request.count)
        shocks = None
        if request.scenarios:
            spot, vol, days = (np.atleast_1d(axis) for _, axis in request.scenarios)
            shocks = Shocks(spot, vol, days / DAYS_PER_YEAR[request.day_count])
        trade = Trade.of(options.table, weights, request.shares) if request.payoff else None
        smile = None
        if trade and request.surface:
            smile = partial(request.volatility_at, t=trade.t, listed=False)
        return cls(options, weights, shocks, trade, smile)
