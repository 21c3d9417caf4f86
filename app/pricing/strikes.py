"""The strike at which an option has a given delta: by formula if there is one, or by search."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from app.arrays import LARGEST_LOG, Array, Indices, Real
from app.cancellation import checkpoint
from app.pricing.delta_curves import ENGINE_RUNGS, RUNGS, DeltaCurves, Strikes, delta_sizes
from app.pricing.engines import choice
from app.pricing.option_set import OptionSet
from app.pricing.outputs import ADJUSTED_DELTA
from app.sampling import SAMPLE_SIZE, sample
from app.threads import for_each, spans

_BLOCK = 32_768  # options. More would leave the cache, and fewer spend longer in Python.
_SEARCH_BLOCK = 2048  # A search holds a ladder of strikes for each.
_SECANT_STEPS = 12  # A fitted smile takes about five.
_SIGMA_TOLERANCE = 1e-11  # relative. A delta is off by at most a quarter of σ's error.
_USUAL_STEPS = 10  # of a search after its ladder, for the estimate
_EVALUATION_SECONDS = 1e-7  # in the closed form, with the solver's share

_Rows = Indices | slice
_ALL = slice(None)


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
    for rows in (left[block] for block in spans(len(left), _SEARCH_BLOCK)):
        checkpoint()
        searched = DeltaCurves(options.take(rows), delta, threads).search(sizes[rows])
        found.x[rows], found.least[rows], found.most[rows] = searched
    return found


def strikes_seconds(options: OptionSet, delta: str, most: float) -> float:
    """Estimate what `strikes_for` takes. Past `most` it may be too low."""
    if options.numerical:
        return (ENGINE_RUNGS + _USUAL_STEPS) * choice.seconds(options.table, True, most)
    evaluations = 1 if _has_formula(options, delta) else RUNGS + _USUAL_STEPS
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
    under, over = (abs(delta_sizes(options, delta, x, threads) - sizes) for x in (lower, upper))
    return np.asarray(np.where((over < under) | np.isnan(under), upper, lower))


def _has_formula(options: OptionSet, delta: str) -> bool:
    """On a smile it pays only for many options, since some must then be searched as well."""
    many = len(options.contracts.t) > SAMPLE_SIZE
    return (
        delta != ADJUSTED_DELTA and not options.numerical and (many or not options.rule.has_smile)
    )


@np.errstate(all="ignore")
def _inverted(options: OptionSet, delta: str, sizes: Array) -> Array:
    """Invert forward delta = Φ(±d₁). On a smile, σ must be that of the strike it gives."""
    from scipy.special import ndtri  # SciPy is slow to import.

    sign, _, s, t, sigma, r, q = options.contracts
    d1 = sign * ndtri(sizes * np.exp(q * t) if delta == "delta" else sizes)
    drift, root = (r - q) * t, np.sqrt(t)
    s = np.broadcast_to(s, t.shape)

    def strike(sigma: Real, rows: _Rows) -> Array:
        deviation = sigma * root[rows]
        return np.asarray(s[rows] * np.exp(drift[rows] + deviation * (deviation / 2 - d1[rows])))

    def volatility_of(rows: _Rows) -> Callable[[Array], Real]:
        smile = options.rule.smile(options.take(rows).contracts)
        return lambda sigma: smile(strike(sigma, rows))

    if options.rule.has_smile:
        sigma = _fixed_point(volatility_of, sigma)
    x = strike(sigma, _ALL)
    return np.where((x > np.exp(-LARGEST_LOG)) & (x < np.exp(LARGEST_LOG)), x, np.nan)


def _fixed_point(function_of: Callable[[_Rows], Callable[[Array], Real]], guess: Array) -> Array:
    """Solve function(σ) = σ by secants, or give NaN. Solved rows are dropped in batches.

    A secant's error is about the product of the last two misses, so its last step needs no check.
    """
    rows: _Rows = _ALL
    function = function_of(rows)
    miss = step = function(guess) - guess
    sigma, found = guess + step, np.empty(len(miss))
    for _ in range(_SECANT_STEPS):
        last, miss = miss, function(sigma) - sigma
        step = np.where(miss == last, 0, step * miss / (last - miss))
        sigma = sigma + step
        unsolved = abs(miss * last) > _SIGMA_TOLERANCE * sigma * sigma
        if (left := np.flatnonzero(unsolved)).size <= len(sigma) // 2:
            found[rows] = sigma
            rows = left if isinstance(rows, slice) else rows[left]
            sigma, miss, step = sigma[left], miss[left], step[left]
            if not left.size:
                return found
            unsolved, function = unsolved[left], function_of(rows)
    found[rows] = np.where(unsolved, np.nan, sigma)
    return found


def _are_furthest(options: OptionSet, delta: str, sizes: Array, x: Array) -> bool:
    """A smile without arbitrage has one strike for a delta (Fukasawa), but marks may allow it."""
    rows = sample(np.ones(len(x), bool))
    curves = DeltaCurves(options.take(rows), delta, threads=1)
    distances, found = curves.ladder()
    further = distances > curves.distance(x[rows])[:, np.newaxis]
    return not np.any(further & (found > sizes[rows, np.newaxis]))
