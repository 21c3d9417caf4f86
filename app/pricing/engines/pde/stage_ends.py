"""What happens to the PDE's values at the end of a stage: an ex-date, a zoom, or expiry."""

import numpy as np

from app.arrays import Array
from app.compiler import scratch
from app.compiler.elementary import exp, expm1, log_ratio, maximum, minimum
from app.compiler.jit import formula, routine
from app.compiler.lanes import (
    LANES,
    add_product,
    broadcast,
    lane_floor,
    lane_maximum,
    lane_minimum,
    pick,
    row,
    set_row,
)
from app.pricing.engines.pde.lane_rows import (
    AMERICAN,
    DIVIDEND,
    END,
    GROWTH,
    LATER_CENTRE,
    LATER_SPACING,
    RATE,
    SIGN,
    SPACING,
    STRIKE,
)

_SPLINE_MARGIN = 5  # nodes at either end. A value needs 3 controls, and a control 2 more nodes.
# From six control values to the quintic between the middle two, highest power first.
_B_SPLINE = (1 / 120) * np.array(
    [
        [-1, 5, -10, 10, -5, 1],
        [5, -20, 30, -20, 5, 0],
        [-10, 20, 0, -20, 10, 0],
        [10, 20, -60, 20, 10, 0],
        [-5, -50, 0, 50, 5, 0],
        [1, 26, 66, 26, 1, 0],
    ]
)
# As a share of the dividend. It stops a node that falls on the dividend from dividing by zero.
_LEAST_REMAINDER = 1e-10
_TINY_SPOT = 1e-300  # in place of a spot of zero, so that it has a logarithm


@routine
def before_end(lanes: Array, at_expiry: bool, spots: Array, values: Array) -> None:
    """Turn the values just after a stage's end, or the payoff, into those just before it.

    `spots` are the nodes' at the stage's start.
    """
    at_end, later = scratch.empty(values.shape), scratch.empty(values.shape)
    for i in range(len(values)):
        set_row(at_end, i, row(spots, i) * row(lanes, GROWTH))
        set_row(later, i, row(values, i))
    if not at_expiry:
        _interpolate(lanes, later, at_end, values)
    gains = scratch.empty(len(values))
    for lane in range(LANES):
        _add_kinks(lanes, lane, at_expiry, at_end[:, lane], values[:, lane], gains)


@routine
def _add_kinks(
    lanes: Array, lane: int, at_expiry: bool, spots: Array, values: Array, gains: Array
) -> None:
    w, strike, dividend = lanes[SIGN, lane], lanes[STRIKE, lane], lanes[DIVIDEND, lane]
    discount, american = exp(-lanes[RATE, lane] * lanes[END, lane]), lanes[AMERICAN, lane] != 0
    if at_expiry:
        # A dividend on the day adds to the strike, unless a call's holder can exercise before it.
        drop = 0.0 if american and w > 0 else dividend
        _add_kink(values, spots, gains, w, strike + drop, discount, False)
        if w < 0 and drop > 0:  # The stock can't fall below zero.
            _add_kink(values, spots, gains, w, drop, -discount, False)
        return
    # The stock can't fall below zero, and that is a kink too, if the grid reaches so low.
    for i in range(len(spots) - 1 if minimum(spots[0], spots[-1]) <= dividend else 0):
        if (spots[i] > dividend) != (spots[i + 1] > dividend):
            position = (dividend - spots[i]) / (spots[i + 1] - spots[i])
            remainder = maximum(maximum(spots[i], spots[i + 1]) / dividend - 1, _LEAST_REMAINDER)
            slope_jump = (values[i + 1] - values[i]) * lanes[SPACING, lane] / remainder
            _correct_kink(values, i, position, slope_jump)
    if american and w > 0 and dividend > 0:
        _add_kink(values, spots, gains, w, strike, discount, True)


@routine
def _add_kink(
    values: Array, spots: Array, gains: Array, w: float, strike: float, weight: float, instead: bool
) -> None:
    """Add weight·max(w·(S - strike), 0) to the values, or `instead` take the greater of the two."""
    for i in range(len(spots)):
        gains[i] = w * (spots[i] - strike) - (values[i] / weight if instead else 0.0)
        values[i] += weight * maximum(gains[i], 0.0)
    last = len(spots) - 1
    for i in range(last):
        if (gains[i] > 0) != (gains[i + 1] > 0):
            position = gains[i] / (gains[i] - gains[i + 1])
            # The slope goes from one node's to the next's, so it doesn't jump from cell to cell.
            here, ahead = gains[i + 1] - gains[max(i - 1, 0)], gains[min(i + 2, last)] - gains[i]
            _correct_kink(values, i, position, weight * abs(here + position * (ahead - here)) / 2)


@formula
def _correct_kink(values: Array, i: int, position: float, slope_jump: float) -> None:
    """Correct for a kink between node i and the next, where the slope per node jumps.

    Sampled at the nodes, a kink loses mass of order h², by where it falls between the two.
    The Euler-Maclaurin formula says how much, and with what moment, and both nodes get that back.
    """
    mass = slope_jump * 0.5 * (position * (position - 1) + 1 / 6)
    moment = slope_jump * position * (position - 0.5) * (position - 1) / 3
    values[i] += mass * (1 - position) + moment
    values[i + 1] += mass * position - moment


@routine
def _interpolate(lanes: Array, known: Array, spots: Array, values: Array) -> None:
    """Read the later grid's values at the spots less the dividend, on a quintic spline.

    That has four continuous derivatives, so an ex-date a minute away leaves the Greeks smooth.
    """
    nodes = len(known)
    positions, controls = scratch.empty(nodes * LANES), scratch.empty(known.shape)
    for i in range(nodes):
        after = row(spots, i) - row(lanes, DIVIDEND)
        set_row(positions, i, lane_maximum(after, broadcast(_TINY_SPOT)))
    for i in range(len(positions)):
        positions[i] = log_ratio(positions[i], 1.0)
    for i in range(2, nodes - 2):  # The control values, by the first terms of a series inverse.
        own = row(known, i)
        near, far = row(known, i - 1) + row(known, i + 1), row(known, i - 2) + row(known, i + 2)
        second, fourth = near - broadcast(2) * own, far - broadcast(4) * near + broadcast(6) * own
        set_row(controls, i, own - second * broadcast(1 / 4) + fourth * broadcast(13 / 240))

    centre, per_node = row(lanes, LATER_CENTRE), broadcast(1) / row(lanes, LATER_SPACING)
    first, last = broadcast(_SPLINE_MARGIN), broadcast(nodes - 2 - _SPLINE_MARGIN)
    for i in range(nodes):
        position = (row(positions, i) - centre) * per_node + broadcast(nodes // 2)
        node = lane_floor(lane_minimum(lane_maximum(position, first), last))
        value = broadcast(0)
        for power in range(len(_B_SPLINE)):
            total = broadcast(0)
            for k in range(len(_B_SPLINE)):
                control = pick(controls, node, k - 2)
                total = add_product(total, broadcast(_B_SPLINE[power, k]), control)
            value = add_product(total, value, position - node)
        set_row(positions, i, position)
        set_row(values, i, value)
    for lane in range(LANES):
        _extrapolate(lanes, lane, known, spots, positions, values)


@routine
def _extrapolate(
    lanes: Array, lane: int, known: Array, spots: Array, positions: Array, values: Array
) -> None:
    """Beyond either end of the spline, the values go on in a straight line."""
    nodes, spacing = len(known), lanes[LATER_SPACING, lane]
    for i, inwards in ((0, 1), (nodes - 1, -1)):
        end = i + inwards * _SPLINE_MARGIN
        j = end - 1 if inwards > 0 else end  # The line goes through this node and the next.
        edge = exp(lanes[LATER_CENTRE, lane] + (j - nodes // 2) * spacing)
        slope = (known[j + 1, lane] - known[j, lane]) / (edge * expm1(spacing))
        while 0 <= i < nodes and inwards * (end - positions[i * LANES + lane]) > 0:
            after = maximum(spots[i, lane] - lanes[DIVIDEND, lane], 0.0)
            values[i, lane] = known[j, lane] + slope * (after - edge)
            i += inwards
