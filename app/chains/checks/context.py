"""Warns where the request doesn't fit what the file is of: its underlyings, days and market."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta

import numpy as np

from app.chains.contracts.expiries import Expiries, quote_dates_in_file
from app.chains.contracts.reading import Reading
from app.chains.contracts.underlyings import Exercise, Underlyings, choice_among, listing
from app.chains.markets import Market
from app.chains.notation.dates import ORDERS, day_of
from app.chains.notation.text import quoted
from app.chains.query import pasted
from app.chains.values.columns import cancellable
from app.chains.values.dates import Dates
from app.chains.values.numbers import Mask
from app.pricing.contracts import Contracts
from app.problems import Notice, ProblemError

_ONE_SNAPSHOT = timedelta(hours=12)  # Times this close are one day's, though midnight parts them.


def doubts(
    reading: Reading, live: Contracts, times: Expiries, names: Underlyings | None, styles: Exercise
) -> Iterator[Notice]:
    priced = np.isfinite(live.t)
    if np.unique(live.s[priced]).size == 1:
        if choice := choice_among(reading, names, priced):
            yield Notice("mixed_underlyings", "where", f"One s serves {choice}.")
        # Both pieces of advice are to be followed, so the day must be one of the chosen name's.
        chosen = (
            priced & (names.by_option() == names.commonest(priced)) if names and choice else priced
        )
        with suppress(ProblemError):  # Dates that the answer didn't need are worth no question.
            yield from _mixed_dates(reading, live, priced, chosen)
    market = reading.columns.market
    if market and times.starts and not reading.query.as_of:
        yield from _market_closed(market, times.starts, priced)
    if market and names and not reading.columns.on_futures:
        assumed = priced & ~styles.stated
        for column in filter(
            None, (names.column, reading.columns.roots)
        ):  # Either may show an index.
            assumed &= column.each(market.is_american, bool)[column.codes]
        if assumed.any():
            yield _exercise_assumed(names.column.texts[names.column.codes[assumed.argmax()]])


def _present(dates: Dates, options: Mask) -> dict[int, date]:
    codes = np.unique(dates.column.codes[options]).tolist()
    return {i: moment for i in cancellable(codes) if (moment := dates.moments[i])}


def _mixed_dates(reading: Reading, live: Contracts, priced: Mask, chosen: Mask) -> Iterator[Notice]:
    dates = quote_dates_in_file(reading)
    if dates is None or not (present := _present(dates, priced)):
        return
    days = sorted(set(map(day_of, present.values())))
    instants = list(map(_instant, present.values()))
    if len(days) < 2 or max(instants) - min(instants) < _ONE_SNAPSHOT:
        return
    # Whoever gives as_of may know these for the days of the last trades, unless contracts repeat.
    contracts = np.column_stack([live.sign, live.x, live.t])[priced]
    if reading.query.as_of and len(np.unique(contracts, axis=0)) == len(contracts):
        return
    advice = "Send each as a file of its own"
    if indices := dates.column.indices:
        header = reading.columns.table.header.reference(max(indices))
        latest = max(map(day_of, _present(dates, chosen).values()), default=days[-1])
        advice = f"Choose one, as by where={header}:{latest}"
        if order := next((o for o, name in ORDERS.items() if name in (dates.form or "")), None):
            advice += f"&date_order={order}"
    message = f"One s serves the quotes of {len(days):,} days: {listing(list(map(str, days)))}."
    yield Notice("mixed_dates", "where", f"{message} {advice}.")


def _instant(moment: date) -> datetime:
    if not isinstance(moment, datetime):
        return datetime.combine(moment, time(), UTC)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _market_closed(market: Market, starts: Dates, priced: Mask) -> Iterator[Notice]:
    for moment in _present(starts, priced).values():
        timed = isinstance(moment, datetime)
        day = day_of(
            moment.astimezone(market.close.tzinfo) if isinstance(moment, datetime) else moment
        )
        if market.is_shut(day):
            session = market.last_session(day)
            close = datetime.combine(session, market.close_on(session))
            as_of = pasted(close.isoformat(timespec="minutes")) if timed else session
            message = (
                f"The file's time is on {day:%A} {day}, when its exchange was shut, so the quotes "
                f"are older. To count from the last close, add as_of={as_of}."
            )
            yield Notice("market_closed", "as_of", message)
            return


def _exercise_assumed(ticker: str) -> Notice:
    message = (
        f"Options on {quoted(ticker.upper())} were priced as European, but US stock and ETF "
        "options are American. Add exercise=american, with dividends if any are due, or "
        "exercise=european to keep them so."
    )
    return Notice("exercise_assumed", "exercise", message)
