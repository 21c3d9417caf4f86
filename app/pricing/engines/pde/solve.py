"""One solve of the PDE, from expiry back to the jets at today's spot.

A solve has LANES lanes. They hold either that many options, or one option with its bumps and a
copy of it a moment later. These share its grids, so the grids' errors cancel in differences.
"""

import math

import numpy as np
from numba import types

from app.arrays import Array
from app.compiler import scratch
from app.compiler.elementary import exp, expm1
from app.compiler.jit import Loop, array_type, routine
from app.compiler.lanes import LANES, broadcast, row, set_row
from app.pricing.engines import table
from app.pricing.engines.bumps import BUMPS, JET_SIZE, taylor_shift
from app.pricing.engines.pde import grid
from app.pricing.engines.pde.exponential import propagate
from app.pricing.engines.pde.lane_rows import (
    AMERICAN,
    CENTRE,
    DIVIDEND,
    END,
    EXERCISE_PAYS,
    GROWTH,
    LANE_ROWS,
    LATER_CENTRE,
    LATER_SPACING,
    RATE,
    SIGMA,
    SIGN,
    SPACING,
    START,
    STEPS,
    STRIKE,
    YIELD,
)
from app.pricing.engines.pde.stage_ends import before_end
from app.pricing.engines.pde.steps import march

LATER_LANE = len(BUMPS)  # the lane in which time has passed

# A jet comes from a least-squares polynomial, which smooths the ripple that the boundary leaves.
# A wider window or a lower degree would smooth more, and follow the true curve less well.
_HALF_WINDOW = 42  # nodes, or a little under a standard deviation on the last grid
_FIT_DEGREE = 6  # two above the highest derivative that is needed
_CLEARANCE = 6  # nodes between the window and any that is exercised, since gamma jumps there
_EXERCISE_SEARCH = 3 * _HALF_WINDOW  # nodes on either side: as far as a shifted window may reach
_abscissae = np.linspace(-1, 1, 2 * _HALF_WINDOW + 1)
# The weights that give each derivative at the window's centre, per node, from the values in it.
_DERIVATIVE_WEIGHTS = np.linalg.pinv(np.vander(_abscissae, _FIT_DEGREE + 1, increasing=True))
_DERIVATIVE_WEIGHTS *= [[math.factorial(n) / _HALF_WINDOW**n] for n in range(_FIT_DEGREE + 1)]


def _solve(
    options: Array,
    steps: Array,
    sizes: Array,
    ex_dates: Array,
    amounts: Array,
    two_boundaries: bool,
    jets: Array,
    exercised: Array,
) -> int:
    """Fill in the jets of options that share their sizes. `steps` are in σ, r, q and time.

    Return the number of nodes by which a bump took the exercise region past the spot.
    """
    bumps, count, nodes = jets.shape[1], sizes[grid.STAGE_COUNT], sizes[grid.NODE_COUNT]
    lanes, plans = scratch.zeros((LANE_ROWS, LANES)), scratch.empty((LANES, count, 4))
    levels = scratch.empty(LANES)
    for lane in range(LANES):
        option, plan, bump = options[lane // bumps % len(options)], plans[lane], lane % bumps
        grid.lay_out(option, ex_dates, amounts, sizes, plan)
        levels[lane] = grid.time_level(option)
        lanes[SIGN, lane], lanes[AMERICAN, lane] = option[table.SIGN], option[table.AMERICAN]
        # The bumps take this from the unbumped option, so at r = 0 they match the closed form.
        gain = table.best_exercise_gain(option[table.SIGN], option[table.RATE], option[table.YIELD])
        lanes[EXERCISE_PAYS, lane] = option[table.AMERICAN] * (gain > 0)
        lanes[STRIKE, lane] = option[table.STRIKE] / option[table.SPOT]
        for k in range(3):
            moved = BUMPS[bump, k] * steps[k] if bump < LATER_LANE else 0.0
            lanes[SIGMA + k, lane] = option[table.SIGMA + k] + moved

    values, spots = scratch.zeros((nodes, LANES)), scratch.empty((nodes, LANES))
    for k in range(count - 1, -1, -1):
        start, end = plans[0, k - 1, grid.END] if k else 0.0, plans[0, k, grid.END]
        share = (end - start) / options[0, table.TIME]
        for lane in range(LANES):
            lanes[STEPS, lane] = grid.steps_for(share, levels[lane])
            # The time that passes comes out of the stage after the zooms.
            passed = steps[3] if lane % bumps == LATER_LANE else 0.0
            lanes[START, lane] = start - (passed if k > sizes[grid.ZOOM_COUNT] else 0.0)
            lanes[END, lane] = end - (passed if k >= sizes[grid.ZOOM_COUNT] else 0.0)
            _enter_stage(lanes, lane, plans[lane, k])
        _place_nodes(lanes, spots)
        before_end(lanes, k == count - 1, spots, values)
        if sizes[grid.LINEAR]:
            propagate(lanes, spots, values)
        else:
            most_steps = math.ceil(grid.steps_for(share, np.ceil(levels[0])))
            march(lanes, spots, values, most_steps, two_boundaries)

    shift = 0
    for i in range(len(options)):
        first = i * bumps
        position = -lanes[CENTRE, first] / lanes[SPACING, first]  # in nodes from the middle
        price, exercised[i] = _value_at_spot(lanes, first, spots, values, position)
        shift = _window_shift(lanes, first, first + bumps, spots, values)
        _fit_jets(lanes, first, values, shift, position, price, options[i, table.SPOT], jets[i])
    return abs(shift) - _HALF_WINDOW - _CLEARANCE


@routine
def _enter_stage(lanes: Array, lane: int, stage: Array) -> None:
    lanes[LATER_CENTRE, lane] = lanes[CENTRE, lane]
    lanes[LATER_SPACING, lane] = lanes[SPACING, lane]
    lanes[CENTRE, lane], lanes[DIVIDEND, lane] = stage[grid.CENTRE], stage[grid.DIVIDEND]
    lanes[SPACING, lane] = -lanes[SIGN, lane] * stage[grid.SPACING]
    carry = lanes[RATE, lane] - lanes[YIELD, lane]
    lanes[GROWTH, lane] = exp(carry * (lanes[END, lane] - lanes[START, lane]))


@routine
def _place_nodes(lanes: Array, spots: Array) -> None:
    for i in range(len(spots)):
        set_row(spots, i, row(lanes, CENTRE) + broadcast(i - len(spots) // 2) * row(lanes, SPACING))
    flat = spots.reshape(spots.size)
    for i in range(len(flat)):
        flat[i] = exp(flat[i])


@routine
def _is_exercised(lanes: Array, lane: int, spots: Array, values: Array, node: int) -> bool:
    payoff = lanes[SIGN, lane] * (spots[node, lane] - lanes[STRIKE, lane])
    return bool((lanes[EXERCISE_PAYS, lane] != 0) & (payoff > 0) & (values[node, lane] <= payoff))


@routine
def _value_at_spot(
    lanes: Array, lane: int, spots: Array, values: Array, position: float
) -> tuple[float, bool]:
    """Return the value at the spot, and whether the option is exercised there.

    It is the chord between two nodes, plus a cubic that gives each node its slope. That of an
    exercised node is the payoff's, so the value leaves the payoff without a kink.
    """
    v, h, below = values[:, lane], lanes[SPACING, lane], math.floor(position)
    i, u = len(v) // 2 + below, position - below
    chord = (v[i + 1] - v[i]) / expm1(h)  # its slope in S, times the first node's S
    value, exercised = v[i] + chord * expm1(u * h), True
    for j, weight in ((i, u * (1 - u) ** 2), (i + 1, -u * u * (1 - u))):
        if _is_exercised(lanes, lane, spots, values, j):
            slope = lanes[SIGN, lane] * spots[j, lane] * h  # per node
        else:
            slope, exercised = (8 * (v[j + 1] - v[j - 1]) - (v[j + 2] - v[j - 2])) / 12, False
        value += weight * (slope - chord * h * exp((j - i) * h))
    return value, exercised


@routine
def _window_shift(lanes: Array, first: int, last: int, spots: Array, values: Array) -> int:
    """Return how far from the spot the fit must be centred to keep clear of exercise."""
    middle, lowest, highest = len(values) // 2, len(values), 0
    for lane in range(first, last):
        for node in range(middle - _EXERCISE_SEARCH, middle + _EXERCISE_SEARCH + 1):
            if _is_exercised(lanes, lane, spots, values, node):
                lowest, highest = min(lowest, node), max(highest, node)
    if lowest + highest <= 2 * middle:
        return max(highest + _CLEARANCE + _HALF_WINDOW - middle, 0)
    return min(lowest - _CLEARANCE - _HALF_WINDOW - middle, 0)


@routine
def _fit_jets(
    lanes: Array,
    first: int,
    values: Array,
    shift: int,
    position: float,
    price: float,
    s: float,
    jets: Array,
) -> None:
    """Fit each lane's jet at the spot. All are offset so that the unbumped value is `price`."""
    middle, derivatives, offset = len(values) // 2, scratch.empty(_FIT_DEGREE + 1), 0.0
    for bump in range(len(jets)):
        lane, centre = first + bump, middle + shift
        for order in range(_FIT_DEGREE + 1):
            derivatives[order] = 0.0 if order else values[centre, lane]
            for j in range(2 * _HALF_WINDOW + 1):
                rise = values[centre - _HALF_WINDOW + j, lane] - values[centre, lane]
                derivatives[order] += _DERIVATIVE_WEIGHTS[order, j] * rise
        taylor_shift(derivatives, position - shift)
        if bump == 0:
            offset = derivatives[0]
        derivatives[0] = price + (derivatives[0] - offset)
        for order in range(JET_SIZE):
            jets[bump, order] = s * derivatives[order] / lanes[SPACING, lane] ** order


_READONLY_VECTOR = array_type(1, readonly=True)
solve = Loop(
    _solve,
    array_type(2, readonly=True),
    _READONLY_VECTOR,
    array_type(1, types.intp),
    _READONLY_VECTOR,
    _READONLY_VECTOR,
    types.boolean,
    array_type(3),
    array_type(1, types.boolean),
)
