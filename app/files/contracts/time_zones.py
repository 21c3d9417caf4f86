"""Gives the times of a column their zone."""

from datetime import UTC, date, datetime, tzinfo
from zoneinfo import ZoneInfo

from app.files.contracts.reading import Reading
from app.files.notation.dates import zone_in, zone_word
from app.files.notation.text import quoted
from app.files.suggestions import Advice
from app.files.values.columns import Column, cancellable
from app.files.values.date_column import DateColumn
from app.problems import ProblemError

# Where options are traded under an abbreviation that several zones have: CST and IST.
_NAMESAKES = ("America/Chicago", "Asia/Shanghai", "Asia/Taipei", "Asia/Kolkata", "Asia/Jerusalem")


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
                reading.add_faults(_which_zone(reading, column, column.texts[i], moment))
            zoned[i] = moment.replace(tzinfo=zone or UTC)
    return zoned


def _is_called(zone: tzinfo, word: str, moment: datetime) -> bool:
    """Tell whether a zone may go by a name. Some have only offsets for names, and fit any."""
    names = [zone.tzname(moment.replace(month=month, day=1)) or "" for month in (1, 7)]
    return word in (name.lower() for name in (*names, str(zone))) or not names[0].isalpha()


def _which_zone(reading: Reading, column: Column, cell: str, moment: datetime) -> ProblemError:
    if word := zone_word(cell):
        ambiguity = f"the zone in {quoted(cell)} is ambiguous or unknown"
        zones = [name for name in _NAMESAKES if _is_called(ZoneInfo(name), word, moment)]
        otherwise = "a timezone that goes by that name"
    else:
        ambiguity, market = f"the time {quoted(cell)} has no zone", reading.columns.market
        zones = [str(market.exchange.close.tzinfo), "UTC"] if market else ["UTC"]
        otherwise = "another timezone, like Europe/Paris"
    advice = (Advice({"timezone": name}) for name in dict.fromkeys(zones))
    return column.question("timezone", ambiguity, *advice, otherwise=otherwise, cell=cell)
