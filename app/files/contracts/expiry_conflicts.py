"""Rejects the options whose expiry is belied by something else on their line."""

from calendar import SATURDAY
from functools import partial

import numpy as np

from app.files.contracts.reading import Reading, cell_fault, describe_conflict
from app.files.notation.dates import parse_date
from app.files.notation.numbers import is_number
from app.files.values.columns import cancellable
from app.files.values.date_column import DateColumn


def check_against_symbols(reading: Reading, dates: DateColumn) -> None:
    """Allow a day for time zones, and two where an old symbol has the Saturday after a holiday."""
    if reading.columns.symbols is None or dates.column.mapped:
        return
    column, symbols = reading.columns.symbols
    own, theirs = (
        np.fromiter((day.toordinal() if day else np.nan for day in cancellable(days)), float)
        for days in (dates.moments, symbols["expiry"])
    )
    slack = 1 + ((theirs - 1) % 7 == SATURDAY)
    differ = abs(own[dates.column.codes] - theirs[column.codes]) > slack[column.codes]
    reading.reject(differ, column.codes, partial(describe_conflict, "t", column))


def check_against_cells(reading: Reading, headings: DateColumn) -> None:
    """Check a heading's date against a column that gives a part of it, like `Mar 19`."""
    column = next(reading.columns.of("t"))
    if column.origin != "column":
        return
    count = len(column.texts)
    pairs, inverse = np.unique(headings.column.codes * count + column.codes, return_inverse=True)
    differ = np.zeros(pairs.size, bool)
    for i, pair in enumerate(cancellable(pairs.tolist())):
        day, text = headings.moments[pair // count], column.texts[pair % count]
        if day and not is_number(text):
            wholes = (f"{text} {day.year}", f"{day.day} {text}")
            found = (parse_date(whole, order) for whole in wholes for order in ("dmy", "mdy"))
            readings = {each.toordinal() for each in found if each}
            differ[i] = bool(readings) and day.toordinal() not in readings
    why = "it disagrees with the heading above"
    reading.reject(differ[inverse], column.codes, lambda i: cell_fault("t", column, i, why))
