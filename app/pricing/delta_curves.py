"""An option's delta as a function of its strike, and the search along it.

A delta's size is the delta of a call, or minus that of a put. Far enough out of the money it falls
to 0. Where several strikes have one size, the one furthest out is taken.
"""

from typing import Any, NamedTuple

import numpy as np

from app.arrays import LARGEST_LOG, Array, Indices
from app.pricing.forwards import log_forward
from app.pricing.named_outputs import any_outputs
from app.pricing.option_set import OptionSet

# The search starts from a ladder of strikes, whose rungs are closest near the forward. An engine's
# values are dear, so it gets fewer.
RUNGS, ENGINE_RUNGS = 37, 13
_DEVIATIONS = 40  # that the ladder spans on each side. The chance beyond is too small for a double.
_WIDEST = np.log(1e5)  # It spans this too, for a smile's wings. An engine's goes no further.
_TOLERANCE, _ENGINE_TOLERANCE = 1e-14, 1e-10  # of the delta, relative


class Strikes(NamedTuple):
    """NaN is a size that can't be had. Those between `least` and `most` can, for such an option."""

    x: Array
    least: Array
    most: Array


def delta_sizes(options: OptionSet, delta: str, x: Array, threads: int) -> Array:
    """`delta` names an output. NaN is a strike outside the range of its engine."""
    struck = options.struck_at(x).within_range()
    return np.asarray(options.contracts.sign * any_outputs(struck, [delta], threads)[delta])


class DeltaCurves:
    """The curves of a flat list. A distance is in ln x, from the forward out of the money."""

    def __init__(self, options: OptionSet, delta: str, threads: int) -> None:
        self.options, self.delta, self.threads = options, delta, threads
        forwards = log_forward(options.contracts, options.features)
        self.signs, self.log_forwards = np.broadcast_arrays(options.contracts.sign, forwards)

    def distance(self, x: Array) -> Array:
        return np.asarray(self.signs * (np.log(x) - self.log_forwards))

    def ladder(self) -> tuple[Array, Array]:
        """Return each option's rungs, as ascending distances, and the sizes there."""
        _, _, _, t, sigma, *_ = self.options.contracts  # Its own sigma is one near the money.
        deviation = np.clip(sigma * np.sqrt(t), np.finfo(float).eps, _DEVIATIONS)[:, np.newaxis]
        rungs, reach = ENGINE_RUNGS, _WIDEST
        if not self.options.numerical:
            rungs, reach = RUNGS, _WIDEST + deviation * (_DEVIATIONS + deviation / 2)
        distances = deviation * np.sinh(np.arcsinh(reach / deviation) * np.linspace(-1, 1, rungs))
        return distances, self._sizes(distances, np.arange(len(t))[:, np.newaxis])

    def search(self, sizes: Array) -> Strikes:
        from scipy.optimize.elementwise import find_root  # SciPy is slow to import.

        def excess(distances: Array, /, *rows: Any, **_: Any) -> Array:
            found, wanted = self._sizes(distances, rows[0]), sizes[rows[0]]
            return np.asarray((found - wanted) / (abs(found) + wanted))

        wanted = np.where(sizes > 0, sizes, np.nan)[:, np.newaxis]
        distances, found = self.ladder()
        self._climb_peaks(distances, found, np.flatnonzero(~(found > wanted).any(axis=1)))
        falls = (found[:, :-1] > wanted) & (found[:, 1:] <= wanted)
        x = np.full(len(sizes), np.nan)
        if (rows := np.flatnonzero(falls.any(axis=1))).size:
            last = falls.shape[1] - 1 - falls[rows, ::-1].argmax(axis=1)
            bracket = distances[rows, last], distances[rows, last + 1]
            tolerance = _ENGINE_TOLERANCE if self.options.numerical else _TOLERANCE
            root = find_root(excess, bracket, args=(rows,), tolerances={"fatol": tolerance})
            x[rows] = self._strikes(root.x, rows)
        return Strikes(x, np.fmax(np.fmin.reduce(found, 1), 0), np.fmax.reduce(found, 1))

    def _climb_peaks(self, distances: Array, found: Array, rows: Indices) -> None:
        """Move these options' highest rungs up to the peak, as a premium-adjusted call has one."""
        from scipy.optimize.elementwise import find_minimum

        def negated(distances: Array, /, *rows: Any, **_: Any) -> Array:
            return -self._sizes(distances, rows[0])

        best = np.nan_to_num(found[rows], nan=-np.inf).argmax(axis=1)
        inside = (best > 0) & (best < found.shape[1] - 1)
        if inside.any():
            rows, best = rows[inside], best[inside]
            bracket = distances[rows, best - 1], distances[rows, best], distances[rows, best + 1]
            peak = find_minimum(negated, bracket, args=(rows,))
            higher = -peak.f_x > found[rows, best]
            at = rows[higher], best[higher]
            distances[at], found[at] = peak.x[higher], -peak.f_x[higher]

    def _strikes(self, distances: Array, rows: Indices) -> Array:
        logs = self.log_forwards[rows] + self.signs[rows] * distances
        return np.asarray(np.exp(np.clip(logs, -LARGEST_LOG, LARGEST_LOG)))

    def _sizes(self, distances: Array, rows: Indices) -> Array:
        x = self._strikes(distances, rows)
        options = self.options.take(np.broadcast_to(rows, x.shape).ravel())
        return delta_sizes(options, self.delta, x.ravel(), self.threads).reshape(x.shape)
