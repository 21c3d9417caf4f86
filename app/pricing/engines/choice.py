"""Sends each option to the engine that it needs.

A numerical engine is a function from an `OptionTable` to `Task`s. To add one, give it a case in
`engines`.
"""

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from app.arrays import Array, Indices, Mask
from app.pricing.engines import closed_form, integral
from app.pricing.engines.needs import needs
from app.pricing.engines.pde import engine as pde
from app.pricing.engines.table import OptionTable, Task
from app.pricing.engines.zero_volatility import zero_volatility_value
from app.pricing.outputs import Outputs
from app.threads import for_each

Engine = Callable[[OptionTable, bool], Iterator[Task]]

# With less σ√T than this, which only a scenario asks for, the volatility is taken as zero.
# The factor lets the least σ and t of `limits` through, however their product is rounded.
_LEAST_DEVIATION = 1e-8 * (1 - 1e-9)
_ZERO_VOLATILITY_SECONDS = 1e-7  # estimated, for one option and one period between ex-dates
_PRICE, _DELTA, _GAMMA = map(Outputs._fields.index, ("p", "delta", "gamma"))


@np.errstate(all="ignore")
def engines(table: OptionTable) -> Iterator[tuple[Engine, Indices]]:
    """Yield each engine that has work, with its rows. The closed form serves the rest."""
    _, _, _, t, sigma, *_ = table.contracts
    need, deviation = needs(table), sigma * np.sqrt(t)
    diffuses = deviation >= _LEAST_DEVIATION
    cases: list[tuple[Engine, Mask]] = [
        (integral.tasks, diffuses & need.one_boundary & ~need.dividends),
        (pde.tasks, diffuses & (need.dividends | need.two_boundaries)),
        (_zero_volatility_tasks, need.any & ~diffuses & ~np.isnan(deviation)),
    ]
    return ((engine, np.flatnonzero(rows)) for engine, rows in cases if rows.any())


def _zero_volatility_tasks(table: OptionTable, greeks: bool) -> Iterator[Task]:
    assert not greeks, "The range of a request leaves no such option."
    rows = np.arange(len(table.options))
    seconds = _ZERO_VOLATILITY_SECONDS * len(rows) * (1 + len(table.amounts))
    exercised = np.zeros(len(rows), bool)
    yield Task(rows, seconds, lambda _: (zero_volatility_value(table)[0][np.newaxis], exercised))


def _tasks(table: OptionTable, greeks: bool) -> Iterator[Task]:
    def of(engine: Engine, rows: Indices) -> Iterator[Task]:
        return (task._replace(rows=rows[task.rows]) for task in engine(table.take(rows), greeks))

    return chain.from_iterable(of(*each) for each in engines(table))


def seconds(table: OptionTable, greeks: bool, most: float = np.inf) -> float:
    """Estimate the numerical work, on one core. Past `most` the estimate may be too low."""
    on_grids = sum(len(rows) for engine, rows in engines(table) if engine is pde.tasks)
    if (total := pde.least_seconds(on_grids, greeks)) > most:
        return total
    return sum(task.seconds for task in _tasks(table, greeks))


def revise(table: OptionTable, out: Array, chosen: Indices, on_futures: bool, threads: int) -> None:
    """Put the engines' values in place of the closed form's. `out` has the `chosen` outputs."""

    @np.errstate(all="ignore")
    def run(task: Task) -> None:
        values, exercised = task.run(on_futures)
        out[:, task.rows] = _within_bounds(table.take(task.rows), values, exercised)[chosen]

    for_each(run, _tasks(table, bool(np.any(chosen != _PRICE))), threads)


def prices(table: OptionTable, threads: int) -> Array:
    out = closed_form.price(table.contracts, threads=threads)
    revise(table, out, np.array([_PRICE]), False, threads)
    return np.asarray(out[0])


def _within_bounds(table: OptionTable, values: Array, exercised: Mask) -> Array:
    """Clip an engine's small errors to the no-arbitrage bounds on price, delta and gamma."""
    sign, x, s, t, _, _, q = contracts = table.contracts
    payoff = sign * (s - x)
    first, last = table.dividend_span()
    european = np.where(first < last, 0, closed_form.price(contracts)[0])
    values[_PRICE] = np.maximum(values[_PRICE], np.maximum(european, table.american * payoff))
    values[:, exercised] = 0
    values[_PRICE, exercised] = payoff[exercised]
    if len(values) > 1:
        largest_delta = np.maximum(np.exp(-q * t), 1)
        clipped = np.clip(sign * values[_DELTA], 0, largest_delta)
        values[_DELTA] = sign * np.where(exercised, 1, clipped)
        # Only a put on a stock that a dividend may wipe out is concave anywhere.
        convex = (sign > 0) | (first == last)
        values[_GAMMA, convex] = np.maximum(values[_GAMMA, convex], 0)
    return values
