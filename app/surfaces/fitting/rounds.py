"""Solves the fit by iteratively reweighted least squares.

The problem is convex but for two things: a stale quote's pull must fade, and the condition on
butterflies is curved. So it is solved in rounds, each with the weights and tangents of the last.

A tangent is true only nearby, and tight quotes that contradict each other can throw a smile far.
Two things, each by expiry, keep the rounds stable:

- The spreads are annealed. They have a floor that starts wide and falls, so that a smile finds its
  outline before its detail. It rises again where a smile will not give up an arbitrage.
- A smile that has had an arbitrage is damped, which shortens its moves.

Once no arbitrage is left, both are relaxed wherever quotes are missed. Of the rounds without
arbitrage, the one that misses the fewest quotes is the answer.
"""

import numpy as np

from app.arrays import Array
from app.surfaces.fitting.arbitrage import Conditions
from app.surfaces.fitting.bands import Bands
from app.surfaces.fitting.least_squares import Terms, minimise
from app.surfaces.fitting.objective import FULL_WEIGHT_ROUND, QuoteTerms, damping_terms

_USUAL_ROUNDS = FULL_WEIGHT_ROUND + 2  # The quotes reach their full weight, and settle at it.
_SLOW_AFTER = 10  # rounds. An arbitrage that has lasted so long will not yield to its weight alone.
_MOST_ROUNDS = 60  # By then a rising floor has been wider than any spread for a long time.
# Newton's steps in a round, at first. Few will do, since the next round moves the minimum anyway.
_NEWTON_STEPS = 6

# The floor under the spreads, as a share of the variance.
_FIRST_FLOOR = 0.03  # about the widest spread of a liquid option
_FLOOR_FACTOR = 3  # With this fall in each round, it is under any spread after the usual ones.
_NARROW_FLOOR = 1e-3  # A floor under this is too narrow to be why a quote is missed.
_FLOOR_RISE = (
    1.5  # in a slow round. It is gentle, so that a smile loses no more detail than needed.
)

_DAMPING_RISE = 3  # in each round with an arbitrage
_DAMPING_FALL = 10  # in each round without. It is faster, so that few rounds go on undoing it.
_MOST_DAMPING = 1e9  # as heavy as a condition can be

# Scaling the smiles is a last touch. A factor further from 1 would take the place of the fit.
_MOST_RESCALING = 0.05
_MISSED_FOR_RESCALING = 0.002  # the share of the quotes that it may cost, to end the rounds


def solve_in_rounds(
    bands: Bands, at_money: Array, quotes: QuoteTerms, shapes: list[Terms], conditions: Conditions
) -> Array | None:
    """Start from flat smiles, and return unknowns that were found free of arbitrage, if any."""
    splines, count = conditions.splines, len(at_money)
    unknowns, w = at_money[splines.expiry], at_money[bands.expiry]
    floor, damping = np.full(count, _FIRST_FLOOR), np.zeros(count)
    constraints: list[Terms] = []
    feasible: list[tuple[int, Array]] = []  # how many quotes are missed, and by which unknowns
    for round_ in range(_MOST_ROUNDS):
        terms = Terms.joined(*quotes.reweighted(w, floor, round_), *shapes, *constraints)
        unknowns, values = minimise(terms, unknowns, _NEWTON_STEPS * (1 + round_ // _USUAL_ROUNDS))
        w, annealing = values[: len(w)], round_ + 1 < _USUAL_ROUNDS
        conditions.examine(unknowns)
        if round_ >= _SLOW_AFTER and conditions.only_calendar_violated():
            unknowns, w = _rescaled(bands, conditions, unknowns, w)
        all_inside = round_ >= FULL_WEIGHT_ROUND and ((bands.low <= w) & (w <= bands.high)).all()
        if conditions.satisfied() and (all_inside or not annealing):
            missed = bands.missed(w, count)
            feasible.append((missed.sum(), unknowns))
            held_back = (missed > 0) & ((floor > _NARROW_FLOOR) | (damping >= 1))
            if not held_back.any():
                break
            floor[held_back] /= _FLOOR_FACTOR
            damping[held_back] /= _DAMPING_FALL

        violated, badly = conditions.violated(), conditions.badly_violated()
        if annealing:
            floor[~badly] /= _FLOOR_FACTOR
        if round_ >= _SLOW_AFTER and not feasible:
            floor[violated] = np.maximum(_FLOOR_RISE * floor[violated], _NARROW_FLOOR)
        floor[badly] *= _FLOOR_FACTOR
        damping[violated] = np.clip(_DAMPING_RISE * damping[violated], 1, _MOST_DAMPING)
        damped = damping_terms(splines, unknowns, at_money, damping)
        constraints = [*conditions.terms(unknowns), damped]
    return min(feasible, key=lambda each: each[0])[1] if feasible else None


def _rescaled(
    bands: Bands, conditions: Conditions, unknowns: Array, w: Array
) -> tuple[Array, Array]:
    """Scale whole smiles to remove what is left of calendar arbitrage, if that costs little.

    Among hundreds of close expiries, each round mends some tiny violations and makes a few others.
    """
    factors = conditions.calendar_factors(unknowns)
    scaled = w * factors[bands.expiry]
    lost = bands.contain(w).sum() - bands.contain(scaled).sum()
    if abs(factors - 1).max() <= _MOST_RESCALING and lost <= _MISSED_FOR_RESCALING * len(w):
        unknowns, w = unknowns * factors[conditions.splines.expiry], scaled
        conditions.examine(unknowns)
    return unknowns, w
