"""What was paid for one unit of each line. A cost that can't be read is none, and no fault."""

import math

import numpy as np

from app.accounts.cells import numbers
from app.arrays import Array, Mask
from app.files.contracts.reading import Reading

_LEAST_PRICE = 0.1  # An option that is all but worthless says nothing of what it cost.
_FAVOUR_FOR_UNITS = math.log(3)  # Another reading must come three times as close to the prices.


@np.errstate(all="ignore")
def costs(
    reading: Reading, quantity: Array, multiplier: Array, price: Array, quoted_for: Array
) -> Array:
    """`quoted_for` is the number of units that the file's prices are for."""
    units = abs(quantity) * multiplier
    found = reading.blank()
    for role in ("cost", "cost_basis", "some_cost"):
        if not (np.isnan(found).any() and (parsed := reading.unless_ambiguous(numbers, role))):
            continue
        amounts = abs(parsed.by_option())  # Some give it the sign of the quantity, or of the cash.
        if role == "some_cost":
            readings = [amounts / quoted_for, amounts / multiplier, amounts / units]
            each = np.where(
                multiplier == 1,
                _likeliest(readings, price, multiplier == 1),
                _likeliest(readings, price, multiplier != 1),
            )
        else:
            each = amounts / (quoted_for if role == "cost" else units)
        found = np.where(np.isnan(found) & np.isfinite(each), each, found)
        if "cost" not in reading.inputs:
            reading.record_origin("cost", "column", parsed.column.header, parsed.form)
    return found


def _likeliest(readings: list[Array], price: Array, lines: Mask) -> Array:
    """`Cost` may be for a unit, a contract or the line. Take what is nearest to today's prices."""
    distances = abs(np.log(np.array(readings) / price))
    telling = lines & (price >= _LEAST_PRICE) & np.isfinite(distances).all(axis=0)
    if not telling.any():
        return readings[0]
    usual = np.median(distances[:, telling], axis=1)
    usual[0] -= _FAVOUR_FOR_UNITS
    return readings[usual.argmin()]
