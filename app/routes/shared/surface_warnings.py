"""Warns of a surface that is used at another time, or on other terms, than it was fitted for."""

from collections.abc import Iterator

import numpy as np

from app.arrays import Real
from app.dynamics.rules import MovingSurface
from app.pricing.chance import chance_in_the_money
from app.pricing.contracts import Contracts, Features
from app.pricing.forwards import dividends_value
from app.pricing.option_set import OptionSet
from app.pricing.volatility_rule import FIXED
from app.problems import Notice, Suggestion
from app.routes.shared.volatility import may_be_one_moment, surface_age
from app.sampling import SAMPLE_SIZE
from app.schemas.constraints import STYLES
from app.schemas.volatility import VolatilityRequest
from app.surfaces.surface import Surface, rate_at

_STALE_HOURS = 2  # By then a day's options have lost a third of a session.
# A move of the forward by this share of a standard deviation moves a price at the money by 1.25%.
_MATERIAL = 0.01
_SPLIT = np.log(2)  # A spot further off than this and
_DEVIATIONS = 4  # so many standard deviations of the surface's age is of another underlying.
_FALLING = Notice(
    "volatility_floored",
    "surface",
    "The surface's total variance at the forward falls from one expiry to a later one, so the "
    "volatility between them would be imaginary. It is held just above 0.",
)


@np.errstate(all="ignore")
def surface_warnings(request: VolatilityRequest, options: OptionSet) -> list[Notice]:
    return list(_warnings(request, request.surface, options)) if request.surface else []


def _warnings(request: VolatilityRequest, surface: Surface, options: OptionSet) -> Iterator[Notice]:
    clock = request.clock()
    age = surface_age(surface, clock)
    hours = age * clock.days_per_year * 24
    if (
        not request.dynamics
        and abs(hours) >= _STALE_HOURS
        and not may_be_one_moment(surface, clock)
    ):
        yield _stale(surface, hours)
    if isinstance(options.rule, MovingSurface) and options.rule.variance_falls:
        yield _FALLING
    yield from _mismatches(surface, age, *_some(options), request.model == "black76")


def _stale(surface: Surface, hours: float) -> Notice:
    span = f"{abs(hours):.0f} hours" if abs(hours) < 48 else f"{abs(hours) / 24:.0f} days"
    found = f"The surface is of {surface.terms.saved()['as_of']}, {span}"
    if hours < 0:
        return Notice("stale_surface", "surface", f"{found} after as_of. Check as_of.")
    message = (
        f"{found} before as_of, and is read as if it were new. Fit a new one, or send "
        "dynamics: true to let that time pass."
    )
    return Notice("stale_surface", "surface", message, [{"dynamics": True}])


def _some(options: OptionSet) -> tuple[Contracts, Features]:
    """Return a sample, with the longest option in it, since terms matter most to that."""
    *fields, american = np.broadcast_arrays(*options.contracts, options.features.american)
    step = -(-american.size // SAMPLE_SIZE) | 1
    rows = np.append(np.arange(0, american.size, step), Contracts(*fields).t.argmax())
    features = options.features._replace(american=american.flat[rows])
    return Contracts(*(each.flat[rows] for each in fields)), features


def _mismatches(
    surface: Surface, age: float, contracts: Contracts, features: Features, on_futures: bool
) -> Iterator[Notice]:
    (sign, _, s, t, sigma, r, q), (_, fitted_r, exercise, dividends) = contracts, surface.terms

    def is_material(share_of_spot: Real) -> bool:
        return bool(np.any(abs(share_of_spot) > _MATERIAL * sigma * np.sqrt(t)))

    apart = abs(np.log(s) - np.log(surface.forward[:, np.newaxis] if on_futures else surface.s))
    if np.any(np.atleast_2d(apart).min(axis=0) > _SPLIT + _DEVIATIONS * sigma * np.sqrt(abs(age))):
        yield _mismatch("s", f"an underlying at {surface.s:g}, which s is far from")
    if fitted_r is not None:
        rates = rate_at(age + t, surface.t, np.broadcast_to(fitted_r, surface.t.shape))
        # On a future the rate only discounts, so it acts on the price and not on the spot.
        if is_material((r - rates) * t * (sigma * np.sqrt(t) if on_futures else 1)):
            one = [] if np.ndim(fitted_r) else [{"r": fitted_r}]
            yield _mismatch("r", f"r = {fitted_r:g}" if one else "other rates", *one)
    paid = dividends_value(contracts, features) / s
    if dividends is not None:
        ahead = dividends.after(age)
        if is_material(paid - dividends_value(contracts, Features(False, *ahead)) / s):
            what = "other cash dividends" if ahead.amounts.size else "no cash dividends"
            yield _mismatch("dividends", what, {"dividends": ahead.saved()})
    if exercise and (differs := features.american != STYLES[exercise]).any():
        # Exercise gains at most a put's interest, or what a call's shares pay, while in the money.
        in_money = chance_in_the_money(OptionSet(contracts), FIXED.smile(contracts), threads=1)
        gain = in_money * np.maximum(np.where(sign > 0, q * t + paid, r * t), 0)
        if is_material(gain * differs):
            yield _mismatch("exercise", f"{exercise} exercise", {"exercise": exercise})


def _mismatch(field: str, terms: str, *suggestions: Suggestion) -> Notice:
    message = f"The surface was fitted with {terms}, so these prices are not those of its quotes."
    return Notice("surface_mismatch", field, message, suggestions)
