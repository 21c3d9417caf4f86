"""From quotes to a surface.

The problem is a convex one but for two things: a stale quote's pull must fade, and the condition on
butterflies is curved. So it is solved in rounds, each with the weights and tangents of the last.

A tangent is true only nearby, and tight quotes that contradict each other can throw a smile far.
Two things, each by expiry, keep the rounds in hand. `blur` widens the quotes, so that a smile finds
its outline before its detail; it comes back where a smile goes wild, or will not give up an
arbitrage. `caution` shortens the moves of a smile that has had one. When none is left, both are let
go again wherever quotes are missed, and the best of the sound rounds is the answer.
"""

from typing import NamedTuple, Self

import numpy as np

from app.arrays import Array, Indices, Mask
from app.pricing.option_set import OptionSet
from app.pricing.parity import group_medians
from app.surfaces.fitting.arbitrage import Conditions
from app.surfaces.fitting.bands import Bands
from app.surfaces.fitting.expiries import Expiries, with_gaps_filled
from app.surfaces.fitting.least_squares import WINDOW, Terms, minimise
from app.surfaces.fitting.objective import FULL_WEIGHT, Misses, restraint, shape_terms
from app.surfaces.fitting.splines import Splines, knots_between
from app.surfaces.fitting.stale import stale_quotes
from app.surfaces.surface import MOST_EXPIRIES, Surface

LEAST_STRIKES = 3  # A level, a skew and a curve.
_NEAREST = 3  # quotes, whose median is an expiry's scale even if one of them is stale
_ONE_SPOT = 1.02  # Spots further apart than this are not ticks of one price.
_ROUNDS, _MOST_ROUNDS = 6, 60  # The first is enough, unless an arbitrage is left.
_STEPS = 6  # in a round, at first. The next round moves the minimum anyway.
_FACTOR = 3  # by which blur and caution change in a round
_FIRST_BLUR = 0.03  # of the variance. Within the usual rounds it falls below any spread.
_PATIENCE, _LEAST_BLUR, _CREEP = 10, 1e-3, 1.5  # After so many rounds, blur starts to grow again.
_MOST_CAUTION, _RELEASE = 1e9, 10  # Once there is no arbitrage, caution falls by the second.
_FROWN = -1.5  # in w''. At -2, a level smile has no density at the money.
_MANY_MISSED = 0.05  # of an expiry's strikes
# Of σ²·t at the money. Below, doubles can't tell the knots apart; above, every price is its bound.
_LEAST_VARIANCE, _MOST_VARIANCE = 1e-16, 1e3


class UnfittableError(Exception):
    """No surface can be made of the quotes. `field` is the input that is at fault, if one is."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class Fit(NamedTuple):
    surface: Surface  # It may end in one expiry more than the options have.
    expiries: Expiries
    bands: Bands


@np.errstate(all="ignore")
def fit(
    options: OptionSet, bid: Array, ask: Array, ends: Array | None = None, threads: int = 1
) -> Fit:
    """Fit a flat list of options, with a value of each input for every one. NaN or 0 is no quote.

    A price with no spread is both bid and ask. Options on futures get no calendar condition.
    `ends` are the years to each option's expiry from one moment, if each `t` counts from its own.
    """
    expiries = Expiries.of(options, options.contracts.t if ends is None else ends)
    on_futures = options.model == "black76"
    _check_expiries(expiries, options.contracts.s)
    _check_range(expiries.t, expiries.forward, 1e-200, 1e200, "the forward")
    bands = Bands.of(options, expiries, bid, ask, threads)
    _check_enough(bands, len(expiries.t))

    t, splines, unknowns = _best_smiles(bands, expiries.t, calendar=not on_futures)
    growth = (expiries.forward[-1] / expiries.s) ** (t[len(expiries.t) :] / expiries.t[-1])
    forward = np.append(expiries.forward, expiries.s * growth)
    x = forward[splines.expiry] * np.exp(splines.k)
    sigma = np.sqrt(splines.polynomials(unknowns)[0] / t[splines.expiry])
    strikes, sigmas = (np.split(each, splines.first[1:-1]) for each in (x, sigma))
    q = None if on_futures else np.append(expiries.q, np.full_like(growth, expiries.q[-1]))
    return Fit(Surface(expiries.s, t, forward, q, strikes, sigmas), expiries, bands)


class _Problem(NamedTuple):
    """The smiles that are laid out for some quotes, and what they are charged."""

    bands: Bands
    t: Array
    sharp: Mask
    at_money: Array
    splines: Splines
    misses: Misses
    smoothness: Terms
    likeness: Terms

    @classmethod
    def of(cls, bands: Bands, t: Array, sharp: Mask) -> Self:
        at_money = _at_money(bands, t)
        _check_range(t, at_money, _LEAST_VARIANCE, _MOST_VARIANCE, "σ²·t at the money")
        splines = _splines(bands, at_money, sharp)
        shapes = shape_terms(splines, t, at_money, sharp)
        return cls(bands, t, sharp, at_money, splines, Misses(splines, bands), *shapes)

    def without_stale(self) -> Self:
        """Lay it out again if need be, so that a stale quote has no say even in the knots.

        Two at the money set a false scale, by which sound ones look stale too. So all the quotes
        are judged once more, on the smiles that are laid out without them.
        """
        stale = stale_quotes(self.splines, self.bands, self.misses.middles, self.smoothness)
        if not stale.any():
            return self
        rest = self.of(self.bands.without(stale), self.t, self.sharp)
        middles = Misses(rest.splines, self.bands).middles
        again = stale_quotes(rest.splines, self.bands, middles, rest.smoothness)
        if (again == stale).all():
            return rest
        return self.of(self.bands.without(again), self.t, self.sharp)


class _Smiles(NamedTuple):
    t: Array
    splines: Splines
    unknowns: Array

    def missed(self, bands: Bands) -> Indices:
        windows, factors = self.splines.form(bands.expiry, bands.k)
        chosen = self.unknowns[windows[:, np.newaxis] + np.arange(WINDOW)]
        return bands.missed((factors * chosen).sum(axis=1), len(self.t))

    def frowning(self) -> Mask:
        curvature = 2 * self.splines.polynomials(self.unknowns)[2]
        return np.asarray(np.minimum.reduceat(curvature, self.splines.first[:-1]) < _FROWN)


def _best_smiles(bands: Bands, t: Array, *, calendar: bool) -> _Smiles:
    """Try again, with sharp smiles, where one frowns and yet misses its quotes.

    That is the mark of two humps. The second try must do much better, or it only follows noise.
    Beyond the last expiry, variance is added evenly, which leaves a density only where w'' > -2. So
    a sharp smile can't be the last, and gets a milder one after it.
    """
    usual = _solve(_Problem.of(bands, t, np.zeros(len(t), bool)), calendar=calendar)
    if not (frowns := usual.frowning()).any():
        return usual
    missed = usual.missed(bands)
    sharp = frowns & (missed > np.maximum(1, _MANY_MISSED * bands.strikes_quoted(len(t))))
    if not sharp.any():
        return usual
    enough = missed[sharp].sum() / 2
    if sharp[-1] and len(t) < MOST_EXPIRIES:
        t, sharp = np.append(t, 2 * t[-1]), np.append(sharp, False)
    try:
        second = _solve(_Problem.of(bands, t, sharp), calendar=calendar)
    except UnfittableError:
        return usual
    return second if missed.sum() - second.missed(bands).sum() > enough else usual


def _solve(problem: _Problem, *, calendar: bool) -> _Smiles:
    """Start from flat smiles, and return only those that have been found free of arbitrage."""
    bands, t, _, at_money, splines, misses, *shapes = problem.without_stale()
    conditions = Conditions(splines, at_money, calendar=calendar)
    unknowns, w = at_money[splines.expiry], at_money[bands.expiry]
    blur, caution = np.full(len(t), _FIRST_BLUR), np.zeros(len(t))
    guards: list[Terms] = []
    sound: list[tuple[int, Array]] = []  # how many quotes are missed, and by which unknowns
    for round_ in range(_MOST_ROUNDS):
        terms = Terms.joined(*misses.terms(w, blur, round_), *shapes, *guards)
        unknowns, values = minimise(terms, unknowns, _STEPS * (1 + round_ // _ROUNDS))
        w, scheduled = values[: len(w)], round_ + 1 < _ROUNDS
        conditions.examine(unknowns)
        all_inside = round_ >= FULL_WEIGHT and ((bands.low <= w) & (w <= bands.high)).all()
        if conditions.hold() and (all_inside or not scheduled):
            missed = bands.missed(w, len(t))
            sound.append((missed.sum(), unknowns))
            held_back = (missed > 0) & ((blur > _LEAST_BLUR) | (caution >= 1))
            if not held_back.any():
                break
            blur[held_back] /= _FACTOR
            caution[held_back] /= _RELEASE

        short, wild = conditions.short(), conditions.wild()
        if scheduled:
            blur[~wild] /= _FACTOR
        stubborn = short & (round_ >= _PATIENCE and not sound)
        blur[stubborn] = np.maximum(_CREEP * blur[stubborn], _LEAST_BLUR)
        blur[wild] *= _FACTOR
        caution[short] = np.clip(_FACTOR * caution[short], 1, _MOST_CAUTION)
        guards = [*conditions.terms(unknowns), restraint(splines, unknowns, at_money, caution)]
    if not sound:
        raise UnfittableError(
            "The quotes contradict each other so much that no surface without arbitrage was found. "
            "Check that they are of one underlying at one time, and in the currency of the strikes."
        )
    return _Smiles(t, splines, min(sound, key=lambda each: each[0])[1])


def _check_expiries(expiries: Expiries, spots: Array) -> None:
    if (count := len(expiries.t)) > MOST_EXPIRIES:
        message = f"There are {count:,} expiries, and a surface has at most {MOST_EXPIRIES:,}."
        raise UnfittableError(message, "t")
    lowest, highest = np.full(count, np.inf), np.zeros(count)
    np.minimum.at(lowest, expiries.of_option, spots)
    np.maximum.at(highest, expiries.of_option, spots)
    for i in np.flatnonzero(highest > _ONE_SPOT * lowest):
        raise UnfittableError(
            f"At t = {expiries.t[i]:.6g}, s runs from {lowest[i]:g} to {highest[i]:g}. A surface "
            "is of one underlying at one time, so send each apart.",
            "s",
        )


def _check_range(t: Array, values: Array, low: float, high: float, what: str) -> None:
    for i in np.flatnonzero(~((low <= values) & (values <= high))):
        found = f"At t = {t[i]:.6g}, {what} is {values[i]:.3g}"
        raise UnfittableError(f"{found}. A surface needs it between {low:g} and {high:g}.", "t")


def _check_enough(bands: Bands, expiries: int) -> None:
    if (most := bands.strikes_quoted(expiries).max()) < LEAST_STRIKES:
        raise UnfittableError(
            f"A surface needs an expiry with quotes at {LEAST_STRIKES} strikes or more, and the "
            f"best has {most}. Each needs a bid above 0 and an ask, or else one price, that lie "
            "between the option's intrinsic value and the most that it can be worth."
        )


def _at_money(bands: Bands, t: Array) -> Array:
    """Return each expiry's total variance near the money, roughly: from the others', if need be."""
    both = np.flatnonzero(bands.two_sided)
    expiry = bands.expiry[both]
    order = both[np.argsort(expiry + 1j * abs(bands.k[both]), kind="stable")]
    nearest = np.arange(len(order)) - np.searchsorted(expiry, expiry) < _NEAREST
    found = group_medians(bands.middle[order[nearest]], expiry[nearest], len(t))
    return with_gaps_filled(found / t, t) * t


def _splines(bands: Bands, at_money: Array, sharp: Mask) -> Splines:
    both = bands.two_sided
    lowest, highest = np.zeros((2, len(at_money)))
    np.minimum.at(lowest, bands.expiry[both], bands.k[both])
    np.maximum.at(highest, bands.expiry[both], bands.k[both])
    return Splines.on([*map(knots_between, lowest, highest, np.sqrt(at_money), sharp)])
