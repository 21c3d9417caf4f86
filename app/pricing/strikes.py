"""The strike at which an option has a given delta.

A delta's size is the delta of a call, or minus that of a put. Far enough out of the money it falls
to 0. Where several strikes have one size, the one furthest out is taken.
"""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from app.arrays import LARGEST_LOG, Array, Indices, Real
from app.cancellation import checkpoint
from app.pricing.engines import choice
from app.pricing.forwards import log_forward
from app.pricing.named_outputs import any_outputs
from app.pricing.option_set import OptionSet
from app.pricing.outputs import ADJUSTED_DELTA
from app.sampling import SAMPLE_SIZE, sample
from app.threads import for_each, spans

_BLOCK = 8192  # options whose arrays stay in the cache together
_SECANT_STEPS = 12  # A fitted smile takes about five.
_SIGMA_TOLERANCE = 1e-11  # relative. A delta is then off by at most a quarter of that.
_SAME_STRIKE = 1e-8  # relative

# The search starts from a ladder of strikes, whose rungs are closest near the forward. An engine's
# values are dear, and its delta is smooth, so it gets fewer.
_RUNGS, _ENGINE_RUNGS = 37, 13
_DEVIATIONS = 40  # that the ladder spans on each side. The chance beyond is too small for a double.
_WIDEST = np.log(1e5)  # It spans this too, for a smile's wings. An engine's goes no further.
_USUAL_STEPS = 10  # of the solver, for the estimate
_TOLERANCE, _ENGINE_TOLERANCE = 1e-14, 1e-10  # of the delta, relative
_EVALUATION_SECONDS = 1e-7  # in the closed form, with the solver's share


class Strikes(NamedTuple):
    """NaN is a size that can't be had. Those between `least` and `most` can, for such an option."""

    x: Array
    least: Array
    most: Array


@np.errstate(all="ignore")
def strikes_for(options: OptionSet, delta: str, sizes: Real, threads: int) -> Strikes:
    """Solve a flat list, whose own strikes don't matter, for the output that `delta` names."""
    count = len(options.contracts.t)
    sizes, found = np.broadcast_to(sizes, count), Strikes(*np.full((3, count), np.nan))
    if _has_formula(options, delta):

        def invert(block: slice) -> None:
            found.x[block] = _inverted(options.take(block), delta, sizes[block])

        for_each(invert, spans(count, _BLOCK), threads)
        if options.rule.has_smile and not _are_furthest(options, delta, sizes, found.x):
            found.x[:] = np.nan
    left = np.flatnonzero(np.isnan(found.x))
    for rows in (left[block] for block in spans(len(left), _BLOCK // 4)):
        checkpoint()
        searched = _search(options.take(rows), delta, sizes[rows], threads)
        found.x[rows], found.least[rows], found.most[rows] = searched
    return found


def strikes_seconds(options: OptionSet, delta: str, most: float) -> float:
    """Estimate what `strikes_for` takes. Past `most` it may be too low."""
    if options.numerical:
        return (_ENGINE_RUNGS + _USUAL_STEPS) * choice.seconds(options.table, True, most)
    evaluations = 1 if _has_formula(options, delta) else _RUNGS + _USUAL_STEPS
    return len(options.contracts.t) * evaluations * _EVALUATION_SECONDS


@np.errstate(all="ignore")
def nearest_multiples(
    options: OptionSet, delta: str, sizes: Real, step: float, threads: int
) -> Array:
    """Of the multiples on either side of each strike, return the one whose delta is closer."""
    below, exact = np.floor(options.contracts.x / step), Fraction(str(step))  # 3 × 0.1 is then 0.3.
    lower, upper = (
        np.maximum(times, 1) * float(exact.numerator) / float(exact.denominator)
        for times in (below, below + 1)
    )
    under, over = (abs(_sizes(options, delta, x, threads) - sizes) for x in (lower, upper))
    return np.asarray(np.where((over < under) | np.isnan(under), upper, lower))


def _has_formula(options: OptionSet, delta: str) -> bool:
    """On a smile it pays only for many options, since some must then be searched as well."""
    many = len(options.contracts.t) > SAMPLE_SIZE
    return (
        delta != ADJUSTED_DELTA and not options.numerical and (many or not options.rule.has_smile)
    )


@np.errstate(all="ignore")
def _inverted(options: OptionSet, delta: str, sizes: Array) -> Array:
    """Invert forward delta = Φ(±d₁). On a smile, find each strike's own σ by secants."""
    from scipy.special import ndtri  # SciPy is slow to import.

    sign, _, s, t, sigma, r, q = options.contracts
    d1 = sign * ndtri(sizes * np.exp(q * t) if delta == "delta" else sizes)
    drift, root = (r - q) * t, np.sqrt(t)

    def strike(sigma: Real) -> Array:
        deviation = sigma * root
        return np.asarray(s * np.exp(drift + deviation * (deviation / 2 - d1)))

    x = strike(sigma)
    if options.rule.has_smile:
        smile = options.rule.smile(options.contracts)
        miss = change = smile(x) - sigma
        for _ in range(_SECANT_STEPS):
            sigma = sigma + change
            x, last = strike(sigma), miss
            miss = smile(x) - sigma
            if not (unsolved := abs(miss) > _SIGMA_TOLERANCE * sigma).any():
                break
            change = np.where(unsolved, change * miss / (last - miss), 0)
        x[unsolved | np.isnan(miss)] = np.nan
    return np.where((x > np.exp(-LARGEST_LOG)) & (x < np.exp(LARGEST_LOG)), x, np.nan)


def _are_furthest(options: OptionSet, delta: str, sizes: Array, x: Array) -> bool:
    """A smile without arbitrage has one strike for a delta (Fukasawa), but marks may allow it."""
    rows = sample(np.ones(len(x), bool))
    searched = _search(options.take(rows), delta, sizes[rows], 1).x
    return not np.any(abs(searched / x[rows] - 1) > _SAME_STRIKE)


def _sizes(options: OptionSet, delta: str, x: Array, threads: int) -> Array:
    struck = options.struck_at(x).within_range()
    return np.asarray(options.contracts.sign * any_outputs(struck, [delta], threads)[delta])


def _search(options: OptionSet, delta: str, sizes: Array, threads: int) -> Strikes:
    from scipy.optimize.elementwise import find_minimum, find_root

    every = np.arange(len(sizes))
    forwards = np.broadcast_to(log_forward(options.contracts, options.features), len(sizes))
    signs = np.broadcast_to(options.contracts.sign, len(sizes))

    def strike(distance: Array, rows: Indices) -> Array:
        """`distance` is in ln x, from the forward out of the money."""
        logs = forwards[rows] + signs[rows] * distance
        return np.asarray(np.exp(np.clip(logs, -LARGEST_LOG, LARGEST_LOG)))

    def size(distance: Array, rows: Indices) -> Array:
        rows = np.broadcast_to(rows, distance.shape).ravel()
        x = strike(distance.ravel(), rows)
        return _sizes(options.take(rows), delta, x, threads).reshape(distance.shape)

    def excess(distance: Array, /, *rows: Any, **_: Any) -> Array:
        found, wanted = size(distance, rows[0]), sizes[rows[0]]
        return np.asarray((found - wanted) / (abs(found) + wanted))

    def negated(distance: Array, /, *rows: Any, **_: Any) -> Array:
        return -size(distance, rows[0])

    ladder = _ladder(options)
    on_ladder = size(ladder, every[:, np.newaxis])
    # A premium-adjusted call has a peak, which may lie between two rungs. It replaces the best.
    best = np.nan_to_num(on_ladder, nan=-np.inf).argmax(axis=1)
    inside = (best > 0) & (best < ladder.shape[1] - 1)
    if (rows := np.flatnonzero(inside & ((on_ladder[every, best] <= sizes) | (sizes <= 0)))).size:
        at = best[rows]
        around = ladder[rows, at - 1], ladder[rows, at], ladder[rows, at + 1]
        peak = find_minimum(negated, around, args=(rows,))
        higher = -peak.f_x > on_ladder[rows, at]
        ladder[rows[higher], at[higher]] = peak.x[higher]
        on_ladder[rows[higher], at[higher]] = -peak.f_x[higher]

    wanted = np.where(sizes > 0, sizes, np.nan)[:, np.newaxis]
    falls = (on_ladder[:, :-1] > wanted) & (on_ladder[:, 1:] <= wanted)
    x = np.full(len(sizes), np.nan)
    if (rows := np.flatnonzero(falls.any(axis=1))).size:
        last = falls.shape[1] - 1 - falls[rows, ::-1].argmax(axis=1)
        tolerance = _ENGINE_TOLERANCE if options.numerical else _TOLERANCE
        bracket = ladder[rows, last], ladder[rows, last + 1]
        root = find_root(excess, bracket, args=(rows,), tolerances={"fatol": tolerance})
        x[rows] = strike(root.x, rows)
    return Strikes(x, np.fmax(np.fmin.reduce(on_ladder, 1), 0), np.fmax.reduce(on_ladder, 1))


def _ladder(options: OptionSet) -> Array:
    """Return each option's distances, ascending. Its `sigma` is one near the money."""
    _, _, _, t, sigma, *_ = options.contracts
    deviation = np.clip(sigma * np.sqrt(t), np.finfo(float).eps, _DEVIATIONS)[:, np.newaxis]
    rungs, reach = _ENGINE_RUNGS, _WIDEST
    if not options.numerical:
        rungs, reach = _RUNGS, _WIDEST + deviation * (_DEVIATIONS + deviation / 2)
    return np.asarray(
        deviation * np.sinh(np.arcsinh(reach / deviation) * np.linspace(-1, 1, rungs))
    )
