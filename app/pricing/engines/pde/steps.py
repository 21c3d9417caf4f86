"""Steps the Black-Scholes equation back in time, for LANES options at once.

The grid is even in x = ln S and moves with the forward, and values are in today's money. That
leaves v_t + σ²/2·(v_xx - v_x) = 0, in which cash and stock are both constant. With h the spacing,

    D·v[i] = e^(h/2)·v[i-1] - 2·cosh(h/2)·v[i] + e^(-h/2)·v[i+1]

is exact for both, and D / (h²·(1 + h²/24)·(1 + D/12)) is v_xx - v_x to the fourth order.

Time steps are TR-BDF2, which damps the oscillations that Crank-Nicolson has at a kink. A step's two
parts share one matrix, whose constant rows factor into two first-order recurrences. Each grid has
its exercise region at the start, so the second recurrence can take the greater of its result and
the payoff as it goes (Brennan and Schwartz). A region with two ends needs a sweep from each.

A recurrence is slow because each node waits for the one before. So both are written to go two nodes
at a time, which halves the wait.
"""

import math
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

# The rows of the table of lanes. The strike is per unit of today's spot. EXERCISE_PAYS is whether
# it may pay between ex-dates.
SIGN, STRIKE, SIGMA, RATE, YIELD, AMERICAN, EXERCISE_PAYS = range(7)
# These are of the stage at hand. The spacing is negative for a call.
SPACING, START, END, STEPS, LANE_ROWS = range(7, 12)
# The rows of the table of a step's coefficients.
_BEHIND, _AHEAD, _TILT_BEHIND, _TILT_AHEAD, _GAIN, _EXPLICIT, _SLOPE, _LEVEL, _ROWS = range(9)

_IMPLICIT_SHARE = 1 - math.sqrt(0.5)  # of a step. With it, both parts have the same matrix.
_BDF2_WEIGHT = 0.5 + math.sqrt(0.5)  # BDF2 starts from c·(first part) - (c - 1)·(old value).
# The payoff is lifted only if diffusion crosses a node within this share of the time to the stage's
# end. On the usual grid that takes 1/56² = 3·10⁻⁴ of it.
_MOST_CROSSING_SHARE = 5e-4
# The k-th step ends at k to this power. Prices err six times more with 1, and twice with 2.5.
_GRADING_POWER = 1.75


@routine
def march(lanes: Array, spots: Array, values: Array, steps: int, two_boundaries: bool) -> None:
    """Take `values` back from the END of a stage to its START, when the nodes are at `spots`.

    `steps` is enough for every lane. A lane that needs fewer takes shorter or empty steps just
    before its last. The last is always a whole step, which leaves exercised nodes at the payoff.
    """
    coefficients = scratch.empty((_ROWS, LANES))
    work, other = scratch.empty(values.shape), scratch.empty(values.shape)
    for lane in range(LANES):
        coefficients[_TILT_BEHIND, lane] = exp(0.5 * lanes[SPACING, lane])
        coefficients[_TILT_AHEAD, lane] = exp(-0.5 * lanes[SPACING, lane])
    # The share of the stage that is done: by the first step, all but the last, and a step's parts.
    first, most, done = scratch.empty(LANES), scratch.empty(LANES), scratch.zeros((2, LANES))
    for lane in range(LANES):
        first[lane] = lanes[STEPS, lane] ** -_GRADING_POWER
        most[lane] = (1 - 1 / lanes[STEPS, lane]) ** _GRADING_POWER
    for step in range(1, steps + 1):
        # Steps start short, where the payoff has a kink and the boundary moves like a square root.
        growth = step**_GRADING_POWER
        for lane in range(LANES):
            later = done[1, lane]
            earlier = min(first[lane] * growth, most[lane]) if step < steps else 1.0
            done[0, lane], done[1, lane] = later + 2 * _IMPLICIT_SHARE * (earlier - later), earlier
            _factor(lanes, lane, earlier - later, coefficients)
        for part in range(2):
            _set_payoff(lanes, done[part], coefficients)
            if two_boundaries:
                _sweep(values, other, work, spots, coefficients, part, -1)
            _sweep(values, values, work, spots, coefficients, part, 1)
            if two_boundaries:
                for i in range(len(values)):
                    set_row(values, i, lane_maximum(row(values, i), row(other, i)))


@routine
def _factor(lanes: Array, lane: int, share: float, coefficients: Array) -> None:
    """Write 1 - c·D as (1 - behind·E⁻¹)(1 - ahead·E)/gain, where E moves on by a node."""
    dt = share * (lanes[END, lane] - lanes[START, lane])
    hh = lanes[SPACING, lane] ** 2
    mesh_ratio = _IMPLICIT_SHARE * dt * 0.5 * lanes[SIGMA, lane] ** 2 / (hh * (1 + hh / 24))
    c = mesh_ratio - 1 / 12
    diagonal = 1 + c * (coefficients[_TILT_BEHIND, lane] + coefficients[_TILT_AHEAD, lane])
    gain = 2 / (diagonal + np.sqrt((diagonal - 2 * c) * (diagonal + 2 * c)))
    coefficients[_BEHIND, lane] = c * gain * coefficients[_TILT_BEHIND, lane]
    coefficients[_AHEAD, lane] = c * gain * coefficients[_TILT_AHEAD, lane]
    coefficients[_GAIN, lane], coefficients[_EXPLICIT, lane] = gain, mesh_ratio + 1 / 12


@routine
def _set_payoff(lanes: Array, done: Array, coefficients: Array) -> None:
    """Write what exercise is worth as slope·spot + level, or as minus infinity if it is barred.

    Beside the boundary the value parts from the payoff like a parabola. The constraint holds only
    at the nodes, so between them the value dips, by h²/24 of its curvature on average. The payoff
    is lifted by as much. It is not lifted on the last and finest grid, which must tell where
    exercise is immediate, nor on one that is too coarse to show the parabola.
    """
    for lane in range(LANES):
        w, r, q = lanes[SIGN, lane], lanes[RATE, lane], lanes[YIELD, lane]
        start = lanes[START, lane]
        time = start + (1 - done[lane]) * (lanes[END, lane] - start)
        crossing = (lanes[SPACING, lane] / lanes[SIGMA, lane]) ** 2  # the time to diffuse a node
        lifted = start > 0 and crossing < _MOST_CROSSING_SHARE * lanes[END, lane]
        lift = crossing / 12 if lifted else 0.0
        coefficients[_SLOPE, lane] = w * exp(-r * start - q * (time - start)) * (1 + lift * q)
        level = -w * lanes[STRIKE, lane] * exp(-r * time) * (1 + lift * r)
        coefficients[_LEVEL, lane] = level if lanes[EXERCISE_PAYS, lane] else -np.inf


@routine
def _sweep(
    values: Array,
    out: Array,
    work: Array,
    spots: Array,
    coefficients: Array,
    part: int,
    direction: int,
) -> None:
    """Solve one part of a step, exercising on the way from one end. `out` may be `values`.

    The first part leaves the mixture that the second starts from. At the ends, the value is taken
    to be linear in the spot, and so constant in time. The number of nodes is odd.
    """
    turn = 0 if direction > 0 else 1
    first, last = turn * (len(values) - 1), (1 - turn) * (len(values) - 1)
    behind, ahead = row(coefficients, _BEHIND + turn), row(coefficients, _AHEAD - turn)
    gain = row(coefficients, _GAIN)
    explicit = gain * (broadcast(1 / 12) if part else row(coefficients, _EXPLICIT))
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
    slope, level = row(coefficients, _SLOPE), row(coefficients, _LEVEL)
    if_positive = positive_or_nan(behind)
    excess = broadcast(0.0 if part else _BDF2_WEIGHT - 1)
    value = lane_maximum(before, add_product(level, slope, row(spots, first)))
    set_row(out, first, add_product(value, excess, value - before))
    for i in range(first + direction, last, 2 * direction):
        j = i + direction
        payoff = add_product(level, slope, row(spots, i))
        next_payoff = add_product(level, slope, row(spots, j))
        source, next_source = row(work, i), row(work, j)
        between = lane_maximum(add_product(source, behind, value), payoff)
        held = add_product(add_product(next_source, behind, source), behind * behind, value)
        exercised = lane_maximum(add_product(next_source, if_positive, payoff), next_payoff)
        value = lane_maximum(held, exercised)
        set_row(out, i, add_product(between, excess, between - row(values, i)))
        set_row(out, j, add_product(value, excess, value - row(values, j)))


@formula
def _weigh(stencil: Any, before: Any, own: Any, after: Any) -> Any:
    return add_product(add_product(stencil[1] * own, stencil[2], after), stencil[0], before)
