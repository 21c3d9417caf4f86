"""What happens to the PDE's values at the end of a stage: an ex-date, a zoom, or expiry."""

import numpy as np

from app.arrays import Array
from app.compiler.elementary import exp, expm1, log_ratio, maximum
from app.compiler.jit import formula, routine
from app.pricing.engines.pde import grid
from app.pricing.engines.pde.steps import AMERICAN, END, RATE, SIGN, SPACING, STRIKE

_MARGIN = 5  # nodes at either end that the spline lacks the neighbours for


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
    for i in range(len(spots) - 1):  # The stock can't fall below zero, and that is a kink too.
        if (spots[i] > dividend) != (spots[i + 1] > dividend):
            place = (dividend - spots[i]) / (spots[i + 1] - spots[i])
            left = maximum(maximum(spots[i], spots[i + 1]) / dividend - 1, 1e-10)  # of the dividend
            _mend_kink(values, i, place, (values[i + 1] - values[i]) * lanes[SPACING, lane] / left)
    if american and w > 0 and dividend > 0:
        _add_kink(values, spots, later, w, strike, discount, True)


@routine
def _add_kink(
    values: Array, spots: Array, gains: Array, w: float, strike: float, weight: float, instead: bool
) -> None:
    """Add weight·max(w·(S - strike), 0) to the values, or else raise them to that if it is more."""
    for i in range(len(spots)):
        gains[i] = w * (spots[i] - strike) - (values[i] / weight if instead else 0.0)
        values[i] += weight * maximum(gains[i], 0.0)
    last = len(spots) - 1
    for i in range(last):
        if (gains[i] > 0) != (gains[i + 1] > 0):
            place = gains[i] / (gains[i] - gains[i + 1])
            # The slope goes from one node's to the next's, so it doesn't jump from cell to cell.
            here, ahead = gains[i + 1] - gains[max(i - 1, 0)], gains[min(i + 2, last)] - gains[i]
            _mend_kink(values, i, place, weight * abs(here + place * (ahead - here)) / 2)


@formula
def _mend_kink(values: Array, i: int, place: float, bend: float) -> None:
    """Allow for a kink at a place between node i and the next, where the slope per node jumps.

    Sampled at the nodes, a kink loses mass of order h², by where it falls between the two.
    The Euler-Maclaurin formula says how much, and with what moment, and they get that back.
    """
    mass = bend * 0.5 * (place * (place - 1) + 1 / 6)
    moment = bend * place * (place - 0.5) * (place - 1) / 3
    values[i] += mass * (1 - place) + moment
    values[i + 1] += mass * place - moment


@routine
def _interpolate(
    known: Array, centre: float, spacing: float, spots: Array, drop: float, values: Array
) -> None:
    """Read a grid's values at the spots less a dividend, on a quintic spline.

    That has four continuous derivatives, so an ex-date a minute away leaves the Greeks smooth.
    Beyond the grid the values go on in a straight line.
    """
    nodes = len(known)
    places, controls = np.empty(nodes), np.empty(nodes)
    for i in range(nodes):
        after = maximum(spots[i] - drop, 1e-300)
        places[i] = (log_ratio(after, 1.0) - centre) / spacing + nodes // 2
    for i in range(nodes - 4):  # The first terms of the inverse of the spline's own smoothing.
        own, near, far = known[i + 2], known[i + 1] + known[i + 3], known[i] + known[i + 4]
        controls[i + 2] = own - (near - 2 * own) / 4 + (far - 4 * near + 6 * own) * (13 / 240)
    for i in range(nodes):
        if _MARGIN <= places[i] < nodes - 1 - _MARGIN:
            j = int(places[i])
            past = places[i] - j
            ahead = _half_spline(past, controls[j + 1], controls[j + 2], controls[j + 3])
            values[i] = ahead + _half_spline(
                1 - past, controls[j], controls[j - 1], controls[j - 2]
            )
        else:
            j = _MARGIN - 1 if places[i] < _MARGIN else nodes - 1 - _MARGIN
            edge = exp(centre + (j - nodes // 2) * spacing)
            slope = (known[j + 1] - known[j]) / (edge * expm1(spacing))
            values[i] = known[j] + slope * (maximum(spots[i] - drop, 0.0) - edge)


@formula
def _half_spline(u: float, nearest: float, second: float, third: float) -> float:
    """Weigh three control values on one side of a point that is 1 - u from the nearest."""
    near = 26 + u * (50 + u * (20 + u * (-20 + u * (-20 + u * 10))))
    middle = 1 + u * (5 + u * (10 + u * (10 + u * (5 - u * 5))))
    return (nearest * near + second * middle + third * u**5) * (1 / 120)
