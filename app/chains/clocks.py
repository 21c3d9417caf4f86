"""Completes a field of dates: with times of day from another column, and with their zone."""

import re
from datetime import UTC, date, datetime, tzinfo

import numpy as np

from app.chains.fields import Field, Fields, patiently
from app.chains.forms import Dates, without_midnights
from app.chains.ledger import Ledger
from app.chains.moments import parse_clock, zone_in, zone_word
from app.chains.names import words
from app.chains.numerals import is_none
from app.problems import ProblemError
from app.schemas.constraints import echo

_BEYOND_STEM = re.compile(r" ?(date|time).*")


def with_clocks(fields: Fields, role: str, dates: Dates) -> Dates:
    """Join `Quote Date` and `Quote Time`."""
    clocks = _clock_field(fields, role, dates.field)
    if clocks is None:
        return dates
    field, days, form, doubt = without_midnights(dates, zoned_too=False)
    if any(isinstance(day, datetime) for day in days):
        return dates
    times = list(map(parse_clock, patiently(clocks.texts)))
    pairs, codes = np.unique(field.codes * len(times) + clocks.codes, return_inverse=True)
    texts: list[str] = []
    moments: list[date | None] = []
    for pair in patiently(pairs.tolist()):
        i, j = divmod(pair, len(times))
        texts.append(f"{field.texts[i]} {clocks.texts[j]}".strip())
        if (day := days[i]) and (clock := times[j]):
            moments.append(datetime.combine(day, clock))
        else:
            moments.append(day if is_none(clocks.texts[j]) else None)
    header = f"{field.header} + {clocks.header}"
    joined = Field(field.origin, header, texts, codes, field.columns, clocks.unit, field.told)
    return Dates(joined, moments, form and form.replace("date", "time"), doubt)


def _clock_field(fields: Fields, role: str, dates: Field) -> Field | None:
    """Find times of day under a header of the same role, or of the same stem."""
    header, sample = fields.table.header, fields.table.sample
    stems = [_BEYOND_STEM.sub("", words(name)) for name in header.names]
    own = {stems[i] for i in dates.columns if i >= 0}
    found = [
        i
        for i, name in enumerate(header.names)
        if "time" in words(name)
        and (stems[i] in own or any(each.role == role for each in header.meanings[i]))
        and any(parse_clock(row[i]) for row in sample)
    ]
    if not found or not own:
        return None
    order = sorted(set(dates.columns))  # Calls and puts may each have a date and a time.
    paired = len(found) == len(order)
    return fields.from_columns(tuple(found[order.index(i) * paired] for i in dates.columns))


def with_zones(ledger: Ledger, dates: Dates) -> list[date | None]:
    """Give each time the zone that its cell names, else its header, else the query."""
    field, told = dates.field, ledger.query.timezone
    stated = zone_in(field.label)
    zoned = list(dates.moments)
    for i, moment in enumerate(patiently(dates.moments)):
        if isinstance(moment, datetime) and moment.tzinfo is None:
            word = zone_word(field.texts[i])
            zone = told if word else stated or told
            settled = zone and (not word or _is_called(zone, word, moment))
            if not settled and "timezone" not in ledger.faults:
                ledger.ask(_which_zone(field, field.texts[i], word))
            zoned[i] = moment.replace(tzinfo=zone or UTC)
    return zoned


def _is_called(zone: tzinfo, word: str, moment: datetime) -> bool:
    """Tell whether a zone may go by a name. Some have only offsets for names, and fit any."""
    names = [zone.tzname(moment.replace(month=month, day=1)) or "" for month in (1, 7)]
    return word in (name.lower() for name in (*names, str(zone))) or not names[0].isalpha()


def _which_zone(field: Field, example: str, word: str | None) -> ProblemError:
    shown = echo(example)[1]
    if word is None:
        advice = "timezone, like timezone=America/New_York"
        return field.question("timezone", f"the time {shown} has no zone", advice)
    advice = "a timezone that goes by that name, like timezone=America/Chicago for CST"
    return field.question("timezone", f"the zone in {shown} is ambiguous or unknown", advice)
