"""How the options are listed: which lines are plain options, their style, and their sessions."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime

from app.arrays import Array, Mask
from app.files.contracts.expiries import TimesToExpiry
from app.files.contracts.reading import Reading, first_read
from app.files.notation.dates import day_of
from app.files.notation.numbers import lenient_number
from app.files.notation.symbols import parse_style
from app.files.notation.text import quoted
from app.files.suggestions import Advice, advising
from app.files.values.columns import Column
from app.files.values.number_column import NumberColumn
from app.problems import Notice
from app.schemas.constraints import Constraint

_STYLE = Constraint(None, "the exercise style must be A, E, American or European")
_ADJUSTED = "an adjusted series, which delivers something else than the underlying"


def exclude(reading: Reading) -> None:
    """Reject adjusted series, and the lines that the source marks as something else."""
    source = reading.source
    for marks, why in ((source.no_options, "not an option"), (source.adjusted, _ADJUSTED)):
        for header, cells in marks.items():
            if column := reading.columns.named(header):
                _exclude(reading, column, re.compile(cells, re.IGNORECASE).fullmatch, why)
    market, roots = reading.columns.market, reading.columns.roots
    if roots is None:
        return
    # In a market that isn't known, it takes the plain root beside it to tell an adjusted one.
    present, pattern = set(roots.texts), market.adjusted_root if market else None

    def is_adjusted(root: str) -> bool:
        if pattern:
            return bool(re.fullmatch(pattern, root))
        return len(root) > 1 and root[-1].isdigit() and root[:-1] in present

    _exclude(reading, replace(roots, header="The root"), is_adjusted, _ADJUSTED)


def _exclude(reading: Reading, column: Column, test: Callable[[str], object], why: str) -> None:
    reading.reject(
        column.each(lambda text: bool(test(text)), bool)[column.codes],
        column.codes,
        lambda i: f"{column.header} is {quoted(column.texts[i].upper())}: this is {why}.",
    )


def exercise(reading: Reading) -> Array:
    """Return AMERICAN or EUROPEAN, or NaN where the file doesn't say."""
    columns = reading.columns
    parsed = first_read(columns.of("exercise"), _styles)
    if parsed is None and columns.is_mapped("exercise"):
        parsed = _styles(next(columns.of("exercise")))
    return reading.take("exercise", parsed, _STYLE, optional=True) if parsed else reading.blank()


def _styles(column: Column) -> NumberColumn:
    return NumberColumn(column, column.each(parse_style))


def market_closed(reading: Reading, times: TimesToExpiry, priced: Mask) -> Iterator[Notice]:
    market = reading.columns.market
    if not (market and times.starts) or reading.query.as_of:
        return
    volumes = reading.columns.optional("volume") if market.extra_sessions else ()
    if any((each.each(lenient_number) > 0).any() for each in volumes):
        return
    exchange = market.exchange
    for moment in times.starts.among(priced):
        local = moment.astimezone(exchange.close.tzinfo) if isinstance(moment, datetime) else moment
        if exchange.is_shut(day := day_of(local)):
            session = exchange.last_session(day)
            close = datetime.combine(session, exchange.close_on(session))
            as_of = str(session) if day == local else close.isoformat(timespec="minutes")
            message = (
                f"The file's time is on {day:%A} {day}, when its exchange was shut, so the quotes "
                "are older."
            )
            advice = Advice({"as_of": as_of}, "to count from the last close")
            yield advising(Notice("market_closed", "as_of", message), advice)
            return
