"""The engine for one exercise boundary: the closed form, and the premium's integral on top."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from app.arrays import Array, Indices, Mask
from app.pricing.engines import closed_form
from app.pricing.engines.bumps import BUMPS, JET_SIZE, outputs_from, slopes
from app.pricing.engines.premium import SMALLEST_STEP, STEP_PER_WIDTH, premiums
from app.pricing.engines.table import OptionTable, Task

# As `make bench` finds them, for prices alone (False) and with the bumps for Greeks (True).
_BOUNDARY_SECONDS = {False: 16e-6, True: 75e-6}
_INTEGRAL_SECONDS = {False: 1.2e-6, True: 7e-6}
# Longer tasks would spend less time in Python. Shorter ones share out and cancel more promptly.
_TASK_SECONDS = 0.01
_CROSSINGS_PER_CHUNK = 8  # Crossing this many standard deviations costs about one more integral.


def tasks(table: OptionTable, greeks: bool) -> Iterator[Task]:
    """Put options that share a boundary side by side, and cut them into tasks of equal cost."""
    _, _, _, t, sigma, _, _ = table.contracts
    r, q = table.put_rates
    # Equal options get equal keys, and one key sorts faster than four. A collision is harmless,
    # since the compiled loop compares all four values.
    key = t + np.pi * sigma + np.e * r + np.euler_gamma * q
    order = np.argsort(key, kind="stable")
    # A spot that drifts onto the boundary needs points for each standard deviation that it crosses.
    crossings = np.maximum(q - r, 0) * np.sqrt(t) / sigma
    chunks = 1 + np.minimum(crossings, STEP_PER_WIDTH / SMALLEST_STEP) / _CROSSINGS_PER_CHUNK
    new = np.diff(key[order], prepend=np.nan) != 0
    seconds = new * _BOUNDARY_SECONDS[greeks] + chunks[order] * _INTEGRAL_SECONDS[greeks]
    cumulative = np.cumulative_sum(seconds, include_initial=True)
    start = 0
    while start < len(order):
        stop = min(int(np.searchsorted(cumulative, cumulative[start] + _TASK_SECONDS)), len(order))
        rows = order[start:stop]
        yield Task(rows, cumulative[stop] - cumulative[start], partial(_run, table, rows, greeks))
        start = stop


def _run(table: OptionTable, rows: Indices, greeks: bool, on_futures: bool) -> tuple[Array, Mask]:
    table, count = table.take(rows), len(rows)
    jets = np.zeros((count, len(BUMPS) if greeks else 1, JET_SIZE))
    steps, exercised = np.empty((count, 3)), np.empty(count, bool)
    premiums(table.options, jets, steps, exercised)
    contracts = table.contracts
    if not greeks:
        return closed_form.price(contracts) + jets[:, 0, 0], exercised
    # The premium depends on σ²T, rT and qT alone, so those three slopes give the one in time.
    by_sigma, by_r, by_q = slopes(jets, steps)
    _, _, s, t, sigma, r, q = contracts
    by_time = -(0.5 * sigma * by_sigma + r * by_r + q * by_q) / t
    premium = outputs_from(s, jets, steps, by_time, on_futures)
    return closed_form.outputs((*contracts, on_futures)) + premium, exercised
