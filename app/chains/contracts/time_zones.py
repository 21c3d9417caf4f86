"""Completes a column of dates: with times of day from another column, and with their zone."""

import re
from datetime import UTC, date, datetime, tzinfo

import numpy as np

from app.chains.contracts.reading import Reading
from app.chains.notation.dates import parse_clock, zone_in, zone_word
from app.chains.notation.headers import words
from app.chains.notation.numbers import is_none
from app.chains.values.columns import Column, Columns, cancellable
from app.chains.values.conventions import Dates, without_midnights
from app.problems import ProblemError
from app.schemas.constraints import echo

_BEYOND_STEM = re.compile(r" ?(date|time).*")


def with_clocks(columns: Columns, role: str, dates: Dates) -> Dates:
    """Join `Quote Date` and `Quote Time`."""
    clocks = _clock_column(columns, role, dates.column)
    if clocks is None:
        return dates
    column, days, form, doubt = without_midnights(dates, zoned_too=False)
    if any(isinstance(day, datetime) for day in days):
        return dates
    times = list(map(parse_clock, cancellable(clocks.texts)))
    pairs, codes = np.unique(column.codes * len(times) + clocks.codes, return_inverse=True)
    texts: list[str] = []
    moments: list[date | None] = []
    for pair in cancellable(pairs.tolist()):
        i, j = divmod(pair, len(times))
        texts.append(f"{column.texts[i]} {clocks.texts[j]}".strip())
        if (day := days[i]) and (clock := times[j]):
            moments.append(datetime.combine(day, clock))
        else:
            moments.append(day if is_none(clocks.texts[j]) else None)
    header = f"{column.header} + {clocks.header}"
    joined = Column(column.origin, header, texts, codes, column.indices, clocks.unit, column.told)
    return Dates(joined, moments, form and form.replace("date", "time"), doubt)


def _clock_column(columns: Columns, role: str, dates: Column) -> Column | None:
    """Find times of day under a header of the same role, or of the same stem."""
    header, sample = columns.table.header, columns.table.sample
    stems = [_BEYOND_STEM.sub("", words(name)) for name in header.names]
    own = {stems[i] for i in dates.indices if i >= 0}
    found = [
        i
        for i, name in enumerate(header.names)
        if "time" in words(name)
        and (stems[i] in own or any(each.role == role for each in header.meanings[i]))
        and any(parse_clock(row[i]) for row in sample)
    ]
    if not found or not own:
        return None
    order = sorted(set(dates.indices))  # Calls and puts may each have a date and a time.
    paired = len(found) == len(order)
    return columns.at(tuple(found[order.index(i) * paired] for i in dates.indices))


def with_zones(reading: Reading, dates: Dates) -> list[date | None]:
    """Give each time the zone that its cell names, else its header, else the query."""
    column, told = dates.column, reading.query.timezone
    stated = zone_in(column.label)
    zoned = list(dates.moments)
    for i, moment in enumerate(cancellable(dates.moments)):
        if isinstance(moment, datetime) and moment.tzinfo is None:
            word = zone_word(column.texts[i])
            zone = told if word else stated or told
            settled = zone and (not word or _is_called(zone, word, moment))
            if not settled and "timezone" not in reading.faults:
                reading.ask(_which_zone(column, column.texts[i], word))
            zoned[i] = moment.replace(tzinfo=zone or UTC)
    return zoned


def _is_called(zone: tzinfo, word: str, moment: datetime) -> bool:
    """Tell whether a zone may go by a name. Some have only offsets for names, and fit any."""
    names = [zone.tzname(moment.replace(month=month, day=1)) or "" for month in (1, 7)]
    return word in (name.lower() for name in (*names, str(zone))) or not names[0].isalpha()


def _which_zone(column: Column, example: str, word: str | None) -> ProblemError:
    shown = echo(example)[1]
    if word is None:
        advice = "timezone, like timezone=America/New_York"
        return column.question("timezone", f"the time {shown} has no zone", advice)
    advice = "a timezone that goes by that name, like timezone=America/Chicago for CST"
    return column.question("timezone", f"the zone in {shown} is ambiguous or unknown", advice)
