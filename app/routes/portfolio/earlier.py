"""A portfolio's options as they stood in the market of `since`."""

from dataclasses import replace
from typing import NamedTuple, Self

from app.pricing.contracts import Schedule
from app.pricing.option_set import OptionSet
from app.routes.portfolio.request import PortfolioRequest
from app.routes.portfolio.since import Since, faults_in_since
from app.routes.shared.volatility import checked_age, read, surface_age, volatility_rule
from app.schemas.inputs import IMPLIED, LEFT_OUT
from app.surfaces.surface import rate_at


class Earlier(NamedTuple):
    request: PortfolioRequest  # as it would have been sent then, but for `as_of` and `t`
    options: OptionSet
    years: float  # from then to today

    @classmethod
    def of(cls, today: PortfolioRequest, since: Since, options: OptionSet) -> Self:
        clock = today.clock()
        years = (since.days or 0.0) / clock.days_per_year
        if since.as_of:
            years = -clock.years_to(since.as_of)
        then, clock_then = _request_then(today, since, options, years), clock.started(-years)
        contracts = options.contracts._replace(
            s=then.s, t=options.contracts.t + years, sigma=then.sigma, r=then.r, q=then.q
        )
        if then.q is IMPLIED and not then.surface:
            contracts = contracts._replace(q=rate_at(contracts.t, today.surface.t, today.surface.q))
        with faults_in_since():
            if since.surface:
                age = checked_age(then, clock_then)
            else:
                age = surface_age(today.surface, clock) - years
            rule = volatility_rule(then, clock_then, age)
            earlier = replace(options, contracts=contracts, features=then.features(), rule=rule)
            return cls(then, read(earlier), years)


def _request_then(
    today: PortfolioRequest, since: Since, options: OptionSet, years: float
) -> PortfolioRequest:
    """Without volatilities of its own it has today's. With dynamics, that is the same surface."""
    sigma, surface = since.sigma, since.surface
    if sigma is None and not surface:
        sigma, surface = (
            (None, today.surface) if today.smile_moves else (options.contracts.sigma, None)
        )
    s, r = (getattr(today if getattr(since, name) is None else since, name) for name in "sr")
    q = r if today.model == "black76" else since.q
    if q is None:
        implied = today.q is IMPLIED and surface and surface.q is not None
        q = IMPLIED if implied else options.contracts.q
    dividends = Schedule(today.dividends.ex_dates + years, today.dividends.amounts)
    market = {"s": s, "sigma": LEFT_OUT if surface else sigma, "surface": surface, "r": r, "q": q}
    return today.model_copy(update=market | {"dividends": dividends})
