"""From quotes to a surface: the checks on them, the layout of the smiles, and the result."""

from typing import NamedTuple, Self

import numpy as np

from app.arrays import Array, Indices, Mask
from app.pricing.option_set import OptionSet
from app.pricing.parity import group_medians
from app.surfaces.fitting.arbitrage import Conditions
from app.surfaces.fitting.bands import Bands
from app.surfaces.fitting.expiries import ExpiryTable, with_gaps_filled
from app.surfaces.fitting.least_squares import WINDOW, Terms
from app.surfaces.fitting.objective import QuoteTerms, shape_terms
from app.surfaces.fitting.rounds import solve_in_rounds
from app.surfaces.fitting.splines import Splines, knots_between
from app.surfaces.fitting.stale import stale_quotes
from app.surfaces.surface import MOST_EXPIRIES, Surface

LEAST_STRIKES = 3  # A level, a skew and a curve.
_NEAREST = 3  # quotes, whose median is an expiry's scale even if one of them is stale
_MOST_SPOT_RATIO = 1.02  # Spots further apart than this are not ticks of one price.
# A smile with less w'' is taken to have two humps. At -2, a level one has no density at the money.
_CONCAVE_BELOW = -1.5
# A smile that misses no more than this share of its strikes is not worth a second fit.
_TOLERATED_MISSES = 0.05
_FORWARD_RANGE = 1e-200, 1e200  # It leaves room for the knots' strikes within a double.
# Of σ²·t at the money. Below, doubles can't tell the knots apart; above, every price is its bound.
_VARIANCE_RANGE = 1e-16, 1e3


class UnfittableError(Exception):
    """No surface can be made of the quotes. `field` is the input that is at fault, if one is."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class Fit(NamedTuple):
    surface: Surface  # It may end in one expiry more than the options have.
    expiries: ExpiryTable
    bands: Bands


@np.errstate(all="ignore")
def fit(
    options: OptionSet, bid: Array, ask: Array, ends: Array | None = None, threads: int = 1
) -> Fit:
    """Fit a flat list of options, with a value of each input for every one. NaN or 0 is no quote.

    A price with no spread is both bid and ask. Options on futures get no calendar condition.
    `ends` are the years to each option's expiry from one moment, if each `t` counts from its own.
    """
    expiries = ExpiryTable.of(options, options.contracts.t if ends is None else ends)
    on_futures = options.model == "black76"
    _check_expiries(expiries, options.contracts.s)
    _check_range(expiries.t, expiries.forward, _FORWARD_RANGE, "the forward")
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
    """The smiles that are laid out for some quotes, and their penalties."""

    bands: Bands
    t: Array
    sharp: Mask
    at_money: Array
    splines: Splines
    quotes: QuoteTerms
    smoothness: Terms
    across_expiries: Terms

    @classmethod
    def of(cls, bands: Bands, t: Array, sharp: Mask) -> Self:
        at_money = _at_money(bands, t)
        _check_range(t, at_money, _VARIANCE_RANGE, "σ²·t at the money")
        splines = _splines(bands, at_money, sharp)
        shapes = shape_terms(splines, t, at_money, sharp)
        return cls(bands, t, sharp, at_money, splines, QuoteTerms(splines, bands), *shapes)

    def without_stale(self) -> Self:
        """Lay it out again if need be, so that a stale quote has no say even in the knots.

        Two stale quotes at the money distort the knots and the scale, and then good ones look stale
        too. So the search is run a second time, on the layout that was made without them.
        """
        stale = stale_quotes(self.splines, self.bands, self.quotes.middles, self.smoothness)
        if not stale.any():
            return self
        rest = self.of(self.bands.without(stale), self.t, self.sharp)
        middles = QuoteTerms(rest.splines, self.bands).middles
        again = stale_quotes(rest.splines, self.bands, middles, rest.smoothness)
        if (again == stale).all():
            return rest
        return self.of(self.bands.without(again), self.t, self.sharp)


class _Solution(NamedTuple):
    t: Array
    splines: Splines
    unknowns: Array

    def missed(self, bands: Bands) -> Indices:
        windows, factors = self.splines.form(bands.expiry, bands.k)
        chosen = self.unknowns[windows[:, np.newaxis] + np.arange(WINDOW)]
        return bands.missed((factors * chosen).sum(axis=1), len(self.t))

    def concave(self) -> Mask:
        curvature = 2 * self.splines.polynomials(self.unknowns)[2]
        return np.asarray(np.minimum.reduceat(curvature, self.splines.first[:-1]) < _CONCAVE_BELOW)


def _best_smiles(bands: Bands, t: Array, *, calendar: bool) -> _Solution:
    """Try again, with sharp smiles, where one is concave and yet misses its quotes.

    That is the mark of two humps. The second try must do much better, or it only follows noise.
    Beyond the last expiry, variance is added evenly, which leaves a density only where w'' > -2. So
    a sharp smile can't be the last, and gets a milder one after it.
    """
    first = _solve(_Problem.of(bands, t, np.zeros(len(t), bool)), calendar=calendar)
    if not (concave := first.concave()).any():
        return first
    missed = first.missed(bands)
    sharp = concave & (missed > np.maximum(1, _TOLERATED_MISSES * bands.strikes_quoted(len(t))))
    if not sharp.any():
        return first
    enough = missed[sharp].sum() / 2
    if sharp[-1] and len(t) < MOST_EXPIRIES:
        t, sharp = np.append(t, 2 * t[-1]), np.append(sharp, False)
    try:
        second = _solve(_Problem.of(bands, t, sharp), calendar=calendar)
    except UnfittableError:
        return first
    return second if missed.sum() - second.missed(bands).sum() > enough else first


def _solve(problem: _Problem, *, calendar: bool) -> _Solution:
    bands, t, _, at_money, splines, quotes, *shapes = problem.without_stale()
    conditions = Conditions(splines, t, at_money, calendar=calendar)
    unknowns = solve_in_rounds(bands, at_money, quotes, shapes, conditions)
    if unknowns is None:
        raise UnfittableError(
            "The quotes contradict each other so much that no surface without arbitrage was found. "
            "Check that they are of one underlying at one time, and in the currency of the strikes."
        )
    return _Solution(t, splines, unknowns)


def _check_expiries(expiries: ExpiryTable, spots: Array) -> None:
    if (count := len(expiries.t)) > MOST_EXPIRIES:
        message = f"There are {count:,} expiries, and a surface has at most {MOST_EXPIRIES:,}."
        raise UnfittableError(message, "t")
    lowest, highest = np.full(count, np.inf), np.zeros(count)
    np.minimum.at(lowest, expiries.of_option, spots)
    np.maximum.at(highest, expiries.of_option, spots)
    if (apart := highest > _MOST_SPOT_RATIO * lowest).any():
        i = apart.argmax()
        raise UnfittableError(
            f"At t = {expiries.t[i]:.6g}, s runs from {lowest[i]:g} to {highest[i]:g}. A surface "
            "is of one underlying at one time, so send each apart.",
            "s",
        )


def _check_range(t: Array, values: Array, limits: tuple[float, float], what: str) -> None:
    low, high = limits
    if not (within := (low <= values) & (values <= high)).all():
        i = within.argmin()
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
    # The quotes are in order, so only those beside the place where k turns positive need sorting.
    half = 2 * bands.expiry[both] + (bands.k[both] > 0)
    money = np.searchsorted(half, 2 * np.arange(len(t)) + 1)
    both = both[abs(np.arange(len(both)) - money[bands.expiry[both]]) <= _NEAREST]
    expiry = bands.expiry[both]
    order = both[np.lexsort((abs(bands.k[both]), expiry))]
    nearest = np.arange(len(order)) - np.searchsorted(expiry, expiry) < _NEAREST
    found = group_medians(bands.middle[order[nearest]], expiry[nearest], len(t))
    return with_gaps_filled(found / t, t) * t


def _splines(bands: Bands, at_money: Array, sharp: Mask) -> Splines:
    both = bands.two_sided
    lowest, highest = np.zeros((2, len(at_money)))
    np.minimum.at(lowest, bands.expiry[both], bands.k[both])
    np.maximum.at(highest, bands.expiry[both], bands.k[both])
    return Splines.on([*map(knots_between, lowest, highest, np.sqrt(at_money), sharp)])
