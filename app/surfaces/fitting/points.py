"""Where arbitrage is looked for: among the knots of each two smiles, and in their wings."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array, Indices, Mask
from app.surfaces.fitting.least_squares import NONE
from app.surfaces.fitting.splines import Splines

_POINTS_PER_GAP = 3  # from a knot to the next of either smile. `arbitrage` refines where it must.
# Multiples of the end knot. In a straight wing the condition on butterflies is a quadratic in 1/w,
# so the points are even in 1/k. The last stands for infinity.
_WING = 1 / np.append(np.arange(12, 0, -1) / 12, 1e-6)


class Points(NamedTuple):
    expiry: Indices
    k: Array
    pieces: Indices  # of the expiry's smile, and of the one before
    bezier_factor: Array  # h²/6, by the longer gap beside the point
    straight: Mask  # within a wing, and at neither end of it


def points_to_try(splines: Splines) -> Points:
    smiles = np.arange(len(splines.first) - 1)
    # Each smile is tried at its own knots, and at those of the smile before.
    before_last = slice(splines.first[-2])
    expiry = np.append(splines.expiry, splines.expiry[before_last] + 1)
    k = np.append(splines.k, splines.k[before_last])
    order = np.lexsort((k, expiry))
    expiry, k = expiry[order], k[order]
    left = np.searchsorted(expiry, smiles)
    right = np.append(left[1:], len(k)) - 1
    gaps = np.diff(k, append=0) / _POINTS_PER_GAP
    gaps[right] = 0
    # A knot is followed by the points up to the next, and a smile's end knots bring their wings.
    counts = np.where(gaps > 0, _POINTS_PER_GAP, 0)
    counts[right], before = len(_WING), np.zeros(len(k), np.intp)
    before[left] = len(_WING) - 1
    counts += before
    knot = np.repeat(np.arange(len(k)), counts)
    place = np.arange(len(knot)) - (np.cumsum(counts) - counts + before)[knot]
    in_wing = (place < 0) | (gaps[knot] == 0)
    points = np.where(in_wing, k[knot] * _WING[abs(place)], k[knot] + place * gaps[knot])
    after = np.where(in_wing, 0, gaps[knot])
    bezier_factor = np.maximum(after, np.roll(after, 1)) ** 2 / 6
    pieces = splines.pieces(expiry, k), np.where(expiry > 0, splines.pieces(expiry - 1, k), NONE)
    straight = in_wing & (place != 0) & (abs(place) < len(_WING) - 1)
    return Points(
        expiry[knot], points, np.array(pieces).take(knot, axis=1), bezier_factor, straight
    )
