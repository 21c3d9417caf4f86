"""Makes tasks of solves, and turns their jets into outputs."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from app.arrays import Array, Indices, Mask
from app.compiler.lanes import LANES
from app.pricing.engines.bumps import JET_SIZE, outputs_from
from app.pricing.engines.needs import needs
from app.pricing.engines.pde import exponential, grid
from app.pricing.engines.pde.solve import LATER_LANE, solve
from app.pricing.engines.table import ELAPSED, TIME, OptionTable, Task

# As `make bench` finds them.
_NODE_STEP_SECONDS = 5.5e-9  # for one node in one time step
_TWO_SWEEP_STEP_SECONDS = 2.3 * _NODE_STEP_SECONDS  # Two boundaries need a sweep from each end.
_STEPS_PER_LINEAR_STAGE = exponential.DEGREE // 2  # A step is two sweeps.
_NODE_STAGE_SECONDS = 6e-8  # for one node at the end of a stage
_TASK_OVERHEAD_SECONDS = 1.5e-4
_SMALLEST_SOLVE_SECONDS = 3e-4
# Solves for Greeks are bundled into tasks this long, which share the work done in Python.
_TASK_SECONDS = 1e-2

# A bump is this share of the scale on which its parameter acts. It must move the boundary across
# several nodes. Half of it makes the higher Greeks noisier. Twice it triples the others' error.
_BUMP_SHARE = 0.02
# The scales are empirical. A smaller one has less truncation error, and more noise from the grid.
_DRIFT_SCALE_DIVISOR = 10
_GAIN_SCALE_DIVISOR = 4
_TIME_SCALE_DIVISOR = 20
_LEAST_RATE_SCALE = 1e-3  # as a share of the drift's, since the gain is 0 at r = q = 0
_LEAST_RATE_TIMES_T = 5e-7  # In an option's last minutes, a smaller scale is lost in rounding.
_MOST_RATE_SCALE = 10  # times the drift's. That moves the forward by a standard deviation.

# If a bump takes the exercise boundary past the spot, the jet is extrapolated to the spot. Beyond
# this many nodes, the option is solved again with smaller bumps.
_MOST_OVERSHOOT = 12
_BUMP_SHRINK = 4
_MOST_SOLVES = 4  # The bumps are then 64 times smaller. More would cost time, and add noise.
# Up to this many drift times, theta comes from the Black-Scholes equation, which is the more exact.
# Beyond them its terms cancel, and a bump in time is used.
_THETA_BY_EQUATION_UNTIL = 4


def least_seconds(options: int, greeks: bool) -> float:
    """Return a lower bound on the cost, which is known without laying out a grid."""
    return _SMALLEST_SOLVE_SECONDS * options / (1 if greeks else LANES)


def tasks(table: OptionTable, greeks: bool) -> Iterator[Task]:
    """Make a solve for each option, or for prices alone one for every LANES that can share it."""
    sizes = np.zeros((len(table.options), grid.SIZES), np.intp)
    sizes[:, grid.FIRST_DIVIDEND], sizes[:, grid.LAST_DIVIDEND] = table.dividend_span()
    sizes[:, grid.LINEAR] = linear = grid.is_linear(table)
    grid.measure(*table, sizes)
    sizes[linear, grid.STEP_COUNT] = sizes[linear, grid.STAGE_COUNT] * _STEPS_PER_LINEAR_STAGE
    two_boundaries = needs(table).two_boundaries
    step = np.where(two_boundaries, _TWO_SWEEP_STEP_SECONDS, _NODE_STEP_SECONDS)
    per_node = sizes[:, grid.STEP_COUNT] * step + sizes[:, grid.STAGE_COUNT] * _NODE_STAGE_SECONDS
    seconds = sizes[:, grid.NODE_COUNT] * per_node

    keys = np.column_stack([sizes, two_boundaries, table.options[:, [TIME, ELAPSED]]])
    order = np.lexsort(keys.T)
    changes = np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1
    for group in np.split(order, changes):
        i = group[0]
        solves = max(int(_TASK_SECONDS / seconds[i]), 1) if greeks else 1
        width = solves if greeks else LANES
        for start in range(0, len(group), width):
            rows = group[start : start + width]
            run = partial(_outputs if greeks else _prices, table, rows, sizes[i], two_boundaries[i])
            yield Task(rows, _TASK_OVERHEAD_SECONDS + seconds[i] * min(solves, len(rows)), run)


def _prices(
    table: OptionTable, rows: Indices, sizes: Indices, two_boundaries: bool, _: bool
) -> tuple[Array, Mask]:
    options, *dividends = table.take(rows)
    jets, exercised = np.empty((len(rows), 1, JET_SIZE)), np.empty(len(rows), bool)
    solve(options, np.zeros(4), sizes, *dividends, two_boundaries, jets, exercised)
    return jets[:, :, 0].T, exercised


def _outputs(
    table: OptionTable, rows: Indices, sizes: Indices, two_boundaries: bool, on_futures: bool
) -> tuple[Array, Mask]:
    table = table.take(rows)
    options, *dividends = table
    jets, exercised = np.empty((len(rows), LANES, JET_SIZE)), np.empty(len(rows), bool)
    soonest, drift_time = _soonest(table, sizes), grid.drift_time(options.T)
    steps = _bump_sizes(table, soonest, drift_time)
    for i in range(len(rows)):
        one = slice(i, i + 1)
        for attempt in range(_MOST_SOLVES):
            if attempt:
                steps[i] /= _BUMP_SHRINK
            overshoot = solve(
                options[one], steps[i], sizes, *dividends, two_boundaries, jets[one], exercised[one]
            )
            if overshoot <= _MOST_OVERSHOOT or exercised[i]:
                break

    _, _, s, _, sigma, r, q = table.contracts
    v = jets[:, 0].T
    by_equation = r * v[:3] - (r - q) * v[1:4] - 0.5 * sigma**2 * (v[2:] - v[1:4])
    by_bump = (jets[:, LATER_LANE].T - v)[:3] / steps[:, 3]
    by_time = np.where(soonest < _THETA_BY_EQUATION_UNTIL * drift_time, by_equation, by_bump)
    return outputs_from(s, jets, steps, by_time, on_futures), exercised


def _bump_sizes(table: OptionTable, soonest: float, drift_time: Array) -> Array:
    """Return a row for each option, with the sizes of its bumps in σ, r, q and time."""
    (_, _, _, t, sigma, *_), (r, q) = table.contracts, table.put_rates
    # A rate acts through the drift, and through the gain from exercise, which may be far smaller.
    by_drift = np.minimum(sigma / np.sqrt(t), 1 / t) / _DRIFT_SCALE_DIVISOR
    by_spread = np.maximum(abs(r), abs(q)) * np.minimum(sigma * np.sqrt(t), 1)
    gain = np.maximum(r - q, by_spread) / _GAIN_SCALE_DIVISOR
    rate = np.clip(gain, _LEAST_RATE_SCALE * by_drift, by_drift)
    rate = np.maximum(rate, np.minimum(_LEAST_RATE_TIMES_T / t, _MOST_RATE_SCALE * by_drift))
    time = np.sqrt(soonest * np.minimum(soonest, drift_time)) / _TIME_SCALE_DIVISOR
    return _BUMP_SHARE * np.column_stack([sigma, rate, rate, time])


def _soonest(table: OptionTable, sizes: Indices) -> float:
    """Return the years to the first ex-date or else to expiry, which a task's options share."""
    option, first = table.options[0], sizes[grid.FIRST_DIVIDEND]
    return float(
        table.ex_dates[first] - option[ELAPSED]
        if first < sizes[grid.LAST_DIVIDEND]
        else option[TIME]
    )
