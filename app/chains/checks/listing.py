"""Warns where the request ignores how the options are listed: their days of trading and style."""

from collections.abc import Iterator
from datetime import datetime

from app.chains.contracts.expiries import Expiries
from app.chains.contracts.reading import Reading
from app.chains.contracts.underlyings import Underlyings
from app.chains.notation.dates import day_of
from app.chains.notation.text import quoted
from app.chains.query import pasted
from app.pricing.engines.table import Mask
from app.problems import Notice


def market_closed(reading: Reading, times: Expiries, priced: Mask) -> Iterator[Notice]:
    market = reading.columns.market
    if not (market and times.starts) or reading.query.as_of:
        return
    for moment in times.starts.among(priced):
        local = moment.astimezone(market.close.tzinfo) if isinstance(moment, datetime) else moment
        if market.is_shut(day := day_of(local)):
            session = market.last_session(day)
            close = datetime.combine(session, market.close_on(session))
            as_of = session if day == local else pasted(close.isoformat(timespec="minutes"))
            message = (
                f"The file's time is on {day:%A} {day}, when its exchange was shut, so the quotes "
                f"are older. To count from the last close, add as_of={as_of}."
            )
            yield Notice("market_closed", "as_of", message)
            return


def exercise_assumed(
    reading: Reading, names: Underlyings | None, assumed: Mask
) -> Iterator[Notice]:
    """Either the underlying's name or the option's root may show that it is on an index."""
    columns, market = reading.columns, reading.columns.market
    if not (market and names) or columns.on_futures:
        return
    for column in filter(None, (names.column, columns.roots)):
        assumed = assumed & column.each(market.is_american, bool)[column.codes]
    if assumed.any():
        ticker = names.column.texts[names.column.codes[assumed.argmax()]]
        message = (
            f"Options on {quoted(ticker.upper())} were priced as European, but US stock and ETF "
            "options are American. Add exercise=american, with dividends if any are due, or "
            "exercise=european to keep them so."
        )
        yield Notice("exercise_assumed", "exercise", message)
