"""A time to expiry that the file gives as a number, or as a tenor such as `30d`."""

import re
from dataclasses import replace

import numpy as np

from app.arrays import Array, Mask
from app.files.contracts.reading import Reading, first_read
from app.files.notation.text import quoted
from app.files.notation.units import OTHER_PERIOD, PERIODS, split_tenor
from app.files.rows.sheet import file_refusal
from app.files.suggestions import advising
from app.files.values.columns import Column, cancellable
from app.files.values.number_column import NumberColumn
from app.schemas.constraints import Constraint, suspicions
from app.schemas.dates import DAYS_PER_YEAR

_ANY_NUMBER = Constraint(None, "")  # A time of 0 or less has expired, which is no fault.
_MAX_DAYS = 20_000  # A larger number is a date: a spreadsheet's serial dates start here.
# Listed options run to about five years, and those with a fraction of a year to twenty.
_MAX_WHOLE_YEARS, _MAX_YEARS = 5, 20
_PART_OF_DATE = re.compile(r"(0?[1-9]|1[0-2])[.,]20\d\d|20\d\d[.,](0[1-9]|1[0-2])|\d\d[.,]\d\d")


def tenors(reading: Reading, role: str) -> tuple[Array, Column | None] | None:
    """Return the years, with their column if its whole numbers were only assumed to be years."""

    def read(column: Column) -> NumberColumn:
        numbers = [split_tenor(text)[0] for text in cancellable(column.texts)]
        _, values, mark, _ = reading.numbers.amounts(replace(column, texts=numbers))
        return NumberColumn(column, np.where(values < _MAX_DAYS, values, np.nan), mark)

    parsed = first_read(reading.columns.of(role), read)
    if parsed is None:
        return None
    column, values, mark, _ = parsed
    periods = [split_tenor(text)[1] for text in cancellable(column.texts)]
    bare = np.isfinite(values) & np.array([not each for each in periods])
    stated = _stated_period(role, column) if bare.any() else "tenors"
    period = stated or _years_unless_doubtful(reading, role, parsed, bare)

    days = DAYS_PER_YEAR[reading.query.day_count]
    per_year = {"years": 1, "months": 12, "weeks": days / 7, "days": days, "tenors": 1}
    years = values / np.array([per_year[each or period] for each in periods])
    as_days = (
        reading.columns.as_role(column, "days", "if they are days") if period == "years" else []
    )
    reading.warnings += [advising(each, *as_days) for each in suspicions("t", years[bare])]
    whole = not stated and (values[bare] % 1 == 0).all()
    taken = reading.take("t", NumberColumn(column, years, mark, period), _ANY_NUMBER)
    return taken, column if whole else None


def _stated_period(role: str, column: Column) -> str | None:
    named = next((period for period, each in PERIODS.items() if each.search(column.label)), None)
    if named in ("months", "weeks"):  # which no role stands for
        return named
    if role != "t" and column.mapped:
        return role
    if other := OTHER_PERIOD.search(column.label):
        raise file_refusal(
            "invalid_value",
            f"The time under {quoted(column.header)} is in {quoted(other[0])}. Give it in years, "
            "months, weeks or days, and say which.",
        )
    return "days" if role == "days" else named


def _years_unless_doubtful(reading: Reading, role: str, parsed: NumberColumn, bare: Mask) -> str:
    column, values, as_role = parsed.column, parsed.values[bare], reading.columns.as_role
    texts = [column.texts[i] for i in np.flatnonzero(bare)]
    if role == "t" and all(map(_PART_OF_DATE.fullmatch, cancellable(texts))):
        raise column.question(
            "t",
            f"{quoted(texts[0])} looks like a part of a date",
            *as_role(column, "years", "if it is years"),
            otherwise="t, or the whole date to the file",
            cell=texts[0],
        )
    if values.max() > (_MAX_WHOLE_YEARS if (values % 1 == 0).all() else _MAX_YEARS):
        advice, cell = as_role(column, "days") + as_role(column, "years"), f"{values.max():g}"
        raise column.question(
            "columns",
            f"{cell} may be days or years",
            *advice,
            otherwise="" if advice else "t, or the unit to the file, as in 30d",
            cell=cell,
        )
    return "years"
