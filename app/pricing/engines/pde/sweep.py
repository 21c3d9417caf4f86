"""One implicit solve of the Black-Scholes equation, for LANES options at once.

The grid is even in x = ln S and moves with the forward, and values are in today's money. That
leaves v_t + σ²/2·(v_xx - v_x) = 0, in which cash and stock are both constant. With h the spacing,

    D·v[i] = e^(h/2)·v[i-1] - 2·cosh(h/2)·v[i] + e^(-h/2)·v[i+1]

is exact for both, and D / (h²·(1 + h²/24)·(1 + D/12)) is v_xx - v_x to the fourth order.

The matrix has constant rows, which factor into two first-order recurrences. Each grid has its
exercise region at the start, so the second recurrence can take the greater of its result and the
payoff as it goes (Brennan and Schwartz). A region with two ends needs a sweep from each.

A recurrence is slow because each node waits for the one before. So both are written to go two nodes
at a time, which halves the wait.
"""

from typing import Any

import numpy as np

from app.arrays import Array
from app.compiler import scratch
from app.compiler.elementary import exp
from app.compiler.jit import formula, routine
from app.compiler.lanes import (
    LANES,
    add_product,
    broadcast,
    lane_maximum,
    positive_or_nan,
    row,
    set_row,
)
from app.pricing.engines.pde.lane_rows import END, SIGMA, SPACING, START

# The rows of the table of coefficients. Exercise is worth SLOPE·spot + LEVEL.
_BEHIND, _AHEAD, _TILT_BEHIND, _TILT_AHEAD, _GAIN, _EXPLICIT, SLOPE, LEVEL, _ROWS = range(9)


@routine
def new_coefficients(lanes: Array) -> Array:
    """Start a stage's table of coefficients, with exercise barred."""
    coefficients: Array = scratch.empty((_ROWS, LANES))
    for lane in range(LANES):
        coefficients[_TILT_BEHIND, lane] = exp(0.5 * lanes[SPACING, lane])
        coefficients[_TILT_AHEAD, lane] = exp(-0.5 * lanes[SPACING, lane])
        coefficients[SLOPE, lane], coefficients[LEVEL, lane] = 0.0, -np.inf
    return coefficients


@routine
def factor(lanes: Array, lane: int, share: float, coefficients: Array) -> None:
    """Write 1 - c·D as (1 - behind·E⁻¹)(1 - ahead·E)/gain, where E moves on by a node.

    It is the matrix of an implicit step over a `share` of the stage.
    """
    dt = share * (lanes[END, lane] - lanes[START, lane])
    hh = lanes[SPACING, lane] ** 2
    mesh_ratio = dt * 0.5 * lanes[SIGMA, lane] ** 2 / (hh * (1 + hh / 24))
    c = mesh_ratio - 1 / 12
    diagonal = 1 + c * (coefficients[_TILT_BEHIND, lane] + coefficients[_TILT_AHEAD, lane])
    gain = 2 / (diagonal + np.sqrt((diagonal - 2 * c) * (diagonal + 2 * c)))
    coefficients[_BEHIND, lane] = c * gain * coefficients[_TILT_BEHIND, lane]
    coefficients[_AHEAD, lane] = c * gain * coefficients[_TILT_AHEAD, lane]
    coefficients[_GAIN, lane], coefficients[_EXPLICIT, lane] = gain, mesh_ratio + 1 / 12


@routine
def sweep(
    values: Array,
    base: Array,
    weight: float,
    out: Array,
    work: Array,
    direction: int,
    spots: Array,
    coefficients: Array,
    trapezoidal: bool,
    itm: int,
) -> None:
    """Take a trapezoidal or an implicit step from `values`, exercising on the way from one end.

    `out` gets result + weight·(result - base), and may be `values`. So may `work`, if the weight is
    0. At the ends, the value is taken to be linear in the spot, and so constant in time. The number
    of nodes is odd, and only the first `itm` of them have a payoff.
    """
    turn = 0 if direction > 0 else 1
    first, last = turn * (len(values) - 1), (1 - turn) * (len(values) - 1)
    behind, ahead = row(coefficients, _BEHIND + turn), row(coefficients, _AHEAD - turn)
    gain = row(coefficients, _GAIN)
    explicit = gain * (row(coefficients, _EXPLICIT) if trapezoidal else broadcast(1 / 12))
    from_behind = explicit * row(coefficients, _TILT_BEHIND + turn)
    from_ahead = explicit * row(coefficients, _TILT_AHEAD - turn)
    stencil = from_behind, gain - from_behind - from_ahead, from_ahead

    after, own = row(values, last), row(values, last - direction)
    before = row(values, last - 2 * direction)
    carried = after - behind * own
    set_row(work, last, carried)
    carried = add_product(_weigh(stencil, before, own, after), ahead, carried)
    set_row(work, last - direction, carried)
    for i in range(last - 2 * direction, first, -2 * direction):
        after, own = own, before
        before = row(values, i - direction)
        source = _weigh(stencil, before, own, after)
        after, own = own, before
        before = row(values, i - 2 * direction)
        both = add_product(_weigh(stencil, before, own, after), ahead, source)
        set_row(work, i, add_product(source, ahead, carried))
        carried = add_product(both, ahead * ahead, carried)
        set_row(work, i - direction, carried)
    set_row(work, first, before)

    # With b for `behind`, a node's value is max(work + b·previous, payoff). Put into itself, that
    # gives the second of two as the greatest of three: neither node exercised, the first, or the
    # second. The middle one applies only if b > 0. A step too short for that has b near 0, and the
    # first node's exercise then reaches the second in the next sweep.
    slope, level = row(coefficients, SLOPE), row(coefficients, LEVEL)
    if_positive = positive_or_nan(behind)
    excess = broadcast(weight)
    value = lane_maximum(before, add_product(level, slope, row(spots, first)))
    set_row(out, first, add_product(value, excess, value - row(base, first)))
    for i in range(first + direction, last, 2 * direction):
        j = i + direction
        source, next_source = row(work, i), row(work, j)
        between = add_product(source, behind, value)
        value = add_product(add_product(next_source, behind, source), behind * behind, value)
        if i < itm + 2:  # Further out the payoff is well below zero.
            payoff = add_product(level, slope, row(spots, i))
            next_payoff = add_product(level, slope, row(spots, j))
            exercised = lane_maximum(add_product(next_source, if_positive, payoff), next_payoff)
            between, value = lane_maximum(between, payoff), lane_maximum(value, exercised)
        if weight:
            set_row(out, i, add_product(between, excess, between - row(base, i)))
            set_row(out, j, add_product(value, excess, value - row(base, j)))
        else:
            set_row(out, i, between)
            set_row(out, j, value)


@formula
def _weigh(stencil: Any, before: Any, own: Any, after: Any) -> Any:
    return add_product(add_product(stencil[1] * own, stencil[2], after), stencil[0], before)
