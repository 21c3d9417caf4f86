"""Independent values for early exercise and cash dividends: QuantLib, and direct quadrature."""

import math
from functools import cache

import numpy as np
import QuantLib
from scipy.integrate import quad
from scipy.special import ndtr

from app.pricing.contracts import Contracts, Features
from app.pricing.greeks import greeks
from tests.examples import NAMES
from tests.reference import DEFINITIONS

TODAY = QuantLib.Date(4, 1, 2027)
DAYS = 3650  # QuantLib counts in days, so every life is scaled to this many, with σ, r and q.


def features(dividends=(), american=True):
    return Features(american, *np.array(dividends, float).reshape(-1, 2).T)


def ours(option, dividends=(), american=True, names=NAMES, **choices):
    """What the product gives, by name."""
    found = greeks(Contracts(*option), names, features=features(dividends, american), **choices)
    return dict(zip(names, found, strict=True))


def our_price(option, dividends=(), american=True):
    return ours(option, dividends, american, ["p"])["p"]


def quantlib_option(option, make_engine, american=True):
    """`make_engine` takes QuantLib's process."""
    sign, x, s, t, sigma, r, q = option
    QuantLib.Settings.instance().evaluationDate = TODAY
    count, scale = QuantLib.Actual365Fixed(), t * 365 / DAYS
    curves = (QuantLib.FlatForward(TODAY, rate * scale, count) for rate in (q, r))
    flat = QuantLib.BlackConstantVol(TODAY, QuantLib.NullCalendar(), sigma * scale**0.5, count)
    process = QuantLib.BlackScholesMertonProcess(
        QuantLib.QuoteHandle(QuantLib.SimpleQuote(s)),
        *map(QuantLib.YieldTermStructureHandle, curves),
        QuantLib.BlackVolTermStructureHandle(flat),
    )
    end = TODAY + DAYS
    exercise = QuantLib.AmericanExercise(TODAY, end) if american else QuantLib.EuropeanExercise(end)
    contract = QuantLib.VanillaOption(QuantLib.PlainVanillaPayoff(int(sign), x), exercise)
    contract.setPricingEngine(make_engine(process))
    return contract


def fixed_point(scheme):
    chosen = getattr(QuantLib.QdFpAmericanEngine, f"{scheme}Scheme")()
    return lambda process: QuantLib.QdFpAmericanEngine(process, chosen)


def finite_differences(t, dividends, steps, nodes):
    """Ex-dates must be whole days of DAYS."""
    dates = [TODAY + round(DAYS * time / t) for time, _ in dividends]
    cash = QuantLib.DividendVector(dates, [amount for _, amount in dividends])
    return lambda process: QuantLib.FdBlackScholesVanillaEngine(process, cash, steps, nodes)


@cache
def by_fixed_point(option):
    return quantlib_option(option, fixed_point("highPrecision")).NPV()


def by_finite_differences(option, dividends=(), american=True, steps=1500, nodes=1500):
    """QuantLib's error at the boundary is of first order in time, so that is extrapolated away."""
    coarse, fine = (
        quantlib_option(option, finite_differences(option.t, dividends, n, nodes), american).NPV()
        for n in (steps, 2 * steps)
    )
    return 2 * fine - coarse


def by_quadrature(option, ex_date, amount, american=False):
    """One dividend. An American must be a call without a yield: exercised just before, if ever."""
    sign, x, s, t, sigma, r, q = option
    spread, left = sigma * math.sqrt(ex_date), t - ex_date
    median = s * math.exp((r - q - sigma**2 / 2) * ex_date)

    def weighed(z):
        before = median * math.exp(spread * z)
        asset, cash = max(before - amount, 1e-300) * math.exp(-q * left), x * math.exp(-r * left)
        v = max(sigma * math.sqrt(left), 1e-100)
        d1 = math.log(asset / cash) / v + v / 2
        held = sign * (asset * ndtr(sign * d1) - cash * ndtr(sign * (d1 - v)))
        return max(held, american * (before - x)) * math.exp(-z * z / 2)

    kinks = [math.log(level / median) / spread for level in (amount, x, x + amount)]
    points = sorted({*np.clip(kinks, -9, 9), *range(-8, 9)})
    total, _ = quad(weighed, -10, 10 + spread, points=points, limit=400, epsabs=1e-12, epsrel=1e-12)
    return math.exp(-r * ex_date) * total / math.sqrt(2 * math.pi)


def usual_sizes(option):
    """Return each output's size at the money. An error counts against this, or the value."""
    _, x, s, t, sigma, *_ = option
    move = s * sigma * math.sqrt(t)
    sizes = [max(s, x), 1, 1 / move, move / sigma, move / t, s * t, s * t, 1 / sigma, 1 / t]
    sizes += [1 / move**2, 1 / (move * t), 1 / (move * sigma), move / sigma**2]
    return dict(zip(NAMES, sizes, strict=True))


def errors(option, found, expected):
    sizes = usual_sizes(option)
    return {n: abs(found[n] - value) / max(abs(value), sizes[n]) for n, value in expected.items()}


def differenced(price, option, share=0.02):
    """Return all 13 outputs of `price(option, years_passed)`, by differences of fourth order."""
    _, _, s, t, sigma, r, q = option
    rate_step = min(share * sigma / math.sqrt(t), 0.01 * max(abs(r), abs(q)) * sigma * math.sqrt(t))
    steps = {"s": share * s * sigma * math.sqrt(t), "sigma": share * sigma, "t": share * t / 4}
    steps |= {"r": rate_step, "q": rate_step}
    weights = {
        0: {0: 1},
        1: {-2: 1 / 12, -1: -2 / 3, 1: 2 / 3, 2: -1 / 12},
        2: {-2: -1 / 12, -1: 4 / 3, 0: -5 / 2, 1: 4 / 3, 2: -1 / 12},
        3: {-3: 1 / 8, -2: -1, -1: 13 / 8, 1: -13 / 8, 2: 1, 3: -1 / 8},
    }
    known = cache(lambda point: price(point, t - point.t))

    def derivative(point, orders):
        if not orders:
            return known(point)
        (name, order), *rest = orders
        moved = (
            weight
            * derivative(point._replace(**{name: getattr(point, name) + k * steps[name]}), rest)
            for k, weight in weights[order].items()
        )
        return sum(moved) / steps[name] ** order

    return {
        name: direction * derivative(option, list(orders.items()))
        for name, (direction, orders) in DEFINITIONS.items()
    }
