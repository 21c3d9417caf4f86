"""Takes options back through a stage in time steps, at each of which they may be exercised.

The steps are TR-BDF2, which damps the oscillations that Crank-Nicolson has at a kink. A step's two
parts, a trapezoidal one and an implicit one, share one matrix.
"""

import math

import numpy as np

from app.arrays import Array
from app.compiler import scratch
from app.compiler.elementary import exp
from app.compiler.jit import routine
from app.compiler.lanes import LANES, lane_maximum, row, set_row
from app.pricing.engines.pde.lane_rows import (
    END,
    EXERCISE_PAYS,
    RATE,
    SIGMA,
    SIGN,
    SPACING,
    START,
    STEPS,
    STRIKE,
    YIELD,
)
from app.pricing.engines.pde.sweep import LEVEL, SLOPE, factor, new_coefficients, sweep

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
    coefficients = new_coefficients(lanes)
    work, other = scratch.empty(values.shape), scratch.empty(values.shape)
    # The share of the stage that is done: by the first step, all but the last, and a step's parts.
    first, most, done = scratch.empty(LANES), scratch.empty(LANES), scratch.zeros((2, LANES))
    for lane in range(LANES):
        first[lane] = lanes[STEPS, lane] ** -_GRADING_POWER
        most[lane] = (1 - 1 / lanes[STEPS, lane]) ** _GRADING_POWER
    itm = 0  # the nodes in the money, which come first
    for step in range(1, steps + 1):
        # Steps start short, where the payoff has a kink and the boundary moves like a square root.
        growth = step**_GRADING_POWER
        for lane in range(LANES):
            later = done[1, lane]
            earlier = min(first[lane] * growth, most[lane]) if step < steps else 1.0
            done[0, lane], done[1, lane] = later + 2 * _IMPLICIT_SHARE * (earlier - later), earlier
            factor(lanes, lane, _IMPLICIT_SHARE * (earlier - later), coefficients)
        for part in range(2):
            _set_payoff(lanes, done[part], coefficients)
            itm = _count_in_the_money(spots, coefficients, itm)
            weight = 0.0 if part else _BDF2_WEIGHT - 1
            if two_boundaries:
                sweep(values, values, weight, other, work, -1, spots, coefficients, part == 0, itm)
            spare = work if weight else values  # With one array less, more stays in the cache.
            sweep(values, values, weight, values, spare, 1, spots, coefficients, part == 0, itm)
            if two_boundaries:
                for i in range(len(values)):
                    set_row(values, i, lane_maximum(row(values, i), row(other, i)))


@routine
def _count_in_the_money(spots: Array, coefficients: Array, count: int) -> int:
    """Count on, up to the first node at which no lane has a payoff."""
    for lane in range(LANES):
        slope, level = coefficients[SLOPE, lane], coefficients[LEVEL, lane]
        while count < len(spots) and slope * spots[count, lane] + level > 0:
            count += 1
    return count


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
        coefficients[SLOPE, lane] = w * exp(-r * start - q * (time - start)) * (1 + lift * q)
        level = -w * lanes[STRIKE, lane] * exp(-r * time) * (1 + lift * r)
        coefficients[LEVEL, lane] = level if lanes[EXERCISE_PAYS, lane] else -np.inf
