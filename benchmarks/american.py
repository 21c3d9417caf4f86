"""American options beside QuantLib, on one thread, each option with its own volatility."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from app.pricing.contracts import PUT, Contracts
from app.pricing.engines.table import OptionTable
from app.pricing.greeks import greeks, greeks_seconds
from app.pricing.implied import at_typical_sigma, implied_seconds, implied_volatility
from app.pricing.outputs import OUTPUTS
from benchmarks.measure import medians, seconds, table
from tests.american_reference import features, finite_differences, fixed_point, quantlib_option
from tests.reference import Option

ROUNDS = 7
QUARTERLY = [(0.1 + 0.25 * i, 0.75) for i in range(4)]
YEAR = 1.0  # The puts with dividends expire together, so that each has all four.


def puts(count: int, t: float | None = None) -> Contracts:
    """Puts within two deviations of the money."""
    uniform = np.random.default_rng(0).uniform
    times = uniform(0.05, 2, count) if t is None else np.full(count, t)
    sigma = uniform(0.15, 0.6, count)
    x = 100 * np.exp(uniform(-2, 1, count) * sigma * np.sqrt(times))
    return Contracts(PUT, x, 100.0, times, sigma, 0.05, 0.01)


def listed(contracts: Contracts) -> list[Option]:
    return [Option(*row) for row in np.array(np.broadcast_arrays(*contracts)).T.tolist()]


def rows(
    contracts: Contracts, dividends: list[tuple[float, float]], engine: Callable[..., object]
) -> Iterator[list[str]]:
    american, count = features(dividends), np.size(contracts.x)
    theirs = [quantlib_option(option, engine) for option in listed(contracts)]
    quotes = greeks(contracts, ["p"], features=american)[0]
    np.testing.assert_allclose([each.NPV() for each in theirs], quotes, atol=0.01)
    grid = Contracts(
        PUT, np.linspace(70, 110, 100)[:, np.newaxis], 100, np.linspace(0.1, 1, 10), 0.3, 0.05, 0.01
    )

    def pricing(options: Contracts, names: list[str]) -> tuple[Callable[[], object], float, int]:
        task = partial(greeks, options, names, features=american)
        table = OptionTable.of(options, american)
        return task, greeks_seconds(table, names), len(table.options)

    solving = partial(implied_volatility, contracts, quotes, features=american)
    searched = at_typical_sigma(OptionTable.of(contracts, american), quotes)
    cases = {
        "Price": pricing(contracts, ["p"]),
        "All 13": pricing(contracts, [*OUTPUTS]),
        "All 13, in a 100 × 10 grid of one volatility": pricing(grid, [*OUTPUTS]),
        "Implied volatility": (solving, implied_seconds(searched), count),
    }
    trials = {name: partial(seconds, task) for name, (task, _, _) in cases.items()}
    trials["QuantLib"] = partial(seconds, lambda: [each.recalculate() for each in theirs])
    found = medians(trials, ROUNDS)
    peer = found["QuantLib"] / count
    yield ["QuantLib's price", f"{peer * 1e6:,.0f}", "1×", "–"]
    for name, (_, estimate, size) in cases.items():
        each = found[name] / size
        yield [name, f"{each * 1e6:,.0f}", f"{peer / each:.1f}×", f"{estimate / found[name]:.1f}"]


def main() -> None:
    header = ["Work", "µs per option", "Times as fast", "Estimate over time"]
    table(
        "American puts with a yield, beside QdFpAmericanEngine's accurate scheme.",
        header,
        rows(puts(2000), [], fixed_point("accurate")),
    )
    table(
        "With four dividends, beside FdBlackScholesVanillaEngine at 800 steps × 400 nodes.",
        header,
        rows(puts(96, YEAR), QUARTERLY, finite_differences(YEAR, QUARTERLY, 800, 400)),
    )
