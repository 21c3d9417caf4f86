"""What a portfolio's request may have meant otherwise."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from app.pricing.forwards import log_forward
from app.pricing.payoff.summary import distribution
from app.pricing.payoff.trade import Trade
from app.problems import Notice, Suggestion
from app.routes.portfolio.book import Book
from app.routes.portfolio.request import PortfolioRequest
from app.routes.shared.surface_warnings import surface_warnings
from app.surfaces.surface import VERSION

_FLOORED = Notice(
    "volatility_floored",
    "scenarios.vol",
    "A shock takes a volatility to zero or below. The option is then valued at zero volatility.",
)
_EX_DATE_PASSED = Notice(
    "dividend_in_scenarios",
    "scenarios.days",
    "A shock passes an ex-date, and the spot was not lowered for the dividend. Shares earn it, or "
    "owe it if short. To see the fall in the spot too, put it in scenarios.spot.",
)
_COST_MULTIPLIED = Notice(
    "looks_multiplied",
    "cost",
    "A cost is above both the strike and the spot. It is for one unit, before the multiplier: "
    "a contract on 100 shares that was bought for 350 has a cost of 3.5.",
)
_SHARE_COST_MULTIPLIED = Notice(
    "looks_multiplied",
    "share_cost",
    "The cost of a share is over ten times the spot. It is for one share, not for them all.",
)
_MOST_MARKS = 100  # in a surface that is suggested, so that a warning stays short
_POINTS_AWAY = 0.015  # of volatility. Less is within the spread of many listed options.


def portfolio_warnings(request: PortfolioRequest, book: Book) -> Iterator[Notice]:
    options = book.options
    yield from surface_warnings(request, options)
    if shocks := book.shocks:
        if np.min(options.contracts.sigma) + shocks.vol.min() <= 0:
            yield _FLOORED
        if options.numerical and options.table.paid_within(shocks.years).any():
            yield _EX_DATE_PASSED
    if book.trade:
        if np.any(request.cost > np.maximum(options.contracts.x, options.contracts.s)):
            yield _COST_MULTIPLIED
        # Shares may have been bought far from today's price, but seldom at ten times it.
        if request.share_cost > 10 * request.spot:
            yield _SHARE_COST_MULTIPLIED
        # Futures of different months are unrelated, so they have no forward volatility.
        if book.trade.curved and not request.smile_moves and request.model != "black76":
            yield from _forward_volatility(request, book, book.trade)


def _forward_volatility(request: PortfolioRequest, book: Book, trade: Trade) -> Iterator[Notice]:
    """Compare what each later contract keeps with what the first expiry leaves of its variance."""
    _, x, _, left, kept, *_ = trade.later.table.contracts
    today = book.options.table.take(trade.later_rows).contracts
    used = distribution(trade).smile(x) ** 2 * trade.t
    forward = np.sqrt(np.maximum(today.sigma**2 * today.t - used, 0) / left)
    worst = np.argmax(abs(forward - kept))
    if abs(forward - kept)[worst] < _POINTS_AWAY:
        return
    found = (
        f"At the first expiry, the later contract struck at {x[worst]:g} has a volatility of "
        f"{kept[worst]:.1%}, but today's volatilities imply {forward[worst]:.1%} from then on."
    )
    mended: Suggestion = {"dynamics": request.dynamics.model_dump() if request.dynamics else True}
    send, suggestions = "dynamics: true", [mended]
    if not request.surface:
        send, few = f"a surface with {send}", len(book.weights) <= _MOST_MARKS
        suggestions = [{**mended, "sigma": None, "surface": _marks(book)}] if few else []
    reason = f"{found} The payoff and its odds rest on the first."
    message = f"{reason} Send {send} to use the second."
    yield Notice("forward_volatility", "payoff", message, suggestions, reason=reason)


def _marks(book: Book) -> dict[str, Any]:
    """Return the surface that passes through the contracts' own volatilities."""
    options = book.options.table.contracts
    forwards = np.exp(log_forward(options, book.options.features))
    t, firsts = np.unique(options.t, return_index=True)
    x, sigma = [], []
    for expiry in t:
        strikes, rows = np.unique(options.x[options.t == expiry], return_index=True)
        x.append(strikes.tolist())
        sigma.append(options.sigma[options.t == expiry][rows].tolist())
    expiries = {"t": t.tolist(), "forward": forwards[firsts].tolist()}
    return {"version": VERSION, "s": float(options.s[0]), **expiries, "x": x, "sigma": sigma}
