"""Rejects the options whose expiry is belied by something else on their line."""

from calendar import SATURDAY

import numpy as np

from app.chains.fields import patiently
from app.chains.forms import Dates
from app.chains.ledger import Ledger, cell_fault
from app.chains.moments import parse_date
from app.chains.numerals import is_number
from app.schemas.constraints import Constraint


def check_against_symbols(ledger: Ledger, dates: Dates) -> None:
    """Allow a day for time zones, and two where an old symbol has the Saturday after a holiday."""
    if ledger.fields.symbols is None or dates.field.told:
        return
    field, symbols = ledger.fields.symbols
    own, theirs = (
        np.fromiter((day.toordinal() if day else np.nan for day in patiently(days)), float)
        for days in (dates.moments, symbols["expiry"])
    )
    slack = 1 + ((theirs - 1) % 7 == SATURDAY)
    differ = abs(own[dates.field.codes] - theirs[field.codes]) > slack[field.codes]
    rule = Constraint(None, "it disagrees with the line's expiry")
    ledger.reject(differ, field.codes, lambda i: rule.fault("symbol", field.texts[i]).message)


def check_against_cells(ledger: Ledger, headings: Dates) -> None:
    """Check a heading's date against a column that gives a part of it, like `Mar 19`."""
    field = next(ledger.fields.of("t"))
    if field.origin != "column":
        return
    count = len(field.texts)
    pairs, inverse = np.unique(headings.field.codes * count + field.codes, return_inverse=True)
    differ = np.zeros(pairs.size, bool)
    for i, pair in enumerate(patiently(pairs.tolist())):
        day, text = headings.moments[pair // count], field.texts[pair % count]
        if day and not is_number(text):
            wholes = (f"{text} {day.year}", f"{day.day} {text}")
            found = (parse_date(whole, order) for whole in wholes for order in ("dmy", "mdy"))
            readings = {each.toordinal() for each in found if each}
            differ[i] = bool(readings) and day.toordinal() not in readings
    why = "it disagrees with the heading above"
    ledger.reject(differ[inverse], field.codes, lambda i: cell_fault("t", field, i, why))
