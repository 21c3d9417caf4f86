"""The reply for a portfolio, as the OpenAPI document describes it."""

from pydantic import BaseModel

from app.routes.shared.replies import Number, Reply, found_strikes, surface_sigma, with_outputs
from app.serving.replies import example_of, reply_field

Positions = with_outputs(
    "Positions", BaseModel, 1, "Each output × quantity × multiplier. A chance is not multiplied."
)
Totals = with_outputs(
    "Totals", BaseModel, 0, "The sums of the positions and the shares.", summed=True
)


class Likely(BaseModel):
    """The range in which the spot all but surely ends, and the extremes within it."""

    low: float = reply_field("The spot that it ends under with a chance of 0.01%.", 68.9)
    high: float = reply_field("The spot that it ends over with a chance of 0.01%.", 145.1)
    max_profit: float = reply_field("The highest profit between them, in currency.", 650.0)
    max_loss: float = reply_field("The lowest profit between them, in currency.", -350.0)


class Explain(BaseModel):
    """The profit since an earlier market, by full revaluation in this order. All is in currency."""

    total: Number = reply_field("The sum of the parts.", -41.5)
    time: Number = reply_field(
        "From the time that passed, with cash dividends on the shares.", -12.0
    )
    delta: Number = reply_field("The earlier delta × the spot's move.", -60.0)
    gamma: Number = reply_field("The rest of what the spot's move did.", 8.5)
    vol: Number = reply_field("From the change in volatilities.", 22.0)
    rates: Number = reply_field("From the change in `r` and `q`.", 0.0)


class Payoff(BaseModel):
    """The profit over cost at the first expiry, with later contracts at their model value.

    Cash dividends on the shares count. Interest and the yield q do not.
    """

    t: float = reply_field("Time to the first expiry, in years.", 0.25)
    net_cost: float = reply_field("What the trade cost, in currency; negative for a credit.", 350.0)
    breakevens: list[float] = reply_field("The spots with no profit or loss, ascending.", [103.5])
    max_profit: Number = reply_field("The highest profit, in currency; null when unbounded.", 650.0)
    max_loss: Number = reply_field(
        "The lowest profit, in currency, so negative for a loss; null when unbounded.", -350.0
    )
    probability_of_profit: float = reply_field(
        "The risk-neutral chance of a profit above 0, as a decimal.", 0.375
    )
    expected_profit: Number = reply_field("The mean profit under those odds, in currency.", 3.5)
    likely: Likely = reply_field("Where the spot is likely to end.", example_of(Likely))
    sigma: float = reply_field(
        "The smile behind that chance, read at today's spot, as a decimal. Without a surface, it "
        "runs through the volatilities of the first-expiring contracts.",
        0.2,
    )
    spot: list[float] = reply_field(
        "Ascending spots to draw, in currency, with every strike and breakeven among them.",
        [90.0, 100.0, 103.5, 110.0],
    )
    profit: list[Number] = reply_field(
        "The profit at each, in currency.", [-350.0, -350.0, 0.0, 650.0]
    )
    density: list[Number] = reply_field(
        "The risk-neutral density of the spot at each, per unit of currency. Only with a surface.",
        [0.025, 0.04, 0.037, 0.023],
        default_factory=list,
    )


class PortfolioReply(Reply):
    """A book's value and risk."""

    positions: Positions = reply_field("Per contract.", {"p": [60.245]})  # type: ignore[valid-type]
    totals: Totals = reply_field("For the whole book.", {"p": 60.245})  # type: ignore[valid-type]
    x: list[float] = found_strikes()
    sigma: list[float] = surface_sigma([0.3])
    pnl: list[list[list[Number]]] = reply_field(
        "`pnl[spot][vol][days]`: the change in value, with the cash dividends on the shares, in "
        "currency. Only with `scenarios`.",
        [[[0.0]]],
        default_factory=list,
    )
    payoff: Payoff = reply_field(
        "Only if the request asks for it.",
        example_of(Payoff),
        default_factory=dict,
    )
    explain: Explain = reply_field("Only with `since`.", example_of(Explain), default_factory=dict)
