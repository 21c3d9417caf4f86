"""What happens to the PDE's values at the end of a stage: an ex-date, a zoom, or expiry."""

import numpy as np

from app.arrays import Array
from app.compiler import scratch
from app.compiler.elementary import exp, expm1, log_ratio, maximum, minimum, multiply_add
from app.compiler.jit import formula, routine, unsigned
from app.compiler.lanes import LANES
from app.pricing.engines.pde import grid
from app.pricing.engines.pde.lane_rows import AMERICAN, END, RATE, SIGN, SPACING, STRIKE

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
def before_end(
    lanes: Array, lane: int, plan: Array, k: int, spots: Array, later: Array, values: Array
) -> None:
    """Find the values just before the end of stage k, from those just after or from the payoff.

    `spots` are the nodes' at that moment, and `later` is overwritten.
    """
    w, strike, dividend = lanes[SIGN, lane], lanes[STRIKE, lane], plan[k, grid.DIVIDEND]
    discount, american = exp(-lanes[RATE, lane] * lanes[END, lane]), lanes[AMERICAN, lane] != 0
    if k == len(plan) - 1:
        # A dividend on the day adds to the strike, unless a call's holder can exercise before it.
        drop = 0.0 if american and w > 0 else dividend
        for i in range(len(spots)):
            values[i] = 0.0
        _add_kink(values, spots, later, w, strike + drop, discount, False)
        if w < 0 and drop > 0:  # The stock can't fall below zero.
            _add_kink(values, spots, later, w, drop, -discount, False)
        return
    _interpolate(
        later, plan[k + 1, grid.CENTRE], -w * plan[k + 1, grid.SPACING], spots, dividend, values
    )
    # The stock can't fall below zero, and that is a kink too, if the grid reaches so low.
    for i in range(len(spots) - 1 if minimum(spots[0], spots[-1]) <= dividend else 0):
        if (spots[i] > dividend) != (spots[i + 1] > dividend):
            position = (dividend - spots[i]) / (spots[i + 1] - spots[i])
            remainder = maximum(maximum(spots[i], spots[i + 1]) / dividend - 1, _LEAST_REMAINDER)
            slope_jump = (values[i + 1] - values[i]) * lanes[SPACING, lane] / remainder
            _correct_kink(values, i, position, slope_jump)
    if american and w > 0 and dividend > 0:
        _add_kink(values, spots, later, w, strike, discount, True)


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
def _interpolate(
    known: Array, centre: float, spacing: float, spots: Array, drop: float, values: Array
) -> None:
    """Read a grid's values at the spots less a dividend, on a quintic spline.

    That has four continuous derivatives, so an ex-date a minute away leaves the Greeks smooth.
    Beyond the grid the values go on in a straight line.
    """
    nodes = len(known)
    positions, controls = scratch.empty(nodes), scratch.empty(nodes)
    for i in range(nodes):
        after = maximum(spots[i] - drop, _TINY_SPOT)
        positions[i] = (log_ratio(after, 1.0) - centre) * (1 / spacing) + nodes // 2
    for i in range(nodes - 4):  # The control values, by the first terms of a series inverse.
        own, near, far = known[i + 2], known[i + 1] + known[i + 3], known[i] + known[i + 4]
        controls[i + 2] = own - (near - 2 * own) / 4 + (far - 4 * near + 6 * own) * (13 / 240)
    polynomials = scratch.empty((len(_B_SPLINE), nodes // LANES * LANES))  # rows of whole vectors
    for i in range(nodes - 9):  # from node i + 4 to the next, by the controls i + 2 to i + 7
        for power in range(len(_B_SPLINE)):
            total = 0.0
            for k in range(len(_B_SPLINE)):
                total = multiply_add(_B_SPLINE[power, k], controls[unsigned(i + 2 + k)], total)
            polynomials[power, unsigned(i)] = total
    for i in range(nodes):
        if _SPLINE_MARGIN <= positions[i] < nodes - 1 - _SPLINE_MARGIN:
            j = int(positions[i])
            past, value = positions[i] - j, 0.0
            for power in range(len(_B_SPLINE)):
                value = multiply_add(value, past, polynomials[power, unsigned(j - 4)])
            values[i] = value
        else:
            j = _SPLINE_MARGIN - 1 if positions[i] < _SPLINE_MARGIN else nodes - 1 - _SPLINE_MARGIN
            edge = exp(centre + (j - nodes // 2) * spacing)
            slope = (known[j + 1] - known[j]) / (edge * expm1(spacing))
            values[i] = known[j] + slope * (maximum(spots[i] - drop, 0.0) - edge)
