"""The engine for one exercise boundary: the closed form, and the premium's integral on top."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from app.arrays import Array, Indices, Mask
from app.pricing.engines import closed_form
from app.pricing.engines.bumps import BUMPS, JET, outputs_from, slopes
from app.pricing.engines.premium import FINEST, premiums
from app.pricing.engines.table import OptionTable, Task

# Seconds, as `make bench` finds them: for a boundary and for an integral, with or without bumps.
_BOUNDARY = {False: 16e-6, True: 75e-6}
_INTEGRAL = {False: 1.2e-6, True: 7e-6}
_TASK = 0.01


def tasks(table: OptionTable, greeks: bool) -> Iterator[Task]:
    """Put options that share a boundary side by side, and cut the whole by its cost."""
    _, _, _, t, sigma, _, _ = table.contracts
    r, q = table.put_rates
    # Any mix will do, since the loop itself compares the four.
    mix = t + np.pi * sigma + np.e * r + np.euler_gamma * q
    order = np.argsort(mix, kind="stable")
    # A spot that drifts onto the boundary needs a point for each deviation that it crosses.
    chunks = 1 + np.minimum(np.maximum(q - r, 0) * np.sqrt(t) / sigma, 0.5 / FINEST) / 8
    new = np.diff(mix[order], prepend=np.nan) != 0
    spent = np.cumulative_sum(
        new * _BOUNDARY[greeks] + chunks[order] * _INTEGRAL[greeks], include_initial=True
    )
    start = 0
    while start < len(order):
        stop = min(int(np.searchsorted(spent, spent[start] + _TASK)), len(order))
        rows = order[start:stop]
        yield Task(rows, spent[stop] - spent[start], partial(_run, table, rows, greeks))
        start = stop


def _run(table: OptionTable, rows: Indices, greeks: bool, on_futures: bool) -> tuple[Array, Mask]:
    table, count = table.take(rows), len(rows)
    jets = np.zeros((count, len(BUMPS) if greeks else 1, JET))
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
