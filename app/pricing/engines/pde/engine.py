"""Makes tasks of solves, and turns their jets into outputs."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from app.arrays import Array, Indices, Mask
from app.compiler.lanes import LANES
from app.pricing.engines.bumps import JET_SIZE, outputs_from
from app.pricing.engines.needs import needs
from app.pricing.engines.pde import grid
from app.pricing.engines.pde.solve import LATER_LANE, solve
from app.pricing.engines.table import ELAPSED, TIME, OptionTable, Task

# As `make bench` finds them.
_NODE_STEP_SECONDS = 9e-9  # for one node in one time step
_TWO_SWEEP_STEP_SECONDS = 2.3 * _NODE_STEP_SECONDS  # Two boundaries need a sweep from each end.
_NODE_STAGE_SECONDS = 1.5e-7  # for one node at the end of a stage
_SOLVE_OVERHEAD_SECONDS = 1e-4
_SMALLEST_SOLVE_SECONDS = 7e-4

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
    grid.measure(*table, sizes)
    two_boundaries = needs(table).two_boundaries
    step = np.where(two_boundaries, _TWO_SWEEP_STEP_SECONDS, _NODE_STEP_SECONDS)
    per_node = sizes[:, grid.STEP_COUNT] * step + sizes[:, grid.STAGE_COUNT] * _NODE_STAGE_SECONDS
    seconds = _SOLVE_OVERHEAD_SECONDS + sizes[:, grid.NODE_COUNT] * per_node

    keys = np.column_stack([sizes, two_boundaries, table.options[:, [TIME, ELAPSED]]])
    order = np.lexsort(keys.T)
    changes = np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1
    width = 1 if greeks else LANES
    for group in np.split(order, changes):
        for start in range(0, len(group), width):
            rows = group[start : start + width]
            i = rows[0]
            run = partial(_outputs if greeks else _prices, table, rows, sizes[i], two_boundaries[i])
            yield Task(rows, seconds[i], run)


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
    jets, exercised = np.empty((1, LANES, JET_SIZE)), np.empty(1, bool)
    steps = _bump_sizes(table, sizes)
    for attempt in range(_MOST_SOLVES):
        if attempt:
            steps = steps / _BUMP_SHRINK
        overshoot = solve(options, steps, sizes, *dividends, two_boundaries, jets, exercised)
        if overshoot <= _MOST_OVERSHOOT or exercised[0]:
            break

    _, _, s, _, sigma, r, q = table.contracts
    v = jets[:, 0].T
    if _soonest(table, sizes) < _THETA_BY_EQUATION_UNTIL * grid.drift_time(options[0]):
        by_time = r * v[:3] - (r - q) * v[1:4] - 0.5 * sigma**2 * (v[2:] - v[1:4])
    else:
        by_time = (jets[:, LATER_LANE].T - v) / steps[3]
    return outputs_from(s, jets, steps[np.newaxis], by_time, on_futures), exercised


def _bump_sizes(table: OptionTable, sizes: Indices) -> Array:
    """Return the sizes of one option's bumps in σ, r, q and time."""
    (option,), ((r,), (q,)) = table.options, table.put_rates
    _, _, _, t, sigma, *_ = option
    # A rate acts through the drift, and through the gain from exercise, which may be far smaller.
    by_drift = min(sigma / t**0.5, 1 / t) / _DRIFT_SCALE_DIVISOR
    gain = max(r - q, max(abs(r), abs(q)) * min(sigma * t**0.5, 1)) / _GAIN_SCALE_DIVISOR
    rate = min(max(gain, _LEAST_RATE_SCALE * by_drift), by_drift)
    rate = max(rate, min(_LEAST_RATE_TIMES_T / t, _MOST_RATE_SCALE * by_drift))
    soonest = _soonest(table, sizes)
    time = (soonest * min(soonest, grid.drift_time(option))) ** 0.5 / _TIME_SCALE_DIVISOR
    return np.multiply(_BUMP_SHARE, [sigma, rate, rate, time])


def _soonest(table: OptionTable, sizes: Indices) -> float:
    """Return the years to one option's first ex-date, or else to its expiry."""
    (option,), first = table.options, sizes[grid.FIRST_DIVIDEND]
    return float(
        table.ex_dates[first] - option[ELAPSED]
        if first < sizes[grid.LAST_DIVIDEND]
        else option[TIME]
    )
