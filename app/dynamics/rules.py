"""Each option's volatility at a later time and another spot. docs/dynamics.md explains the rule.

A time u has passed since the surface's own, an option has t left, and T = u + t. The total variance
w(k, T) = v(k)²·T is a function of k = ln(x / F), for the forward F.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.arrays import LARGEST_LOG, Array, Real
from app.dynamics.clock import VolatilityClock
from app.pricing.contracts import Contracts, Features
from app.pricing.forwards import log_forward
from app.pricing.volatility_rule import Smile, VolatilityRule
from app.surfaces.surface import Surface, rate_at

_INSTANT = 1e-9  # years, or 30 ms. Over less, a mean rate would be mostly rounding.
_SKEW_WIDTH = 0.25  # standard deviations on each side of the forward, which evens out a fit's noise
# A move shifts a volatility linearly from half of it to twice it, and then ever less: to no lower
# than a quarter, and no higher than four times.
_LINEAR, _BOUNDS = (0.5, 2.0), (0.25, 4.0)
# Marks may imply a variance of 0 or less. The volatility then stops at this share: of the lowest
# mark where a spline swings down, and of the option's own where total variance falls with time.
_LEAST_SHARE = 0.05

Span = tuple[Array, Array]  # from u to T
# How v(k) is read for an expiry: the surface's t, its log forward there, and a factor on σ.
_Reading = tuple[Array, Array, Array]


class _Expiry(NamedTuple):
    """What the rule needs of T, whatever the time and the spot."""

    years: Array
    by_clock: Array
    log_forward: Array
    skew: Array
    on_surface: _Reading


@dataclass(frozen=True)
class StickyStrike(VolatilityRule):
    """A surface without dynamics: each strike has a volatility of its own, and keeps it."""

    surface: Surface
    has_smile = True

    def smile(self, today: Contracts) -> Smile:
        return lambda x: self.surface.volatility(x, today.t)


@dataclass(frozen=True)
class ByTheClock(VolatilityRule):
    """Dynamics without a surface: an option uses up its own variance as the clock runs."""

    clock: VolatilityClock

    def later(self, today: Contracts, s: Real, elapsed: Real) -> Contracts:
        span = _span(elapsed, today.t)
        sigma = today.sigma * np.sqrt(_rate_left(span, *map(self.clock, span)))
        return super().later(today, s, elapsed)._replace(sigma=sigma)


@dataclass(frozen=True)
class MovingSurface(VolatilityRule):
    """Dynamics with a surface: the smile moves with the forward, and time uses up its variance."""

    surface: Surface
    clock: VolatilityClock  # It starts at the surface's own moment.
    age: float  # the years from then to today. If it is negative, the rule runs backwards.
    ssr: float
    dividends: Features
    on_futures: bool
    implied_yield: bool
    has_smile = True

    def smile(self, today: Contracts) -> Smile:
        return self._smile(today, today.t, 0.0)

    def later(self, today: Contracts, s: Real, elapsed: Real) -> Contracts:
        then = super().later(today, s, elapsed)
        if self.implied_yield:
            then = then._replace(q=self.yield_until(today.t, elapsed))
        return then._replace(sigma=self._smile(then, today.t, elapsed)(then.x))

    def yield_until(self, t: Real, elapsed: Real = 0.0) -> Array:
        """Return the surface's yield from one time to another, both in years from today."""

        def accrued(years: Real) -> Array:
            assert self.surface.q is not None
            return np.asarray(years * rate_at(years, self.surface.t, self.surface.q))

        start, end = _span(self.age + elapsed, self.age + t)
        return np.asarray((accrued(end) - accrued(start)) / (end - start))

    @property
    def variance_falls(self) -> bool:
        """Whether some forward variance is negative, as a user's own marks may have it."""
        return not self.on_futures and bool(np.any(np.diff(self._listed_variances) < 0))

    @np.errstate(all="ignore")
    def _smile(self, then: Contracts, t_today: Real, elapsed: Real) -> Smile:
        span = _span(self.age + elapsed, self.age + t_today)
        expiry = self._expiry(span[1])
        forward = log_forward(then, self.dividends._replace(elapsed=elapsed))
        shift = self.ssr * expiry.skew * (forward - expiry.log_forward)
        left = np.sqrt(self._variance_rate_left(span, (self.clock(span[0]), expiry.by_clock)))

        @np.errstate(all="ignore")
        def smile(x: Real) -> Array:
            level = self._v(expiry.on_surface, np.log(x) - forward)
            return np.asarray(left * level * _bounded(1 + shift / level))

        return smile

    def _expiry(self, years: Array) -> _Expiry:
        """Today's prices and then the scenarios ask for the same, so the last answer is kept."""
        for known in self._last_expiry.copy():
            if np.array_equal(known.years, years):
                return known
        # A surface is linear in t, so it is read at the t that the clock means.
        by_clock = self.clock(years)
        t = _through_zero(by_clock, self._listed_clock, self.surface.t)
        on_surface = t, self._log_forward(t), np.sqrt(t / years)
        width = _SKEW_WIDTH * self._v(on_surface, 0.0) * np.sqrt(years)
        above, below = self._v(on_surface, np.array([width, -width]))
        skew = (above - below) / (2 * width)
        found = _Expiry(years, by_clock, self._log_forward(years), skew, on_surface)
        self._last_expiry[:] = [found]
        return found

    def _v(self, on_surface: _Reading, k: Real) -> Array:
        t, log_base, scale = on_surface
        x = np.exp((log_base + k).clip(-LARGEST_LOG, LARGEST_LOG))
        return np.asarray(self._read(x, t) * scale)

    def _variance_rate_left(self, span: Span, by_clock: Span) -> Array:
        """Futures of different months are unrelated, so they have no forward variance."""
        evenly = _rate_left(span, *by_clock)
        if self.on_futures:
            return evenly
        variances = (
            _through_zero(at, self._listed_clock, self._listed_variances) for at in by_clock
        )
        return np.asarray(np.maximum(_rate_left(span, *variances), _LEAST_SHARE**2 * evenly))

    def _log_forward(self, t: Real) -> Array:
        return math.log(self.surface.s) + _through_zero(t, self.surface.t, self._listed_growth)

    def _read(self, x: Real, t: Real) -> Array:
        return np.asarray(np.fmax(self.surface.volatility(x, t), self._least_sigma))

    @cached_property
    def _last_expiry(self) -> list[_Expiry]:
        return []

    @cached_property
    def _least_sigma(self) -> float:
        return float(_LEAST_SHARE * np.concatenate(self.surface.sigma).min())

    @cached_property
    def _listed_growth(self) -> Array:
        return np.asarray(np.log(self.surface.forward) - np.log(self.surface.s))

    @cached_property
    def _listed_clock(self) -> Array:
        return self.clock(self.surface.t)

    @cached_property
    def _listed_variances(self) -> Array:
        return self._read(self.surface.forward, self.surface.t) ** 2 * self.surface.t


def _span(elapsed: Real, expiry: Real) -> Span:
    """Return what is left of a life, which is at least its last instant."""
    expiry = np.maximum(expiry, _INSTANT)
    return np.minimum(elapsed, expiry - _INSTANT * np.maximum(expiry, 1)), expiry


def _rate_left(span: Span, used: Array, whole: Array) -> Array:
    """Return the mean rate of variance over what is left of a life, beside that over all of it."""
    start, expiry = span
    return np.asarray((whole - used) / whole * (expiry / (expiry - start)))


def _through_zero(x: Real, xs: Array, ys: Array) -> Array:
    """Interpolate linearly, and beyond the ends in proportion to x."""
    within = np.minimum(np.maximum(x, xs[0]), xs[-1])
    return np.asarray(np.interp(within, xs, ys) * (x / within))


def _bounded(factor: Array) -> Array:
    """Leave a factor as it is in the linear range, and bend it smoothly to the bounds outside."""
    if _LINEAR[0] <= factor.min(initial=1) and factor.max(initial=1) <= _LINEAR[1]:
        return factor
    linear = np.clip(factor, *_LINEAR)
    room = np.where(factor < 1, _LINEAR[0] - _BOUNDS[0], _BOUNDS[1] - _LINEAR[1])
    return np.asarray(linear + room * np.tanh((factor - linear) / room))
