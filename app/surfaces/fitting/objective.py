"""What a smile is charged for missing its quotes, for being rough, and for being unlike the last.

Shapes are measured in each expiry's own scale: z = k/√θ and v = w/θ, where θ is about the total
variance at the money. So one set of weights serves an hour and ten years. They were chosen by the
share of left-out quotes that the fit came within, and by the peaks of its densities. Misses are
measured in spreads, so the tighter the quotes, the more shape they can ask for.
"""

import numpy as np

from app.arrays import Array, Mask
from app.surfaces.fitting.bands import Bands
from app.surfaces.fitting.least_squares import WINDOW, Terms
from app.surfaces.fitting.splines import Splines

_INSET = 0.25  # units. A soft edge gives a little, so it is set inside the true one.
# A miss of so many units pulls hardest, at the middle and beyond an edge. Further out it fades.
_MIDDLE_REACH, _EDGE_REACH = 2.0, 0.3
# An edge's weight by round, where the middle's is 1. Stale quotes are known before it is heavy.
_EDGE_WEIGHTS = (0, 0, 3, 30, 100)
FULL_WEIGHT = len(_EDGE_WEIGHTS) - 1  # the round from which the quotes have it

_ROUGHNESS = 1.0  # of v''' squared, which is what makes a density bumpy
_SHARP_ROUGHNESS = 0.01  # in its place, for a smile that has been found to need it
_BEND = 1.0  # of v'' squared, which straightens a wing that has no quotes
_LIKENESS = 30.0  # of the change in v' squared, from one expiry to the next, over that in ln t
_LEAST_GAP = 0.05  # in ln t. Expiries a day apart may still have an event between them.
_ALIKE_WITHIN = 5  # deviations


class Misses:
    """Two terms for each quote: one draws the smile to its middle, and one keeps it inside."""

    def __init__(self, splines: Splines, bands: Bands) -> None:
        form, self._bands = splines.form(bands.expiry, bands.k), bands
        middle = np.nan_to_num(bands.middle)
        inset = np.minimum(_INSET * bands.unit, 0.5 * (bands.high - bands.low))
        low, high = bands.low + inset, bands.high - inset
        self.middles = Terms.of(form, low=middle, high=middle, weight=bands.two_sided)
        self._edges = Terms.of(form, low=low, high=high, weight=~bands.lone)

    def terms(self, w: Array, blur: Array, round_: int) -> list[Terms]:
        """Weigh each quote by how far the last round missed it, so that a stale one is let go.

        No unit is less than its expiry's `blur`, as a share of the variance.
        """
        edge_weight = _EDGE_WEIGHTS[min(round_, FULL_WEIGHT)]
        unit = np.maximum(self._bands.unit, blur[self._bands.expiry] * self._bands.level)

        def faded(terms: Terms, weight: float, reach: float) -> Terms:
            miss = (w - np.minimum(np.maximum(w, terms.low), terms.high)) / (reach * unit)
            fading = 1 + miss * miss if round_ else 1  # Cauchy's, once there is a smile to miss
            pull = weight / (unit * unit * fading)
            return terms._replace(weight=terms.weight * pull)

        middles = faded(self.middles, 1, _MIDDLE_REACH)
        return [middles, faded(self._edges, edge_weight, _EDGE_REACH)] if edge_weight else [middles]


def shape_terms(splines: Splines, t: Array, at_money: Array, sharp: Mask) -> tuple[Terms, Terms]:
    """Return the terms that choose among the smiles which the quotes allow.

    The first are on each smile alone, and the second tie it to the others. A term is a piece's
    share of an integral over z. A smile's features widen with their distance from the money, and so
    the charge for roughness grows with it.
    """
    pieces = np.flatnonzero(np.diff(splines.expiry) == 0)  # all but the right wings
    expiry, windows = splines.expiry[pieces], splines.windows[pieces]
    deviation = np.sqrt(at_money)
    start, end = splines.k[pieces] / deviation[expiry], splines.k[pieces + 1] / deviation[expiry]
    z, width = (start + end) / 2, end - start
    second = 2 * splines.powers[2, pieces]
    third = 6 * splines.powers[3, pieces] * deviation[expiry, np.newaxis]
    roughness = np.where(sharp[expiry], _SHARP_ROUGHNESS, _ROUGHNESS)
    rough = Terms.of((windows, third), low=0, high=0, weight=roughness * width * (1 + z * z))
    bent = Terms.of((windows, second), low=0, high=0, weight=_BEND * width)

    compared = (expiry > 0) & (abs(z) < _ALIKE_WITHIN)
    later, z, width = expiry[compared], z[compared], width[compared]
    slopes = []
    for each, sign in ((later, 1), (later - 1, -1)):
        window, factors = splines.form(each, z * deviation[each], derivative=1)
        slopes.append((window, sign * factors / deviation[each, np.newaxis]))
    gap = np.log(t[later] / t[later - 1]) + _LEAST_GAP
    unlike = Terms.of(*slopes, low=0, high=0, weight=_LIKENESS * width / (1 + z * z) / gap)

    # Any quote outweighs this. It sets the level of an expiry that has none.
    form = splines.form(np.arange(len(t)), np.zeros(len(t)))
    level = Terms.of(form, low=at_money, high=at_money, weight=1 / at_money**2)
    return Terms.joined(rough, bent), Terms.joined(unlike, level)


def restraint(splines: Splines, unknowns: Array, at_money: Array, caution: Array) -> Terms:
    """Return terms that charge an unknown for a move, as a share of its size, by its expiry."""
    held = np.flatnonzero(caution[splines.expiry])
    expiry, windows, now = splines.expiry[held], splines.windows[held], unknowns[held]
    weight = caution[expiry] / np.maximum(now, at_money[expiry]) ** 2
    return Terms.of((windows, np.eye(WINDOW)[held - windows]), low=now, high=now, weight=weight)
