"""Least squares in which each term is free within a range: Σ weight·distance(a·c, range)².

That one form serves a target (a range of one point), a bid and an ask, and a one-sided constraint.
The sum is convex and piecewise quadratic. So Newton's method on the terms that are out of range,
with an exact search along each step, ends at the minimum after finitely many steps.

A term touches four neighbouring unknowns of one smile, and perhaps four of the smile before. The
normal equations are therefore banded, and the work grows only in proportion to the expiries. They
are solved here rather than by LAPACK, whose sums, and so whose bits, vary with its threads.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from numba import types

from app.arrays import Array, Indices, Real
from app.cancellation import checkpoint
from app.compiler import scratch
from app.compiler.jit import Loop, array_type, formula, routine, unsigned

WINDOW = 4  # the unknowns that a piece of a cubic spline depends on
NONE = -1  # in place of a term's second window
# A line search ends once its next move would be under this share of the step's length. An exact
# length is not needed, since another Newton step follows.
_LINE_SEARCH_TOLERANCE = 1e-2
_MOST_LINE_SEARCH_STEPS = 20  # As many bisections would narrow it a millionfold.
# A step that gains less than this share of the sum is the last, unless the search halved it.
_LEAST_GAIN = 1e-4
_LEAST_PIVOT = 1e-14  # of its diagonal. A smaller one is rounding, and its unknown stays put.


class Terms(NamedTuple):
    windows: Indices  # where each term's two start. The second ends before the first.
    factors: Array  # of the unknowns: by term, window and place in it
    low: Array
    high: Array
    weight: Array

    @classmethod
    def of(cls, *forms: tuple[Indices, Array], low: Real, high: Real, weight: Real) -> Self:
        """Each form is a window and its factors, for every term."""
        count = len(forms[0][0])
        windows, factors = np.full((count, 2), NONE), np.zeros((count, 2, WINDOW))
        for i, form in enumerate(forms):
            windows[:, i], factors[:, i] = form
        return cls(windows, factors, *(np.full(count, each, float) for each in (low, high, weight)))

    @classmethod
    def joined(cls, *parts: Self) -> Self:
        fields: list[Any] = [np.concatenate(each) for each in zip(*parts, strict=True)]
        return cls(*fields)


def minimise(terms: Terms, start: Array, most_steps: int) -> tuple[Array, Array]:
    """Return the unknowns, and each term's a·c. The terms with no range must fix every unknown."""
    unknowns, values = start.copy(), np.empty(len(terms.low))
    for step in range(most_steps):
        checkpoint()
        if _step(*terms, unknowns, values, step == 0):
            break
    return unknowns, values


@formula
def _residual(value: float, low: float, high: float) -> float:
    return value - min(max(value, low), high)


@routine
def evaluate(windows: Indices, factors: Array, unknowns: Array, out: Array) -> None:
    """Fill in each term's a·c."""
    for term in range(len(out)):
        total = 0.0
        for side in range(1 if windows[term, 1] == NONE else 2):
            for i in range(WINDOW):
                total += factors[term, side, i] * unknowns[unsigned(windows[term, side] + i)]
        out[term] = total


@routine
def solve_banded(band: Array, heights: Indices, right: Array) -> None:
    """Solve by L·D·Lᵀ, in place. band[j, i] is the entry i below the diagonal, for i < heights[j].

    It leaves D and L·D in `band`.
    """
    size, diagonal = len(right), band[:, 0].copy()
    for j in range(size):
        pivot = band[j, 0] = band[j, 0] if band[j, 0] > _LEAST_PIVOT * diagonal[j] else np.inf
        column = band[j]
        for i in range(1, heights[j]):
            ratio, target = column[i] / pivot, band[j + i]
            right[j + i] -= ratio * right[j]
            for m in range(heights[j] - i):
                target[unsigned(m)] -= ratio * column[unsigned(i + m)]
        if j + 1 < size:  # Elimination fills the next column as far down as this one.
            heights[j + 1] = max(heights[j + 1], heights[j] - 1)
    for j in range(size - 1, -1, -1):
        for i in range(1, heights[j]):
            right[j] -= band[j, unsigned(i)] * right[unsigned(j + i)]
        right[j] /= band[j, 0]


@routine
def _line_search(values: Array, changes: Array, low: Array, high: Array, weight: Array) -> float:
    """Find where the sum's slope along a step is zero: Newton's method again, within a bracket."""
    length, shortest, longest = 1.0, 0.0, np.inf
    for _ in range(_MOST_LINE_SEARCH_STEPS):
        slope = curvature = 0.0
        for term in range(len(values)):
            residual = _residual(values[term] + length * changes[term], low[term], high[term])
            weighted = weight[term] * changes[term]
            slope += weighted * residual
            curvature += weighted * changes[term] * (residual != 0)
        if not abs(slope) > _LINE_SEARCH_TOLERANCE * length * curvature:
            break
        shortest, longest = (shortest, length) if slope > 0 else (length, longest)
        length -= slope / curvature
        if not shortest < length < longest:
            length = 0.5 * (shortest + longest)
    return length


@formula
def add_term(
    windows: Indices, factors: Array, term: int, weight: float, residual: float, equations: Any
) -> None:
    """Add a term to the normal equations, which are the arguments of `solve_banded`."""
    band, heights, right = equations
    for side in range(1 if windows[term, 1] == NONE else 2):
        gap = windows[term, 0] - windows[term, side]
        for i in range(WINDOW):
            j, weighted = unsigned(windows[term, side] + i), weight * factors[term, side, i]
            right[j] -= weighted * residual
            heights[j] = max(heights[j], gap + WINDOW - i)
            for m in range(i, WINDOW):
                band[j, unsigned(m - i)] += weighted * factors[term, side, m]
            for m in range(WINDOW if side else 0):
                band[j, unsigned(gap + m - i)] += weighted * factors[term, 0, m]


def _newton_step(
    windows: Indices,
    factors: Array,
    low: Array,
    high: Array,
    weight: Array,
    unknowns: Array,
    values: Array,
    is_first: bool,
) -> bool:
    """Move the unknowns and the terms' values, and tell whether they have converged."""
    width = 0
    for term in range(len(values)):
        if windows[term, 1] != NONE:
            width = max(width, windows[term, 0] - windows[term, 1])
    band, step = scratch.zeros((len(unknowns), width + WINDOW)), scratch.zeros(len(unknowns))
    heights, before = scratch.zeros(len(unknowns), np.intp), 0.0
    if is_first:
        evaluate(windows, factors, unknowns, values)
    for term in range(len(values)):
        residual = _residual(values[term], low[term], high[term])
        if residual == 0 and low[term] < high[term]:
            continue
        before += weight[term] * residual * residual
        add_term(windows, factors, term, weight[term], residual, (band, heights, step))
    solve_banded(band, heights, step)

    changes, after, crossings = scratch.empty(len(values)), 0.0, 0
    evaluate(windows, factors, step, changes)
    length = _line_search(values, changes, low, high, weight)
    for j in range(len(unknowns)):
        unknowns[j] += length * step[j]
    for term in range(len(values)):
        was_free = low[term] < values[term] < high[term]
        values[term] += length * changes[term]
        crossings += was_free != (low[term] < values[term] < high[term])
        after += weight[term] * _residual(values[term], low[term], high[term]) ** 2
    return not crossings or (length > 0.5 and before - after < _LEAST_GAIN * before)


_step = Loop(
    _newton_step, array_type(2, types.intp), array_type(3), *[array_type(1)] * 5, types.boolean
)
