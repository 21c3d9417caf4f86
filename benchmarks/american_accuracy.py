"""The American engines' worst errors beside QuantLib's. `make bench-accuracy` runs it."""

import math
import random
from collections.abc import Callable, Iterator
from concurrent.futures import Executor

from benchmarks.measure import table
from tests.american_reference import (
    by_finite_differences,
    by_fixed_point,
    by_quadrature,
    differenced,
    errors,
    finite_differences,
    fixed_point,
    our_price,
    ours,
    quantlib_option,
)
from tests.examples import NAMES
from tests.reference import Option

Errors = dict[str, float]
NOTHING = 1e-9  # A dividend that only changes the engine.


def sample(count: int, sign: float, *, yields: bool = True) -> list[Option]:
    rng = random.Random(count)

    def one() -> Option:
        t, sigma = math.exp(rng.uniform(math.log(0.02), math.log(3))), rng.uniform(0.1, 0.8)
        x = 100 * math.exp(rng.uniform(-1.5, 1.5) * sigma * math.sqrt(t))
        return Option(sign, x, 100, t, sigma, rng.uniform(0.01, 0.1), yields * rng.uniform(0, 0.06))

    return [one() for _ in range(count)]


def price_errors(option: Option, exact: float, own: float, peer: float) -> Errors:
    size = max(option.s, option.x)
    return {"p": abs(own - exact) / size, "QuantLib": abs(peer - exact) / size}


def clear_of_the_boundary(option: Option, deviations: float) -> bool:
    away = math.exp(option.sign * deviations * option.sigma * math.sqrt(option.t))
    return bool(ours(option._replace(s=option.s * away))["gamma"] > 0)


def with_a_yield(option: Option) -> Errors:
    peer = quantlib_option(option, fixed_point("accurate")).NPV()
    found = price_errors(option, by_fixed_point(option), our_price(option), peer)
    if clear_of_the_boundary(option, 0.3):  # Differences must not reach across it.
        expected = differenced(lambda point, _: by_fixed_point(point), option)
        found |= errors(option, ours(option), expected)
    return found


def call_with_a_dividend(option: Option) -> Errors:
    ((ex_date, amount),) = dividends = [(0.6 * option.t, 2.0)]
    expected = differenced(
        lambda point, passed: by_quadrature(point, ex_date - passed, amount, True), option
    )
    del expected["crho"]  # The quadrature allows no yield.
    peer = quantlib_option(option, finite_differences(option.t, dividends, 800, 400)).NPV()
    found = ours(option, dividends)
    return errors(option, found, expected) | price_errors(option, expected["p"], found["p"], peer)


def put_with_dividends(option: Option) -> Errors:
    dividends = [(share * option.t, 0.75) for share in (0.1, 0.4, 0.7)]
    exact = by_finite_differences(option, dividends, steps=4000, nodes=4000)
    peer = quantlib_option(option, finite_differences(option.t, dividends, 800, 400)).NPV()
    return price_errors(option, exact, our_price(option, dividends), peer)


def engine_against_engine(option: Option) -> Errors:
    return errors(option, ours(option, [(0.4 * option.t, NOTHING)]), ours(option))


def beside_the_boundary(option: Option) -> Errors:
    """Move the spot to within 0.3 deviations of it."""
    low, high = 1e-3 * option.x, option.x
    while high > low * (1 + 1e-6):
        middle = math.sqrt(low * high)
        held = our_price(option._replace(s=middle)) > option.x - middle
        low, high = (low, middle) if held else (middle, high)
    distance = random.Random(option.x).uniform(0.005, 0.3) * option.sigma * math.sqrt(option.t)
    return engine_against_engine(option._replace(s=high * math.exp(distance)))


CASES: list[tuple[str, str, Callable[[Option], Errors], list[Option]]] = [
    ("Puts with a yield", "QuantLib's finest scheme", with_a_yield, sample(60, -1)),
    ("Calls with a dividend", "quadrature", call_with_a_dividend, sample(60, 1, yields=False)),
    ("Puts with three dividends", "QuantLib, 8,000 × 4,000", put_with_dividends, sample(20, -1)),
    ("Puts by the PDE", "the integral equation", engine_against_engine, sample(300, -1)),
    ("The same, beside the boundary", "the same", beside_the_boundary, sample(300, -1)),
]


def rows(pool: Executor) -> Iterator[list[object]]:
    for label, reference, measure, options in CASES:
        found = list(pool.map(measure, options))
        groups = (["p"], ["QuantLib"], NAMES[1:7], NAMES[7:])
        values = (
            [each[name] for each in found for name in names if name in each] for names in groups
        )
        yield [label, len(found), reference, *(f"{max(v):.0e}" if v else "–" for v in values)]


def main(pool: Executor) -> None:
    header = [
        "Options",
        "Count",
        "Against",
        "Price",
        "QuantLib's price",
        "delta to crho",
        "The other six",
    ]
    table("Worst error, as a share of the value or of its size at the money.", header, rows(pool))
