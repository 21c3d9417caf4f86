"""What /surface and /chain share in fitting a surface: its cost, its answer and its description."""

from dataclasses import replace
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from app.arrays import Array
from app.dynamics.rules import StickyStrike
from app.pricing.contracts import Schedule
from app.pricing.greeks import greeks_seconds
from app.pricing.implied import at_typical_sigma, implied_seconds
from app.pricing.option_set import OptionSet
from app.problems import Fault, Notice, ProblemError
from app.routes.shared.poor_fit import CHECKED, poor_fit
from app.routes.shared.replies import Number
from app.sampling import sample
from app.schemas.constraints import style_named
from app.schemas.surface import EXAMPLE
from app.serving.jobs import Cost
from app.serving.replies import example_of, reply_field
from app.surfaces.figures import figures
from app.surfaces.fitting.fit import UnfittableError, fit
from app.surfaces.surface import MOST_EXPIRIES, FitTerms, Surface, rate_at

# For a quote and for an expiry: the bytes that a fit holds, and its seconds on a chain with faults.
QUOTE_MEMORY, _EXPIRY_MEMORY = 1_000, 300_000
_QUOTE_SECONDS, _EXPIRY_SECONDS = 8e-6, 3e-3
_EVALUATIONS_PER_SECOND = 4_000_000  # as `Cost.work` counts them


class Expiries(BaseModel):
    """Lists by expiry. The figures are those of European options on the forward."""

    t: list[float] = reply_field("Time to expiry, in years.", [0.5])
    forward: list[float] = reply_field("The forward, in currency.", [101.0])
    q: list[Number] = reply_field("The yield, as a decimal; with `black76`, equal to `r`.", [0.02])
    atm_vol: list[Number] = reply_field("The volatility at the forward, as a decimal.", [0.24])
    risk_reversal: list[Number] = reply_field(
        "The volatility of the call with a forward delta of 0.25, less that of the put.", [-0.04]
    )
    butterfly: list[Number] = reply_field("The mean of those two, less `atm_vol`.", [0.004])
    expected_move: list[Number] = reply_field("The straddle at the forward, in currency.", [13.3])
    variance_vol: list[Number] = reply_field("The root of the fair variance, as in VIX.", [0.26])
    quantiles: list[list[Number]] = reply_field(
        "The spots under which the underlying ends with chances of 5, 25, 50, 75 and 95%.",
        [[71.2, 90.1, 101.5, 112.3, 129.0]],
    )
    quotes: list[int] = reply_field("How many quotes were fitted.", [40])
    inside: list[int] = reply_field(
        "How many of those the surface prices within bid and ask; for one price, within 2% of its "
        "volatility.",
        [39],
    )


def surface_field(when: str = "", **details: Any) -> Any:
    meaning = f"The fitted surface. Keep it, and send it in place of `sigma`. {when}"
    return reply_field(meaning.strip(), EXAMPLE, **details)


def expiries_field(when: str = "", **details: Any) -> Any:
    return reply_field(f"Each expiry's figures. {when}".strip(), example_of(Expiries), **details)


def with_fit(cost: Cost, t: Array) -> Cost:
    """Add a fit to the cost of valuing the options, whose times may hold NaN."""
    expiries = min(np.unique(t).size, MOST_EXPIRIES)
    fitting = _QUOTE_SECONDS * cost.options + _EXPIRY_SECONDS * expiries
    memory = cost.memory + QUOTE_MEMORY * cost.options + _EXPIRY_MEMORY * expiries

    def seconds(most: float) -> float:
        return fitting + (cost.seconds(most) if cost.seconds else 0)

    return Cost(cost.options, cost.work + int(fitting * _EVALUATIONS_PER_SECOND), memory, seconds)


def engine_seconds(options: OptionSet, outputs: tuple[str, ...], most: float) -> float:
    """Estimate the search for each bid's and ask's volatility, the check, and all the outputs."""
    table = at_typical_sigma(options.table, options.contracts.t)
    # Of a call and a put with one strike, only one is solved.
    strikes = np.unique([options.contracts.t, options.contracts.x], return_index=True, axis=1)[1]
    search = 2 * implied_seconds(table.take(strikes), most)
    checked = table.take(sample(np.isfinite(options.contracts.t), CHECKED))
    check = greeks_seconds(checked, ["p", "vega"], most)
    return search + check + greeks_seconds(table, outputs, most)


class Fitted(NamedTuple):
    sigma: Array  # of each option
    rule: StickyStrike
    members: dict[str, Any]
    warnings: list[Notice]


def fitted(
    options: OptionSet,
    bid: Array,
    ask: Array,
    ends: Array,
    as_of: date | datetime | None,
    threads: int,
    quotes_field: str,
    *,
    yield_implied: bool,
) -> Fitted:
    """`ends` is as for `fit`, and `quotes_field` is the input to name if the quotes won't do."""
    try:
        found = fit(options, bid, ask, ends, threads)
    except UnfittableError as error:
        raise ProblemError(Fault("cannot_fit", error.field or quotes_field, str(error))) from None
    surface, expiries, bands = found
    rates = rate_at(surface.t, expiries.t, expiries.r)
    surface = replace(surface, terms=_terms(options, as_of, rates))
    sigma = surface.volatility(options.contracts.x, options.contracts.t, threads)
    t, count = expiries.t, len(expiries.t)
    inside = bands.contain(sigma[bands.rows] ** 2 * t[bands.expiry])
    counts = {
        "quotes": np.bincount(bands.expiry, minlength=count),
        "inside": np.bincount(bands.expiry[inside], minlength=count),
    }
    terms = {"t": t, "forward": expiries.forward, "q": expiries.q}
    quoted = Surface(surface.s, t, expiries.forward, None, surface.x[:count], surface.sigma[:count])
    by_expiry = terms | figures(quoted, expiries.r)._asdict() | counts
    warnings = poor_fit(
        options.having(sigma=sigma),
        bid,
        ask,
        found,
        inside,
        threads,
        field=quotes_field,
        yield_implied=yield_implied,
    )
    members = {"surface": surface.saved(), "expiries": by_expiry}
    return Fitted(sigma, StickyStrike(surface), members, warnings)


def _terms(options: OptionSet, as_of: date | datetime | None, rates: Array) -> FitTerms:
    styles, (_, ex_dates, amounts, _) = np.unique(options.features.american), options.features
    return FitTerms(
        as_of,
        r=float(rates[0]) if np.ptp(rates) == 0 else rates,
        exercise=style_named(styles[0]) if styles.size == 1 else None,
        dividends=Schedule(ex_dates, amounts),
    )
