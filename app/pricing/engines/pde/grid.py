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

from app.arrays import Array, Mask, Real
from app.compiler import scratch
from app.compiler.elementary import exp, log_ratio, maximum, minimum
from app.compiler.jit import Loop, array_type, routine
from app.pricing.engines.table import (
    ELAPSED,
    RATE,
    SIGMA,
    SPOT,
    STRIKE,
    TIME,
    YIELD,
    OptionTable,
    best_exercise_gain,
)

# In space. A deviation is a standard deviation of ln S, and a spacing is in ln S too.
_HALF_WIDTH_DEVIATIONS = 6.0  # More gain nothing. With 5, a price is 100 times rougher in the spot.
# With half as many, prices err six times more. With more, the time steps set the error.
_NODES_PER_DEVIATION = 56
_LINEAR_NODES_PER_DEVIATION = 44  # With no exercise boundary to resolve, these are as accurate.
_LARGEST_SPACING = 0.02  # However high σ is, a payoff and a dividend vary on a scale of 1 in ln S.
# As a share of the whole life's spacing. A finer grid's fourth derivative would be mostly rounding.
_LEAST_SPACING_SHARE = 0.003
# As multiples of the spot. What lies beyond them is worth less than the PDE's error.
_LOWEST_SPOT = 4e-6
_HIGHEST_SPOT = 1e6
# Below the lowest spot, values are extrapolated to zero. Closer nodes would make that slope noisy.
_LEAST_SPACING_AT_FLOOR = 1e-3
_MOST_NODES = 8192  # It bounds the work and the memory of a solve. A wider grid gets coarser.
# Nodes and steps grow like √(1 + carry/this), where the carry is (|r| + |q|)·T. It is empirical:
# doubling it saves some time, and doubles the error of long options.
_CARRY_SCALE = 0.3
# The spot has no say in the method until it is this far in the money, where both methods agree.
_LINEAR_FROM_DEVIATIONS = 4.0

# In time. The error falls like the square of the steps, and the work grows in proportion to them.
_STEPS_PER_LIFE = 64  # Prices are then within about 10⁻⁶ of the spot.
_LEAST_STEPS_PER_STAGE = 16  # Half as many triple the Greeks' error where drift dominates.
_VARIANCE_SCALE = 6  # Steps grow with σ²T/this as with the carry. Doubled, it doubles their error.
_MOST_REFINED_VARIANCE = 25.0  # Beyond this σ²T an option is nearly its bound, and needs no more.

# Counts of nodes and steps come in levels, each a factor above the last, so that similar options
# can share a solve. A larger factor would share more solves, and waste more work in each.
_NODE_LEVEL_RATIO = 1.1
_STEP_LEVEL_RATIO = 1.2
_LEAST_NODE_FACTOR = 1.01  # Any number just above 1 makes the lowest level 1, and not 0.
# The steps rise to the next level over this share of a level. A jump would show in a bumped price.
_RAMP_SHARE = 0.25

# Going back from an ex-date or expiry, each stage starts at its end's time over one of these.
_ZOOM = 16  # The grid is then four times finer than the next.
_SLOW_ZOOM = 4  # for times near the drift time, over which a boundary's influence fades fast
# Without dividends, the cuts fall at powers of 4 times the drift time. The next three are each just
# beside such a power, so that rounding can't change the number of stages.
_SLOW_ZOOM_BELOW = 3  # The slow zoom reaches down to the drift time over this,
_SLOW_ZOOM_ABOVE = 300  # and up to this many drift times. A tenth as many cost Greeks a digit.
# Zooming stops at the drift time or the first ex-date, over this. The higher Greeks err twenty
# times more with a tenth of it, and gain nothing from ten times as much.
_DEEPEST_ZOOM = 65
_MOST_DRIFT_POWER = 12.0  # 4¹² drift times cover the longest life that `limits` allows.
_MOST_ZOOM_STAGES = 40  # room for the stages that end at no ex-date
# As shares of the life. They keep a stage from being so short that it is lost in rounding.
_AT_EXPIRY = 1e-9  # An ex-date this near to expiry is moved to it.
_EARLIEST_EX_DATE = 1e-12


# The columns of the table of stages. A stage's dividend is paid at its end.
END, DIVIDEND, CENTRE, SPACING = range(4)
# The columns of the table of sizes. Options that agree in all, and in their times, can share lanes.
FIRST_DIVIDEND, LAST_DIVIDEND, STAGE_COUNT, ZOOM_COUNT, DRIFT_POWER = range(5)
NODE_COUNT, TIME_LEVEL, STEP_COUNT, LINEAR, SIZES = range(5, 10)


@routine
def _nodes_per_deviation(sizes: Array) -> float:
    return _LINEAR_NODES_PER_DEVIATION if sizes[LINEAR] else _NODES_PER_DEVIATION


@routine
def _refinement(option: Array) -> float:
    """The error at the exercise boundary grows with the carry earned, so the grid is refined."""
    carry = (abs(option[RATE]) + abs(option[YIELD])) * option[TIME]
    return float(np.sqrt(1 + carry / _CARRY_SCALE))


@routine
def drift_time(option: Array) -> Real:
    """Return the time in which the drift of ln S grows to one standard deviation."""
    drift = abs(option[RATE] - option[YIELD]) + 0.5 * option[SIGMA] ** 2
    return (option[SIGMA] / drift) ** 2


@routine
def time_level(option: Array) -> float:
    """Return the level of the count of time steps, which is continuous in the inputs."""
    variance = minimum(option[SIGMA] ** 2 * option[TIME], _MOST_REFINED_VARIANCE)
    squared_factor = _refinement(option) ** 2 + variance / _VARIANCE_SCALE
    needed = 0.5 * np.log(squared_factor) / np.log(_STEP_LEVEL_RATIO)
    passed = np.floor(needed)
    return float(maximum(passed + minimum((needed - passed) / _RAMP_SHARE, 1.0), 1.0))


@routine
def steps_for(share: float, level: float) -> float:
    """Return the time steps of a stage that is `share` of the life. It may be fractional."""
    steps = maximum(_STEPS_PER_LIFE * np.sqrt(share), _LEAST_STEPS_PER_STAGE)
    return float(_STEP_LEVEL_RATIO**level * steps - 0.5)


@routine
def _drift_power(option: Array) -> int:
    """Return the power of 4 by which the option's life exceeds its drift time."""
    power = np.ceil(np.log(option[TIME] / drift_time(option)) / np.log(4.0))
    return int(minimum(maximum(power, -1.0), _MOST_DRIFT_POWER))


@routine
def _add_stages(stages: Array, count: int, end: float, dividend: float, drift_scale: float) -> int:
    """Add the stages up to an ex-date or expiry, and return the new count.

    `drift_scale` is the drift time, rounded to the life over a power of 4.
    """
    start = stages[count - 1, END] if count else minimum(end, drift_scale) / _DEEPEST_ZOOM
    first, cut = count, end
    while count == first or cut > start:
        stages[count, END], stages[count, DIVIDEND] = cut, 0.0
        near_drift_time = drift_scale / _SLOW_ZOOM_BELOW < cut < _SLOW_ZOOM_ABOVE * drift_scale
        count, cut = count + 1, cut / (_SLOW_ZOOM if near_drift_time else _ZOOM)
    for k in range((count - first) // 2):  # They were added latest first.
        early, late = first + k, count - 1 - k
        stages[early, END], stages[late, END] = stages[late, END], stages[early, END]
    stages[count - 1, DIVIDEND] = dividend
    return count


@routine
def lay_out(
    option: Array, ex_dates: Array, amounts: Array, sizes: Array, stages: Array
) -> tuple[int, int, float]:
    """Fill in the stages, given the option's FIRST_DIVIDEND, LAST_DIVIDEND and LINEAR.

    Return the number of stages, how many of them end before the first ex-date or expiry, and the
    most nodes that one needs.
    """
    s, t, sigma, carry = option[SPOT], option[TIME], option[SIGMA], option[RATE] - option[YIELD]
    first, last = sizes[FIRST_DIVIDEND], sizes[LAST_DIVIDEND]
    drift_scale, count, zooms = t / 4.0 ** _drift_power(option), 0, 0
    for k in range(first, last + 1):
        end = ex_dates[k] - option[ELAPSED] if k < last else t
        end = t if end > t * (1 - _AT_EXPIRY) else maximum(end, t * _EARLIEST_EX_DATE)
        dividend = amounts[k] / s if k < last else 0.0
        if count and end == stages[count - 1, END]:
            stages[count - 1, DIVIDEND] += dividend
        else:
            count = _add_stages(stages, count, end, dividend, drift_scale)
        if k == first:
            zooms = count - 1

    # Follow the lowest and the highest path that the grids must cover, as multiples of the spot.
    per_root_year = sigma / _nodes_per_deviation(sizes)
    low, high, start, nodes = 1.0, 1.0, 0.0, 0.0
    for k in range(count):
        end = stages[k, END]
        spread = exp(_HALF_WIDTH_DEVIATIONS * sigma * (np.sqrt(end) - np.sqrt(start)))
        growth = exp(carry * (end - start))
        floor = _LOWEST_SPOT * exp(minimum(carry, 0.0) * start)
        low = maximum(low / spread, floor)
        ceiling = _HIGHEST_SPOT * exp(maximum(carry, 0.0) * start)
        high = maximum(minimum(high * spread, ceiling), low)
        width = log_ratio(high, low)
        least_root = _LEAST_SPACING_SHARE * np.sqrt(minimum(t, drift_scale))
        spacing = per_root_year * maximum(np.sqrt(end), least_root)
        spacing = minimum(spacing, _LARGEST_SPACING) / _refinement(option)
        if low == floor:
            spacing = maximum(spacing, _LEAST_SPACING_AT_FLOOR if high > low else _LARGEST_SPACING)
        spacing = maximum(spacing, width / _MOST_NODES)
        middle = log_ratio(low, 1.0) + 0.5 * width if k else 0.0
        # Move the middle by half a node at most, so that one node ends the stage on the strike.
        to_strike = (np.log(option[STRIKE]) - np.log(s) - carry * (end - start) - middle) / spacing
        stages[k, CENTRE] = middle + spacing * (to_strike - np.rint(to_strike))
        stages[k, SPACING], nodes = spacing, maximum(nodes, width / spacing)
        low, high = low * growth - stages[k, DIVIDEND], high * growth - stages[k, DIVIDEND]
        start = end
    return count, zooms, nodes


@np.errstate(all="ignore")
def is_linear(table: OptionTable) -> Mask:
    """Tell which options are exercised at ex-dates and at expiry only.

    A call earns q·S - r·X by exercise, so with a small yield that pays only beyond the grid.
    """
    sign, x, s, t, sigma, r, q = table.contracts
    deviation = sigma * np.sqrt(t)
    start = np.maximum(np.log(s / x), _LINEAR_FROM_DEVIATIONS * deviation)
    highest = start + (r + sigma**2 / 2) * t + _HALF_WIDTH_DEVIATIONS * deviation
    out_of_reach = (sign > 0) & (q > 0) & (np.log(r / q) > highest)
    return np.asarray(~table.american | out_of_reach | (best_exercise_gain(sign, r, q) <= 0))


def _measure(options: Array, ex_dates: Array, amounts: Array, sizes: Array) -> None:
    """Fill in the sizes of each option's solve that `lay_out` is not given."""
    stages = scratch.empty((len(ex_dates) + _MOST_ZOOM_STAGES, 4))
    for i in range(len(options)):
        option = options[i]
        least = 2 * _HALF_WIDTH_DEVIATIONS * _nodes_per_deviation(sizes[i])
        count, zooms, nodes = lay_out(option, ex_dates, amounts, sizes[i], stages)
        sizes[i, STAGE_COUNT], sizes[i, ZOOM_COUNT] = count, zooms
        sizes[i, DRIFT_POWER] = _drift_power(option)
        rounded_up = int(least * _NODE_LEVEL_RATIO ** _level_above(nodes / least))
        sizes[i, NODE_COUNT] = rounded_up // 2 * 2 + 1  # odd, so that one node is the centre
        sizes[i, TIME_LEVEL] = np.ceil(time_level(option))
        sizes[i, STEP_COUNT], start = 0, 0.0
        for k in range(count):
            share = (stages[k, END] - start) / option[TIME]
            sizes[i, STEP_COUNT] += np.ceil(steps_for(share, float(sizes[i, TIME_LEVEL])))
            start = stages[k, END]


@routine
def _level_above(factor: float) -> int:
    return int(np.ceil(np.log(maximum(factor, _LEAST_NODE_FACTOR)) / np.log(_NODE_LEVEL_RATIO)))


measure = Loop(
    _measure,
    array_type(2, readonly=True),
    array_type(1, readonly=True),
    array_type(1, readonly=True),
    array_type(2, types.intp),
)
