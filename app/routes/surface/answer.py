"""Fits a surface to a request's quotes, and prices its options from it."""

from dataclasses import replace

import numpy as np

from app.arrays import Array
from app.formats.result import Result
from app.pricing.option_set import OptionSet
from app.pricing.pairs import coin_factors
from app.pricing.parity import implied_yield, without_wide
from app.problems import Notice, ProblemError
from app.routes.shared.columns import input_columns, output_columns
from app.routes.shared.cost import check_range, range_rule
from app.routes.shared.fits import fitted
from app.routes.surface.request import SurfaceRequest
from app.schemas.constraints import CONSTRAINTS
from app.schemas.inputs import IMPLIED, LEFT_OUT
from app.surfaces.fitting.expiries import expiry_of, with_gaps_filled

_NO_PAIR = CONSTRAINTS["q"].fault(
    "q",
    IMPLIED,
    code="no_pairs",
    why="that needs a call and a put of one strike and expiry, with quotes that some yield gives "
    "one volatility, and there are none. Give q a number",
)


@np.errstate(all="ignore")
def answer(request: SurfaceRequest, options: OptionSet, threads: int) -> Result:
    bid, ask = request.sides()
    if request.q is IMPLIED:
        options, bid, ask = _with_implied_yields(request, options, bid, ask, threads)
        check_range(request, options)
    t = options.contracts.t
    sigma, rule, members, warnings = fitted(
        options,
        bid,
        ask,
        t,
        request.as_of,
        threads,
        request.quotes_field,
        yield_implied=request.q is IMPLIED,
    )
    options = replace(options.having(sigma=sigma), rule=rule)
    for breach in options.breaches():  # A far wing is no reason to refuse the surface.
        why = f"The outputs of {breach.options.sum():,} of the options are null"
        warnings.append(Notice("out_of_range", "sigma", f"{why}: {range_rule(breach).rule}."))
    outputs, overflows = output_columns(options.within_range(), request, threads)

    inputs = input_columns(options.contracts)
    del inputs["sigma"]
    sent = {"bid": request.bid, "ask": request.ask, "quote": request.p}
    inputs |= {name: each for name, each in sent.items() if each is not LEFT_OUT}
    columns = {"sigma": sigma, **outputs}
    return Result(request.units, warnings + overflows, {"t": t, **members}, inputs, columns)


def _with_implied_yields(
    request: SurfaceRequest, options: OptionSet, bid: Array, ask: Array, threads: int
) -> tuple[OptionSet, Array, Array]:
    """Premiums in coin are shares of the forward, so they change with the yield."""
    least = np.nan_to_num(bid)
    middle = np.where((ask > 0) & (ask >= least), 0.5 * least + 0.5 * ask, np.nan)
    expiries = expiry_of(options.contracts.t)
    # Which of a contract's two quotes is used can't go by their order.
    order = np.lexsort((ask, middle))
    paired, expiries, half_spread = options.take(order), expiries[order], (ask - middle)[order]
    middle = without_wide(paired.contracts, middle[order], half_spread, expiries)
    factors = coin_factors(paired.contracts, middle, request.premium_in == "underlying", expiries)
    q = implied_yield(
        paired.contracts, middle * factors, expiries, features=paired.features, threads=threads
    )
    if np.isnan(q).all():
        raise ProblemError(_NO_PAIR)
    back = np.argsort(order)
    q, factors = with_gaps_filled(q, paired.contracts.t)[back], factors[back]
    return options.having(q=q), bid * factors, ask * factors
