"""Worst errors beside pyvolr, QuantLib and the textbook formula: `make bench-accuracy`."""

import math
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

import QuantLib
from pyvolr import bs

from app.pricing.contracts import Contracts
from app.pricing.greeks import greeks
from app.pricing.implied import implied_volatility
from app.pricing.outputs import OUTPUTS
from benchmarks import american_accuracy
from benchmarks.measure import describe_machine, table
from benchmarks.textbook import textbook
from tests.reference import REGIONS, Option, exact, exact_with_unit, forward, sample

COUNT = 500
NAMES = list(OUTPUTS)
GROUPS = {
    "price": NAMES[:1],
    "delta, gamma, vega, theta, rho": NAMES[1:6],
    "the other seven": NAMES[6:],
}


def ours(option: Option) -> dict[str, float]:
    return dict(zip(NAMES, greeks(Contracts(*option)).tolist(), strict=True))


def pyvolr_arguments(option: Option) -> dict[str, float | str]:
    sign, x, s, t, _, r, q = option
    return {"flag": "c" if sign > 0 else "p", "S": s, "K": x, "T": t, "r": r, "q": q}


def pyvolr(option: Option) -> dict[str, float]:
    arguments = pyvolr_arguments(option) | {"sigma": option.sigma}
    return {"p": bs.price(**arguments), **bs.greeks(**arguments)}


def quantlib_arguments(option: Option) -> tuple[int, float, float]:
    """QuantLib's Black formulas take the type, the forward and the discount factor."""
    sign, _, s, t, _, r, q = option
    return int(sign), s * math.exp((r - q) * t), math.exp(-r * t)


def quantlib(option: Option) -> dict[str, float]:
    _, x, s, t, sigma, *_ = option
    kind, future, discount = quantlib_arguments(option)
    payoff = QuantLib.PlainVanillaPayoff(kind, x)
    black = QuantLib.BlackCalculator(payoff, future, sigma * math.sqrt(t), discount)
    values = (
        black.value(),
        black.delta(s),
        black.gamma(s),
        black.vega(t),
        black.theta(s, t),
        black.rho(t),
    )
    return dict(zip(NAMES, values, strict=False))


def quantlib_volatility(option: Option, quote: float) -> float:
    kind, future, discount = quantlib_arguments(option)
    try:
        deviation = QuantLib.blackFormulaImpliedStdDev(
            kind, option.x, future, quote, discount, 0.0, QuantLib.nullDouble(), 1e-16, 1000
        )
    except RuntimeError:
        return math.nan
    return deviation / math.sqrt(option.t)


PRICERS = [ours, pyvolr, quantlib, lambda option: textbook(Contracts(*option))]
SOLVERS: list[Callable[[Option, float], float]] = [
    lambda option, quote: float(implied_volatility(Contracts(*option), quote).sigma),
    lambda option, quote: bs.implied_vol(quote, **pyvolr_arguments(option)),
    quantlib_volatility,
]


def errors(option: Option) -> dict[str, list[float | None]]:
    """Return each library's error in each output, and in the volatility. None: it has no such."""
    results = [pricer(option) for pricer in PRICERS]
    found = {}
    for name in NAMES:
        value, unit = exact_with_unit(option, name)
        found[name] = [float(abs(r[name] - value) / unit) if name in r else None for r in results]
    # Only out of the money does a quote always hold its volatility.
    option = option._replace(sign=-option.sign) if forward(*option) > 0 else option
    quote, unit = exact_with_unit(option, "p")
    sigma_unit = unit / exact(option, "vega")
    sigmas = [solver(option, float(quote)) for solver in SOLVERS]
    found["sigma"] = [*(float(abs(sigma - option.sigma) / sigma_unit) for sigma in sigmas), None]
    return found


def worst(values: list[float | None]) -> str:
    if None in values:
        return "–"
    if failures := sum(not math.isfinite(value) for value in values):
        return f"{failures} unanswered"
    largest = max(values)
    return f"{largest:,.{int(largest < 100)}f}" if largest < 1e6 else f"{largest:.0e}"


def main() -> None:
    describe_machine()
    rows = []
    with ProcessPoolExecutor() as pool:
        for region in REGIONS:
            found = list(pool.map(errors, sample(region, COUNT), chunksize=10))
            for label, names in (GROUPS | {"implied volatility": ["sigma"]}).items():
                by_library = zip(*(each[name] for each in found for name in names), strict=True)
                rows.append([region, label, *map(worst, by_library)])
    header = ["Region", "Outputs", "greeks-api", "pyvolr", "QuantLib", "Textbook"]
    table(
        f"Worst error over {COUNT} options a region, in units of unavoidable error.", header, rows
    )
    with ProcessPoolExecutor() as pool:
        american_accuracy.main(pool)


if __name__ == "__main__":
    main()
