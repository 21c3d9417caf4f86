"""Lays out the PDE's grids for one option.

Time is cut into stages at the ex-dates, and each stage has its own grid, just wide enough for
where the spot may be by its end. Further cuts make the stages shrink towards today, so
that the grids zoom in on the spot.

The error at a kink or at the exercise boundary depends on where it falls between two nodes. So the
nodes are tied to the strike, and a move in the spot only reads the same solution at another point.
Spacings and time steps vary continuously with the other inputs.
"""

import numpy as np
from numba import types

from app.arrays import Array
from app.compiler.elementary import exp, log_ratio, maximum, minimum
from app.compiler.jit import Loop, array_type, routine
from app.pricing.engines.table import ELAPSED, RATE, SIGMA, SPOT, STRIKE, TIME, YIELD

_REACH = 6.0  # deviations of ln S that a grid spans on either side of the forward
_PER_DEVIATION = 56  # nodes
_WIDEST = 0.02  # spacing: a payoff and a dividend have features of their own scale in ln S
_NARROWEST = 0.003  # of the whole life's spacing. Below it, rounding spoils the fourth derivative.
_FLOOR, _CEILING = 4e-6, 1e6  # of the spot. What lies beyond is worth less than the PDE's error.
_MOST_NODES = 8192
_AT_FLOOR = (
    1e-3  # spacing. Values go on from there to zero along a slope, which rounding must spare.
)
_STEPS, _FEWEST_STEPS = 64, 16  # for the whole life, and for a stage
_RUNG = 1.2  # Counts go up by this factor, so that similar options can share a solve.
_RAMP = 0.25  # of a rung
_MOST_PACE = 12.0  # enough for the whole range of the engines
_MOST_CUTS = 40  # besides the ex-dates


# The columns of the table of stages. A stage's dividend is paid at its end.
END, DIVIDEND, CENTRE, SPACING = range(4)


@routine
def _fineness(option: Array) -> float:
    """The error at the exercise boundary grows with the carry earned, so the grid must too."""
    return float(np.sqrt(1 + (abs(option[RATE]) + abs(option[YIELD])) * option[TIME] / 0.3))


@routine
def drift_time(option: Array) -> float:
    """Return the time in which the drift overtakes the noise."""
    drift = abs(option[RATE] - option[YIELD]) + 0.5 * option[SIGMA] ** 2
    return float((option[SIGMA] / drift) ** 2)


@routine
def time_rung(option: Array) -> float:
    """Return the rung of the time steps. It climbs to the next over a ramp, and not at a jump."""
    # The error in time grows with the variance too, until the option is all but its bound.
    variance = minimum(option[SIGMA] ** 2 * option[TIME], 25.0)
    needed = 0.5 * np.log(_fineness(option) ** 2 + variance / 6) / np.log(_RUNG)
    passed = np.floor(needed)
    return float(maximum(passed + minimum((needed - passed) / _RAMP, 1.0), 1.0))


@routine
def steps_for(share: float, rung: float) -> float:
    """Return the time steps of a stage that is such a share of the life. It need not be whole."""
    return float(_RUNG**rung * maximum(_STEPS * np.sqrt(share), _FEWEST_STEPS) - 0.5)


@routine
def _pace(option: Array) -> int:
    """Return the power of 4 by which the option's life exceeds its drift time."""
    power = np.ceil(np.log(option[TIME] / drift_time(option)) / np.log(4.0))
    return int(minimum(maximum(power, -1.0), _MOST_PACE))


@routine
def _add_stages(stages: Array, count: int, end: float, dividend: float, brief: float) -> int:
    """Add the stages up to an ex-date or expiry, and return the new count.

    Going back, each starts at a sixteenth of its end. About the drift time, where a boundary's
    influence fades fast, it starts at a quarter. The first is well inside both times.
    """
    start = stages[count - 1, END] if count else minimum(end, brief) / 65
    first, cut = count, end
    while count == first or cut > start:
        stages[count, END], stages[count, DIVIDEND] = cut, 0.0
        count, cut = count + 1, cut / (4 if brief / 3 < cut < 300 * brief else 16)
    for k in range((count - first) // 2):
        early, late = first + k, count - 1 - k
        stages[early, END], stages[late, END] = stages[late, END], stages[early, END]
    stages[count - 1, DIVIDEND] = dividend
    return count


@routine
def lay_out(
    option: Array, ex_dates: Array, amounts: Array, first: int, last: int, stages: Array
) -> tuple[int, int, float]:
    """Fill in the stages for dividends first to last. Count them, the zooms and the nodes."""
    s, t, sigma, carry = option[SPOT], option[TIME], option[SIGMA], option[RATE] - option[YIELD]
    brief, count, zooms = t / 4.0 ** _pace(option), 0, 0
    for k in range(first, last + 1):
        end = ex_dates[k] - option[ELAPSED] if k < last else t
        end = t if end > t * (1 - 1e-9) else maximum(end, t * 1e-12)
        dividend = amounts[k] / s if k < last else 0.0
        if count and end == stages[count - 1, END]:
            stages[count - 1, DIVIDEND] += dividend
        else:
            count = _add_stages(stages, count, end, dividend, brief)
        zooms = zooms if k > first else count - 1

    # Follow the lowest and the highest path that is worth a thought, as multiples of the spot.
    per_root_year, low, high, start, nodes = sigma / _PER_DEVIATION, 1.0, 1.0, 0.0, 0.0
    for k in range(count):
        end = stages[k, END]
        spread = exp(_REACH * sigma * (np.sqrt(end) - np.sqrt(start)))
        growth = exp(carry * (end - start))
        floor = _FLOOR * exp(minimum(carry, 0.0) * start)
        low = maximum(low / spread, floor)
        high = maximum(minimum(high * spread, _CEILING * exp(maximum(carry, 0.0) * start)), low)
        width = log_ratio(high, low)
        spacing = per_root_year * maximum(np.sqrt(end), _NARROWEST * np.sqrt(minimum(t, brief)))
        spacing = minimum(spacing, _WIDEST) / _fineness(option)
        spacing = (
            maximum(spacing, _AT_FLOOR if high > low else _WIDEST) if low == floor else spacing
        )
        spacing = maximum(spacing, width / _MOST_NODES)
        middle = log_ratio(low, 1.0) + 0.5 * width if k else 0.0
        # Move the middle by half a node at most, so that one node ends the stage on the strike.
        to_strike = (np.log(option[STRIKE]) - np.log(s) - carry * (end - start) - middle) / spacing
        stages[k, CENTRE] = middle + spacing * (to_strike - np.rint(to_strike))
        stages[k, SPACING], nodes = spacing, maximum(nodes, width / spacing)
        low, high = low * growth - stages[k, DIVIDEND], high * growth - stages[k, DIVIDEND]
        start = end
    return count, zooms, nodes


# The columns of the table of sizes. Options that agree in all, and in their times, can share lanes.
FIRST, LAST, STAGES, ZOOMS, PACE, NODES, RUNG, STEPS, SIZES = range(9)


def _measure(options: Array, ex_dates: Array, amounts: Array, sizes: Array) -> None:
    """Fill in the sizes of each option's solve, given the FIRST and LAST of its dividends."""
    stages = np.empty((len(ex_dates) + _MOST_CUTS, 4))
    least = 2 * _REACH * _PER_DEVIATION
    for i in range(len(options)):
        option = options[i]
        first, last = sizes[i, FIRST], sizes[i, LAST]
        count, zooms, nodes = lay_out(option, ex_dates, amounts, first, last, stages)
        sizes[i, STAGES], sizes[i, ZOOMS], sizes[i, PACE] = count, zooms, _pace(option)
        sizes[i, NODES] = int(least * _RUNG ** _rung_above(nodes / least)) // 2 * 2 + 1
        sizes[i, RUNG] = np.ceil(time_rung(option))
        sizes[i, STEPS], start = 0, 0.0
        for k in range(count):
            share = (stages[k, END] - start) / option[TIME]
            sizes[i, STEPS] += np.ceil(steps_for(share, float(sizes[i, RUNG])))
            start = stages[k, END]


@routine
def _rung_above(factor: float) -> int:
    return int(np.ceil(np.log(maximum(factor, 1.01)) / np.log(_RUNG)))


measure = Loop(
    _measure,
    array_type(2, readonly=True),
    array_type(1, readonly=True),
    array_type(1, readonly=True),
    array_type(2, types.intp),
)
