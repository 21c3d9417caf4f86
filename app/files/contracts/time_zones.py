"""Gives the times of a column their zone."""

from datetime import UTC, date, datetime, tzinfo

from app.files.contracts.reading import Reading
from app.files.notation.dates import zone_in, zone_word
from app.files.notation.text import quoted
from app.files.values.columns import Column, cancellable
from app.files.values.date_column import DateColumn
from app.problems import ProblemError


def with_zones(reading: Reading, dates: DateColumn) -> list[date | None]:
    """Give each time the zone that its cell names, else its header, the query or the source."""
    column, given = dates.column, reading.query.timezone or reading.source.timezone
    stated = zone_in(column.label)
    zoned = list(dates.moments)
    for i, moment in enumerate(cancellable(dates.moments)):
        if isinstance(moment, datetime) and moment.tzinfo is None:
            word = zone_word(column.texts[i])
            zone = given if word else stated or given
            settled = zone and (not word or _is_called(zone, word, moment))
            if not settled and "timezone" not in reading.faults:
                reading.add_faults(_which_zone(column, column.texts[i], word))
            zoned[i] = moment.replace(tzinfo=zone or UTC)
    return zoned


def _is_called(zone: tzinfo, word: str, moment: datetime) -> bool:
    """Tell whether a zone may go by a name. Some have only offsets for names, and fit any."""
    names = [zone.tzname(moment.replace(month=month, day=1)) or "" for month in (1, 7)]
    return word in (name.lower() for name in (*names, str(zone))) or not names[0].isalpha()


def _which_zone(column: Column, example: str, word: str | None) -> ProblemError:
    shown = quoted(example)
    if word is None:
        advice = "timezone, like timezone=America/New_York"
        return column.question("timezone", f"the time {shown} has no zone", advice)
    advice = "a timezone that goes by that name, like timezone=America/Chicago for CST"
    return column.question("timezone", f"the zone in {shown} is ambiguous or unknown", advice)
