"""The penalties on a smile for missing its quotes, for being rough, and for a change in skew.

Shapes are measured in each expiry's own scale: z = k/√θ and v = w/θ, where θ is about the total
variance at the money. So one set of weights serves an hour and ten years. They were chosen by
cross-validation, and by the peaks of the densities. Residuals are measured in spreads, so the
tighter the quotes, the more shape they can ask for.
"""

import numpy as np

from app.arrays import Array, Mask
from app.surfaces.fitting.bands import Bands
from app.surfaces.fitting.least_squares import WINDOW, Terms
from app.surfaces.fitting.splines import Splines

# These three are in a quote's uncertainties.
_INSET = 0.25  # A penalised edge gives a little, so it is set inside the true one.
# The scales of Cauchy's loss. A residual of this size pulls hardest, and a larger one fades.
_MIDDLE_SCALE = 2.0  # A whole spread from the middle is still an ordinary residual.
_EDGE_SCALE = 0.3  # Just beyond the inset: a quote that can't be met soon stops pulling.
# An edge's weight by round, where the middle's is 1. Stale quotes have faded before it is heavy.
_EDGE_WEIGHTS = (0, 0, 3, 30, 100)
FULL_WEIGHT_ROUND = len(_EDGE_WEIGHTS) - 1

_ROUGHNESS_WEIGHT = 1.0  # of v''' squared, which is what makes a density bumpy
_SHARP_ROUGHNESS_WEIGHT = 0.01  # in its place, for a smile that has been found to need it
_CURVATURE_WEIGHT = 1.0  # of v'' squared, which straightens a wing that has no quotes
# Of the change in v' squared, from one expiry to the next, over that in ln t. It gives an expiry
# with few quotes the skew of its neighbours.
_SKEW_CHANGE_WEIGHT = 30.0
_LEAST_GAP = 0.05  # in ln t. Expiries a day apart may still have an event between them.
_SKEW_COMPARED_WITHIN = 5  # deviations. Further out, a wing has no quotes to pass on.


class QuoteTerms:
    """Two terms for each quote: one draws the smile to its middle, and one keeps it inside."""

    def __init__(self, splines: Splines, bands: Bands) -> None:
        form, self._bands = splines.form(bands.expiry, bands.k), bands
        middle = np.nan_to_num(bands.middle)
        inset = np.minimum(_INSET * bands.uncertainty, 0.5 * (bands.high - bands.low))
        low, high = bands.low + inset, bands.high - inset
        self.middles = Terms.of(form, low=middle, high=middle, weight=bands.two_sided)
        self._edges = Terms.of(form, low=low, high=high, weight=~bands.single_price)

    def reweighted(self, w: Array, spread_floor: Array, round_: int) -> list[Terms]:
        """Weigh each quote by Cauchy's loss at the last round's `w`, so that a stale one fades.

        No uncertainty is less than its expiry's `spread_floor`, as a share of the variance.
        """
        bands, edge_weight = self._bands, _EDGE_WEIGHTS[min(round_, FULL_WEIGHT_ROUND)]
        uncertainty = np.maximum(bands.uncertainty, spread_floor[bands.expiry] * bands.level)

        def weighted(terms: Terms, weight: float, scale: float) -> Terms:
            nearest = np.minimum(np.maximum(w, terms.low), terms.high)
            residual = (w - nearest) / (scale * uncertainty)
            fading = 1 + residual * residual if round_ else 1  # The first round has no smile yet.
            return terms._replace(weight=terms.weight * (weight / (uncertainty**2 * fading)))

        middles = weighted(self.middles, 1, _MIDDLE_SCALE)
        if not edge_weight:
            return [middles]
        return [middles, weighted(self._edges, edge_weight, _EDGE_SCALE)]


def shape_terms(splines: Splines, t: Array, at_money: Array, sharp: Mask) -> tuple[Terms, Terms]:
    """Return the terms that choose among the smiles which the quotes allow.

    The first are on each smile alone, and the second tie it to the others. A term is a piece's
    share of an integral over z. A smile's features widen with their distance from the money, and so
    the penalty for roughness grows with it.
    """
    pieces = np.flatnonzero(np.diff(splines.expiry) == 0)  # all but the right wings
    expiry, windows = splines.expiry[pieces], splines.windows[pieces]
    deviation = np.sqrt(at_money)
    start, end = splines.k[pieces] / deviation[expiry], splines.k[pieces + 1] / deviation[expiry]
    z, width = (start + end) / 2, end - start
    second = 2 * splines.powers[2, pieces]
    third = 6 * splines.powers[3, pieces] * deviation[expiry, np.newaxis]
    roughness = np.where(sharp[expiry], _SHARP_ROUGHNESS_WEIGHT, _ROUGHNESS_WEIGHT)
    rough = Terms.of((windows, third), low=0, high=0, weight=roughness * width * (1 + z * z))
    curved = Terms.of((windows, second), low=0, high=0, weight=_CURVATURE_WEIGHT * width)

    compared = (expiry > 0) & (abs(z) < _SKEW_COMPARED_WITHIN)
    later, z, width = expiry[compared], z[compared], width[compared]
    slopes = []
    for each, sign in ((later, 1), (later - 1, -1)):
        window, factors = splines.form(each, z * deviation[each], derivative=1)
        slopes.append((window, sign * factors / deviation[each, np.newaxis]))
    gap = np.log(t[later] / t[later - 1]) + _LEAST_GAP
    skew_change = Terms.of(
        *slopes, low=0, high=0, weight=_SKEW_CHANGE_WEIGHT * width / (1 + z * z) / gap
    )

    # Any quote outweighs this. It sets the level of an expiry that has none.
    form = splines.form(np.arange(len(t)), np.zeros(len(t)))
    level = Terms.of(form, low=at_money, high=at_money, weight=1 / at_money**2)
    return Terms.joined(rough, curved), Terms.joined(skew_change, level)


def damping_terms(splines: Splines, unknowns: Array, at_money: Array, damping: Array) -> Terms:
    """Penalise each unknown's move, as a share of its size (Levenberg and Marquardt)."""
    held = np.flatnonzero(damping[splines.expiry])
    expiry, windows, now = splines.expiry[held], splines.windows[held], unknowns[held]
    weight = damping[expiry] / np.maximum(now, at_money[expiry]) ** 2
    return Terms.of((windows, np.eye(WINDOW)[held - windows]), low=now, high=now, weight=weight)
