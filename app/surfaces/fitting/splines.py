"""Each expiry's total variance w(k), as a linear function of the unknowns.

The curves are those that `reading` draws: natural cubic splines, straight beyond their ends. The
unknowns are not their values at the knots but their B-spline coefficients, one for each knot, since
a piece of the curve depends on only four of those.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from numba import types

from app.arrays import Array, Indices
from app.compiler.jit import Loop, array_type
from app.surfaces.fitting.least_squares import WINDOW

# Knots are even in asinh(k / deviation): close near the money, and geometric in the wings.
_KNOT_STEP = 0.25  # At the money, four knots to a standard deviation
# It bounds the unknowns of a smile. A wider range of quotes gets longer steps, and a sharp smile
# takes them all.
_MOST_KNOT_STEPS = 40
# About two deviations on each side. Over that range, an expiry with few quotes follows the others.
_LEAST_HALF_RANGE = 1.5
# More knots beyond the quotes let a wing turn, to stay positive and between its neighbours.
_WING_KNOTS = np.array([0.4, 1.0, 1.8])
_FURTHEST_KNOT = 100.0  # in k, so that a knot's strike is a double. No market comes near it.


def knots_between(lowest: float, highest: float, deviation: float, sharp: bool) -> Array:
    """Return a smile's knots, given the range of its quotes in k. One is at the forward."""
    left, right = (max(math.asinh(k / deviation), _LEAST_HALF_RANGE) for k in (-lowest, highest))
    step = max(0 if sharp else _KNOT_STEP, (left + right) / _MOST_KNOT_STEPS)
    inner = step * np.arange(-math.ceil(left / step), math.ceil(right / step) + 1)
    knots = deviation * np.sinh(
        np.concatenate([inner[0] - _WING_KNOTS[::-1], inner, inner[-1] + _WING_KNOTS])
    )
    return np.asarray(knots * min(1, _FURTHEST_KNOT / max(-knots[0], knots[-1])))


class Splines(NamedTuple):
    """The smiles' knots, end to end. Each knot starts a piece; a smile's last, its right wing."""

    k: Array
    expiry: Indices  # of each knot
    first: Indices  # the first knot of each expiry, and then the number of knots
    windows: Indices  # the first unknown that each piece depends on
    powers: Array  # factors, by power of the distance from the knot, piece and unknown

    @classmethod
    def on(cls, knots: list[Array]) -> Self:
        sizes = np.array([len(each) for each in knots])
        k, expiry = np.concatenate(knots), np.repeat(np.arange(len(knots)), sizes)
        first, each = np.append(0, np.cumsum(sizes)), np.arange(len(k))
        windows = np.clip(each - 1, first[expiry], first[expiry + 1] - WINDOW)
        # Unknowns that are four apart share no piece, so four combs of ones reveal every factor.
        combs = (each % WINDOW == np.arange(WINDOW)[:, np.newaxis]).astype(float)
        by_comb = _polynomials(k, first, combs)
        comb = (windows[:, np.newaxis] + np.arange(WINDOW)) % WINDOW
        return cls(
            k, expiry, first, windows, np.ascontiguousarray(by_comb[:, comb, each[:, np.newaxis]])
        )

    def pieces(self, expiry: Indices, k: Array) -> Indices:
        """Return the piece that each k is on. The left wing counts to a smile's first."""
        # This searches by expiry and then k: complex numbers sort by their real part first.
        found = np.searchsorted(self.expiry + 1j * self.k, expiry + 1j * k, "right") - 1
        return np.asarray(np.maximum(found, self.first[expiry]))

    def forms(self, pieces: Indices, k: Array) -> Array:
        """Return the factors that give w, w' and w'' at each k, from its piece's window."""
        forms = np.empty((3, pieces.size, WINDOW))
        _fill_forms(self.powers, pieces.ravel(), (k - self.k[pieces]).ravel(), forms)
        return forms.reshape(3, *pieces.shape, WINDOW)

    def form(self, expiry: Indices, k: Array, derivative: int = 0) -> tuple[Indices, Array]:
        """Return the window and the factors that give w at each k, or one of its derivatives."""
        pieces = self.pieces(expiry, k)
        return self.windows[pieces], self.forms(pieces, k)[derivative]

    def polynomials(self, unknowns: Array) -> Array:
        """Return the pieces' coefficients, by power."""
        chosen = unknowns[self.windows[:, np.newaxis] + np.arange(WINDOW)]
        return np.ascontiguousarray(np.einsum("dpu,pu->dp", self.powers, chosen))


def _forms(powers: Array, pieces: Indices, distances: Array, forms: Array) -> None:
    for i, piece in enumerate(pieces):
        d = distances[i]
        for j in range(WINDOW):
            level, slope, square = powers[0, piece, j], powers[1, piece, j], powers[2, piece, j]
            cube = powers[3, piece, j] * max(d, 0.0)  # The left wing is the first piece's tangent.
            forms[0, i, j] = level + d * (slope + d * (square + cube))
            forms[1, i, j] = slope + d * (2 * square + 3 * cube)
            forms[2, i, j] = 2 * square + 6 * cube


_fill_forms = Loop(_forms, array_type(3), array_type(1, types.intp), array_type(1), array_type(3))


def _polynomials(k: Array, first: Indices, unknowns: Array) -> Array:
    """Return the pieces' coefficients, by power, from each row of unknowns.

    With a and b the widths before and after a knot, its unknown is w + w'·(b - a)/3 - w''·a·b/6
    (de Boor's dual functional). Drawn at k + (b - a)/3, the unknowns are the control polygon, whose
    side after the knot has the slope w' + w''·b/2. At the ends, w'' = 0 and a = b.
    """
    left, right = first[:-1], first[1:] - 1

    def either_side(gaps: Array) -> tuple[Array, Array]:
        """Given what lies from each knot to the next, mirror it at the ends of a smile."""
        before, after = np.roll(gaps, 1, axis=-1), gaps.copy()
        before[..., left], after[..., right] = after[..., left], before[..., right]
        return before, after

    a, b = either_side(np.diff(k, append=np.inf))
    shift = (b - a) / 3
    side_before, side = either_side(np.diff(unknowns, append=0) / np.diff(k + shift, append=np.inf))
    curvature = 2 * (side - side_before) / (a + b)
    slope = side - curvature * b / 2
    level = unknowns - slope * shift + curvature * a * b / 6
    return np.array([level, slope, curvature / 2, np.diff(curvature, append=0) / (6 * b)])
