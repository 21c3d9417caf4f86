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

LEAST_DEVIATION = 1e-8  # With less σ√T than this, which only a scenario asks for, all is certain.
_P, _DELTA, _GAMMA = map(Outputs._fields.index, ("p", "delta", "gamma"))


@np.errstate(all="ignore")
def engines(table: OptionTable) -> Iterator[tuple[Engine, Indices]]:
    """Yield each engine that has work, with its rows. The closed form serves the rest."""
    _, _, _, t, sigma, *_ = table.contracts
    need, deviation = needs(table), sigma * np.sqrt(t)
    uncertain = deviation >= LEAST_DEVIATION * (1 - 1e-9)
    cases: list[tuple[Engine, Mask]] = [
        (integral.tasks, uncertain & need.one_boundary & ~need.dividends),
        (pde.tasks, uncertain & (need.dividends | need.two_boundaries)),
        (_certain, need.any & ~uncertain & ~np.isnan(deviation)),
    ]
    return ((engine, np.flatnonzero(rows)) for engine, rows in cases if rows.any())


def _certain(table: OptionTable, greeks: bool) -> Iterator[Task]:
    assert not greeks, "The range of a request leaves no such option."
    rows = np.arange(len(table.options))
    seconds = 1e-7 * len(rows) * (1 + len(table.amounts))
    yield Task(rows, seconds, lambda _: (zero_volatility_value(table)[0][np.newaxis], rows < 0))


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

    for_each(run, _tasks(table, bool(np.any(chosen != _P))), threads)


def prices(table: OptionTable, threads: int) -> Array:
    out = closed_form.price(table.contracts, threads=threads)
    revise(table, out, np.array([_P]), False, threads)
    return np.asarray(out[0])


def _within_bounds(table: OptionTable, values: Array, exercised: Mask) -> Array:
    """Keep an engine's small errors from breaking what must hold exactly."""
    sign, x, s, t, _, _, q = contracts = table.contracts
    payoff = sign * (s - x)
    first, last = table.dividend_span()
    european = np.where(first < last, 0, closed_form.price(contracts)[0])
    values[_P] = np.maximum(values[_P], np.maximum(european, table.american * payoff))
    values[:, exercised] = 0
    values[_P, exercised] = payoff[exercised]
    if len(values) > 1:
        steepest = np.maximum(np.exp(-q * t), 1)
        values[_DELTA] = sign * np.where(exercised, 1, np.clip(sign * values[_DELTA], 0, steepest))
        # Only a put on a stock that a dividend may wipe out is concave anywhere.
        convex = (sign > 0) | (first == last)
        values[_GAMMA, convex] = np.maximum(values[_GAMMA, convex], 0)
    return values
