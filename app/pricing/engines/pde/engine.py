"""Makes tasks of solves, and turns their jets into outputs."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from app.arrays import Array, Indices, Mask
from app.compiler.lanes import LANES
from app.pricing.engines.bumps import JET, outputs_from
from app.pricing.engines.needs import needs
from app.pricing.engines.pde import grid
from app.pricing.engines.pde.solve import LATER, solve
from app.pricing.engines.table import ELAPSED, TIME, OptionTable, Task

# Seconds, as `make bench` finds them: for a node in a step and in a stage, and for a task.
_STEP, _STAGE, _TASK = 9e-9, 1.5e-7, 1e-4
_BANDED_STEP = 2.3 * _STEP  # It sweeps from both ends.
_SMALLEST_SOLVE = 7e-4

# Of the scale on which a parameter acts. A bump must move the boundary across several nodes.
_BUMP = 0.02
_MOST_OVERSHOOT = 12  # nodes, by which a bump may take the boundary past the spot
_SHRINKINGS = 3


def least_seconds(options: int, greeks: bool) -> float:
    """Return a floor under the cost, which is known without laying out a grid."""
    return _SMALLEST_SOLVE * options / (1 if greeks else LANES)


def tasks(table: OptionTable, greeks: bool) -> Iterator[Task]:
    """Make a solve for each option, or for prices alone one for every LANES that can share it."""
    sizes = np.zeros((len(table.options), grid.SIZES), np.intp)
    sizes[:, grid.FIRST], sizes[:, grid.LAST] = table.dividend_span()
    grid.measure(*table, sizes)
    banded = needs(table).two_boundaries
    step = np.where(banded, _BANDED_STEP, _STEP)
    per_node = sizes[:, grid.STEPS] * step + sizes[:, grid.STAGES] * _STAGE
    seconds = _TASK + sizes[:, grid.NODES] * per_node

    keys = np.column_stack([sizes, banded, table.options[:, [TIME, ELAPSED]]])
    order = np.lexsort(keys.T)
    changes = np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1
    width = 1 if greeks else LANES
    for group in np.split(order, changes):
        for start in range(0, len(group), width):
            rows = group[start : start + width]
            i = rows[0]
            run = partial(_outputs if greeks else _prices, table, rows, sizes[i], banded[i])
            yield Task(rows, seconds[i], run)


def _prices(
    table: OptionTable, rows: Indices, sizes: Indices, banded: bool, _: bool
) -> tuple[Array, Mask]:
    options, *dividends = table.take(rows)
    jets, exercised = np.empty((len(rows), 1, JET)), np.empty(len(rows), bool)
    solve(options, np.zeros(4), sizes, *dividends, banded, jets, exercised)
    return jets[:, :, 0].T, exercised


def _outputs(
    table: OptionTable, rows: Indices, sizes: Indices, banded: bool, on_futures: bool
) -> tuple[Array, Mask]:
    table = table.take(rows)
    options, *dividends = table
    jets, exercised = np.empty((1, LANES, JET)), np.empty(1, bool)
    steps = _steps(table, sizes)
    for left in reversed(range(_SHRINKINGS + 1)):
        overshoot = solve(options, steps, sizes, *dividends, banded, jets, exercised)
        if overshoot <= _MOST_OVERSHOOT or exercised[0] or not left:
            break
        steps = steps / 4

    _, _, s, _, sigma, r, q = table.contracts
    v = jets[:, 0].T
    # The Black-Scholes equation is the more exact, until the drift makes its terms cancel.
    if _soonest(table, sizes) < 4 * grid.drift_time(options[0]):
        by_time = r * v[:3] - (r - q) * v[1:4] - 0.5 * sigma**2 * (v[2:] - v[1:4])
    else:
        by_time = (jets[:, LATER].T - v) / steps[3]
    return outputs_from(s, jets, steps[np.newaxis], by_time, on_futures), exercised


def _steps(table: OptionTable, sizes: Indices) -> Array:
    """Return the sizes of one option's bumps in σ, r, q and time."""
    (option,), ((r,), (q,)) = table.options, table.put_rates
    _, _, _, t, sigma, *_ = option
    # A rate acts through the drift, and through the gain from exercise, which may be far smaller.
    by_drift = min(sigma / t**0.5, 1 / t) / 10
    gain = max(r - q, max(abs(r), abs(q)) * min(sigma * t**0.5, 1)) / 4
    rate = min(max(gain, 1e-3 * by_drift), by_drift)
    rate = max(rate, min(5e-7 / t, 10 * by_drift))  # In the last minutes, rounding needs more.
    soonest = _soonest(table, sizes)
    time = (soonest * min(soonest, grid.drift_time(option))) ** 0.5 / 20
    return np.multiply(_BUMP, [sigma, rate, rate, time])


def _soonest(table: OptionTable, sizes: Indices) -> float:
    """Return the years to one option's first ex-date, or else to its expiry."""
    (option,), first = table.options, sizes[grid.FIRST]
    return float(
        table.ex_dates[first] - option[ELAPSED] if first < sizes[grid.LAST] else option[TIME]
    )
