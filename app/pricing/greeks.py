"""Prices and Greeks for any number of options."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from app.arrays import Array, Indices
from app.pricing.contracts import PLAIN, Contracts, Features
from app.pricing.engines import choice, closed_form
from app.pricing.engines.table import AMERICAN, OptionTable
from app.pricing.outputs import NAMED_OUTPUTS, OUTPUTS, Outputs, underlying_outputs


def greeks(
    contracts: Contracts,
    names: Sequence[str] = Outputs._fields,
    *,
    features: Features = PLAIN,
    table: OptionTable | None = None,
    model: str = "bsm",
    market_units: bool = False,
    threads: int = 1,
) -> Array:
    """Return some of the 13 outputs, stacked, each in the contracts' broadcast shape.

    A result too large for a double is infinite. A NaN input gives NaN results. Options with
    features must be within `engines.limits`, and the features must not widen the shape.
    `table` is that of the contracts and features, if the caller has made it already.
    """
    names, on_futures = tuple(names), model == "black76"
    rows, divisors = _selection(names, market_units)
    if features is PLAIN:
        return _closed_form(contracts, rows, divisors, on_futures, threads)

    out = _closed_form(contracts, rows, np.ones(len(rows)), on_futures, threads)
    if names:
        table, flat = table or OptionTable.of(contracts, features), out.reshape(len(rows), -1)
        choice.revise(table, flat, rows, on_futures, threads)
        flat /= divisors[:, np.newaxis]
    return out


def greeks_seconds(table: OptionTable, names: Sequence[str], most: float = np.inf) -> float:
    """Estimate what any outputs take beyond the closed form. Past `most` it may be too low."""
    needs = underlying_outputs(names)
    total = choice.seconds(table, needs != ["p"], most) if needs else 0.0
    for named in (NAMED_OUTPUTS[name] for name in names if name in NAMED_OUTPUTS):
        if named.own_prices:
            total += named.own_prices * choice.seconds(table, False, most)
        if named.european_prices:
            european = table.with_column(AMERICAN, 0)
            total += named.european_prices * choice.seconds(european, False, most)
    return total


def _closed_form(
    contracts: Contracts, rows: Indices, divisors: Array, on_futures: bool, threads: int
) -> Array:
    if len(rows) == 1 and not rows[0]:
        return closed_form.price(contracts, threads=threads)
    return closed_form.outputs((*contracts, on_futures), rows, divisors, threads=threads)


@lru_cache(maxsize=256)
def _selection(names: tuple[str, ...], market_units: bool) -> tuple[Indices, Array]:
    """Return each output's place among the 13, and what it is divided by."""
    divisors = [OUTPUTS[name].market_divisor if market_units else 1 for name in names]
    return np.array([*map(Outputs._fields.index, names)], np.intp), np.array(divisors, float)
