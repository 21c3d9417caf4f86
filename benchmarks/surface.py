"""Fitting a surface, beside QuantLib and an SVI fit in SciPy, and pricing from one."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import QuantLib as ql  # noqa: N813
from scipy.optimize import least_squares

from app.arrays import Array
from app.pricing.contracts import CALL, Contracts
from app.pricing.greeks import greeks
from app.pricing.outputs import OUTPUTS
from app.settings import MIB
from app.surfaces.fitting.fit import fit
from app.surfaces.surface import Surface
from benchmarks.measure import medians, seconds, table
from tests.surfaces import markets
from tests.surfaces.markets import Market

ROUNDS = 5
Fitter = Callable[[Market], Array]  # from quotes to the fitted volatility of each


def chain(expiries: int, strikes: int) -> Market:
    """Heston's prices from a week to two years, with the ticks and spreads of an index."""
    days = 7 + np.arange(expiries) + np.round(np.geomspace(1, 720 - expiries, expiries))
    return markets.heston(days, strikes, tick=0.001, spread=0.01)


def surface_of(market: Market) -> Surface:
    return fit(market.options(), market.bid, market.ask).surface


def ours(market: Market) -> Array:
    return surface_of(market).volatility(market.x, market.t)


def middles(market: Market) -> Array:
    """The peers are given volatilities by our own solver, which is a small part of their time."""
    return market.options().implied((market.bid + market.ask) / 2, 1).sigma


def andreasen_huge(market: Market) -> Array:
    quotes = ql.CalibrationSet()
    for *terms, sigma in zip(market.sign, market.x, market.t, middles(market), strict=True):
        quotes.push_back((markets.quantlib_option(*terms), ql.SimpleQuote(sigma)))
    spot = ql.QuoteHandle(ql.SimpleQuote(markets.S))
    curves = markets.rate_curve(markets.R), markets.rate_curve(markets.Q)
    fitted = ql.AndreasenHugeVolatilityAdapter(
        ql.AndreasenHugeVolatilityInterpl(quotes, spot, *curves)
    )
    return np.array([fitted.blackVol(t, x, True) for x, t in zip(market.x, market.t, strict=True)])


def svi_variance(parameters: Array, k: Array) -> Array:
    a, b, rho, m, width = parameters
    return a + b * (rho * (k - m) + np.hypot(k - m, width))


def svi(market: Market) -> Array:
    """Gatheral's raw form for each expiry, from one start, with no check for arbitrage."""
    k, sigma = np.log(market.x / markets.forward(market.t)), middles(market)
    w, fitted = sigma**2 * market.t, np.empty(len(k))
    spread = market.options().implied(market.ask, 1).sigma ** 2 * market.t - w

    def misses(parameters: Array, rows: Array) -> Array:
        return (svi_variance(parameters, k[rows]) - w[rows]) / spread[rows]

    for t in np.unique(market.t):
        rows = market.t == t
        deviation = np.sqrt(w[rows].min())
        start = [deviation**2 / 2, deviation / 2, -0.5, 0, deviation]
        bounds = [-1, 0, -1, -2, 1e-4], [1, 2, 1, 2, 2]
        found = least_squares(misses, start, bounds=bounds, x_scale="jac", args=(rows,))
        fitted[rows] = svi_variance(found.x, k[rows])
    return np.sqrt(fitted / market.t)


def beside(name: str, peer: Fitter, expiries: int, strikes: int) -> list[str]:
    market, fitters = chain(expiries, strikes), {"ours": ours, "peer": peer}
    inside = {who: market.inside(fitter(market)).mean() for who, fitter in fitters.items()}
    trials = {who: partial(seconds, partial(fitter, market)) for who, fitter in fitters.items()}
    found = medians(trials, ROUNDS)
    cells = [cell for who in fitters for cell in (f"{found[who] * 1e3:,.1f}", f"{inside[who]:.1%}")]
    return [f"{expiries} × {strikes}", name, *cells, f"{found['peer'] / found['ours']:.0f}×"]


def at_scale(expiries: int, strikes: int) -> list[str]:
    market = chain(expiries, strikes)
    tracemalloc.start()
    inside = market.inside(ours(market)).mean()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    taken = medians({"fit": partial(seconds, partial(surface_of, market))}, ROUNDS)["fit"]
    return [
        f"{expiries} × {strikes:,}",
        f"{taken * 1e3:,.0f}",
        f"{peak / MIB:.0f}",
        f"{inside:.1%}",
    ]


def pricing() -> Iterator[list[str]]:
    surface, uniform = surface_of(chain(60, 160)), np.random.default_rng(0).uniform
    shapes = {
        "1,000 × 1,000": (np.linspace(50, 150, 1000)[:, np.newaxis], np.linspace(0.02, 2, 1000)),
        "A list in no order": (uniform(50, 150, 10**6), uniform(0.02, 2, 10**6)),
    }

    def price(x: Array, t: Array, sigma: Callable[[Array, Array], object]) -> None:
        greeks(Contracts(CALL, x, markets.S, t, sigma(x, t), markets.R, markets.Q), [*OUTPUTS])

    for name, (x, t) in shapes.items():
        sources = {"one": lambda *_: 0.2, "surface": surface.volatility}
        trials = {who: partial(seconds, partial(price, x, t, how)) for who, how in sources.items()}
        one, read = medians(trials, 3 * ROUNDS).values()
        yield [name, f"{one * 1e3:.0f}", f"{read * 1e3:.0f}", f"{read / one:.1f}×"]


def main() -> None:
    peers = (
        ("AndreasenHugeVolatilityInterpl", andreasen_huge, 4, 50),
        ("SVI in SciPy", svi, 25, 160),
    )
    table(
        "Fitting Heston's prices, on one thread.",
        ["Expiries × strikes", "Peer", "Our ms", "Inside", "Peer's ms", "Inside", "Times as fast"],
        (beside(*peer) for peer in peers),
    )
    table(
        "Large fits.",
        ["Expiries × strikes", "ms", "Peak MiB", "Inside"],
        (at_scale(60, strikes) for strikes in (160, 1600)),
    )
    table(
        "All 13 outputs of a million options, on one thread, from a surface of 60 expiries.",
        ["Options", "One volatility, ms", "Surface, ms", "Ratio"],
        pricing(),
    )
