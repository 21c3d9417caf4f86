"""The columns that the routes' results have in common."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from app.arrays import Array, Real
from app.formats.result import ReplyColumn
from app.pricing.contracts import Contracts
from app.pricing.named_outputs import any_outputs
from app.pricing.option_set import OptionSet
from app.pricing.outputs import NAMED_OUTPUTS
from app.problems import Notice
from app.schemas.options import Options

_LETTERS = np.array(["P", "C"], dtype=object)


def input_columns(contracts: Contracts) -> dict[str, Any]:
    sign, x, s, t, sigma, r, q = contracts
    letters = _LETTERS[1 * (sign > 0)]  # by number: booleans would be a mask
    return {"calput": letters, "x": x, "s": s, "t": t, "sigma": sigma, "r": r, "q": q}


def output_columns(
    options: OptionSet, request: Options, threads: int
) -> tuple[dict[str, ReplyColumn], list[Notice]]:
    """Compute the chosen outputs, with a warning for each that overflows."""
    names, market_units = request.outputs, request.units == "market"
    if NAMED_OUTPUTS.keys().isdisjoint(names):
        values = options.greeks(names, threads, market_units=market_units)
        columns = dict(zip(names, values, strict=False))  # An array is slow to run out.
        if _all_finite(values):
            return columns, []
    else:
        next_day = request.years_to_next_day()
        columns = any_outputs(options, names, threads, market_units=market_units, next_day=next_day)
    return columns, overflows(columns, expected=np.isnan(options.contracts.sigma))


def _all_finite(values: Array) -> bool:
    """A sum is the quickest test. Should it overflow, the values only get a closer look."""
    if values.size < 10_000:  # For more, BLAS would start threads of its own.
        return math.isfinite(np.vdot(values, values))
    with np.errstate(all="ignore"):
        return math.isfinite(np.einsum("i->", values.ravel()))


def overflows(columns: Mapping[str, Array], expected: Real = False) -> list[Notice]:
    """Warn of each column with a value that will be sent as null, where none is expected."""
    return [
        Notice(
            "overflow", name, f"A value of {name} is too large for a double, and is sent as null."
        )
        for name, values in columns.items()
        if not (np.isfinite(values) | expected).all()
    ]
