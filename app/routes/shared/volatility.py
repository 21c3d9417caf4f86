"""Gives a request's options their volatilities, and the rule by which those change."""

from datetime import datetime

import numpy as np

from app.arrays import Array, Real
from app.dynamics.clock import VolatilityClock
from app.dynamics.rules import ByTheClock, MovingSurface, StickyStrike
from app.pricing.contracts import Contracts
from app.pricing.option_set import OptionSet
from app.pricing.volatility_rule import FIXED, VolatilityRule
from app.problems import MAX_FAULTS, Fault, ProblemError
from app.schemas.inputs import IMPLIED
from app.schemas.surface import RULE
from app.schemas.volatility import VolatilityRequest
from app.surfaces.surface import Surface, rate_at

_ROUNDING = 1e-12  # years, by which two ways of counting one span may differ


def unread(request: VolatilityRequest, contracts: Contracts) -> OptionSet:
    """Return the options with their rule. A surface has yet to give them `sigma`, and maybe `q`."""
    rule = FIXED
    if request.surface or request.dynamics:
        clock = request.clock()
        rule = volatility_rule(request, clock, checked_age(request, clock))
    return OptionSet(contracts, request.features(), request.model, rule)


def volatility_rule(
    request: VolatilityRequest, clock: VolatilityClock, age: float
) -> VolatilityRule:
    """The clock starts at the moment of valuation, when the surface is so many years old."""
    surface, dynamics = request.surface, request.dynamics
    if not dynamics:
        return StickyStrike(surface) if surface else FIXED
    if not surface:
        return ByTheClock(clock)
    return MovingSurface(
        surface,
        clock.started(-age),
        age,
        dynamics.ssr,
        dividends=request.features(),
        on_futures=request.model == "black76",
        implied_yield=request.q is IMPLIED,
    )


def surface_age(surface: Surface | None, clock: VolatilityClock) -> float:
    """Return the years from a surface's moment to the clock's start, or 0 if either is unknown."""
    if not (surface and surface.terms.as_of and clock.as_of):
        return 0.0
    age = -clock.years_to(surface.terms.as_of)
    return max(age, 0.0) if may_be_one_moment(surface, clock) else age


def may_be_one_moment(surface: Surface, clock: VolatilityClock) -> bool:
    """A bare date may have been meant for any time of its day."""
    then, now = surface.terms.as_of, clock.as_of
    if then is None or now is None or isinstance(then, datetime) == isinstance(now, datetime):
        return False
    return then.toordinal() == now.toordinal() + round(clock.start * clock.days_per_year)


def checked_age(request: VolatilityRequest, clock: VolatilityClock) -> float:
    age = surface_age(request.surface, clock)
    if request.dynamics and age < -_ROUNDING:
        fitted = request.surface.terms.as_of.isoformat()
        message = (
            f"as_of is before the surface's own, {fitted}. With dynamics a surface can only grow "
            "older. Send a later as_of, or an earlier surface."
        )
        raise ProblemError(Fault("conflict", "as_of", message, suggestions=[{"as_of": fitted}]))
    return age


def with_yields(options: OptionSet) -> OptionSet:
    """Fill in `q` if the surface implies it."""
    rule, t = options.rule, options.contracts.t
    if options.contracts.q is not IMPLIED:
        return options
    if isinstance(rule, MovingSurface):
        return options.having(q=rule.yield_until(t))
    assert isinstance(rule, StickyStrike)
    assert rule.surface.q is not None
    return options.having(q=rate_at(t, rule.surface.t, rule.surface.q))


def read(options: OptionSet) -> OptionSet:
    """Fill in what a surface supplies, as if it had been sent."""
    if not options.rule.has_smile:
        return options
    options = with_yields(options).struck_at(options.contracts.x)
    _, x, _, t, sigma, *_ = options.contracts
    check_variance(sigma, x, t)
    return options


def check_variance(sigma: Array, x: Real, t: Real, *, listed: bool = True) -> None:
    """A fault's index is the option's, if these are the `listed` ones."""
    if np.isnan(sigma.min(initial=0)):
        x, t = np.broadcast_arrays(x, t)
        places = [tuple(at) for at in np.argwhere(np.isnan(sigma))[:MAX_FAULTS].tolist()]
        raise ProblemError(*(_no_variance(x[at], t[at], at if listed else ()) for at in places))


def _no_variance(x: float, t: float, index: tuple[int, ...]) -> Fault:
    message = (
        f"The surface has no positive variance at x = {x:g} and t = {t:g}. A spline swings between "
        "volatilities that differ sharply, so smooth them there, or add a strike."
    )
    return Fault("no_variance", "surface", message, RULE.ifail, index)
