"""What in a file may hold an input that wasn't found."""

import re
from collections.abc import Iterator, Set
from datetime import date, datetime, timedelta
from itertools import islice

import numpy as np

from app.files.contracts.reading import NOUNS, Reading
from app.files.layout.table import Table
from app.files.notation.dates import date_within, day_of, is_written_date, parse_date
from app.files.notation.headers import header_words
from app.files.notation.numbers import is_none, is_number, lenient_number
from app.files.notation.symbols import is_type, parse_symbol, split_strike
from app.files.notation.text import key, quoted
from app.files.notation.units import split_tenor
from app.files.suggestions import Advice
from app.schemas.constraints import RATES

# Parts of a header or label that make a candidate of its numbers.
_HINTS = {
    "x": r"strike|strk|\bexerc|basis",
    "s": r"underl|\b(spot|stock|stk|und|ul|futures?|fwd|forward|ref)\b",
    "days": r"\b(days?|dte|dtm)\b",
    "years": r"\b(years?|yrs?|ttm|tenor|term)\b|expir|matur",
    "r": r"\b(rates?|rf|libor|sofr|euribor|riskless)\b|risk ?free",
    "q": r"yield|yld|\bdiv(idend)? rate",
    "sigma": r"\b(ivs?|ivol|vols?|sigma)\b|volatil|impl",
    **dict.fromkeys(("mid", "last"), r"\b(price|px|prem|premium|settle|mkt|theo)\b"),
}
_NO_HINTS = re.compile(r"\b(change|chg|size|qty|quantity|volume|(con|sec)?id|fx|distance|oi)\b")
_MONTH = "month|mth|monat|mois|period|deliver"
_NUMBER_IN_PROSE = re.compile(r"(?<![\w.,:/-])\d[\d,]*(?:\.\d+)?(?![\w:/%-])")
_NEAR = 1.5  # An underlying's prices lie within this factor of each other, and of the strikes.
_SAMPLE_SIZE = 200  # cells of a column, or notes. A rough look will do, since a trial follows.


def candidates(reading: Reading, name: str) -> Iterator[Advice]:
    """Yield what may give an input, the likeliest first."""
    table = reading.columns.table
    if name in ("calput", "x", "t"):
        spare = _spare_columns(table)
        yield from (_as_role(reading, "symbol", i) for i, c in spare if any(map(parse_symbol, c)))
    if own := {"calput": _types, "s": _spots}.get(name):
        yield from own(reading)
        return
    if name in ("t", "as_of"):
        yield from _dates(reading, name)
    quotes = ("last",) if reading.query.vol_from == "last" else ("sigma", "mid")
    for role in {"as_of": (), "t": ("days", "years"), "sigma": quotes}.get(name, (name,)):
        for i, cells in _spare_columns(table):
            if _hints_at(role, table.header.names[i]) and _mostly_numbers(cells):
                yield _as_role(reading, role, i)
    if name in RATES:
        yield from _rates(table, name)


def _types(reading: Reading) -> Iterator[Advice]:
    """A column of Cs may be anything. Types in another language can be read one at a time."""
    table = reading.columns.table
    for i, cells in _spare_columns(table, also={"calput"}):
        if all(map(is_type, cells)):
            yield _as_role(reading, "calput", i)
        elif len(set(cells)) == 2 and re.search(r"typ|call|put|art", key(table.header.names[i])):
            where = table.header.selecting(i, cells[:1], reading.query.where)
            yield Advice({"calput": "C", **where}, f"if {quoted(cells[0])} marks the calls")


def _rates(table: Table, name: str) -> Iterator[Advice]:
    for line, text in _titles(table):
        hint = re.search(_HINTS[name], text.lower())
        if rate := hint and re.search(
            r"(?<![\w.])(-?\d*\.?\d+) ?(%|(?![\w.]))", text[hint.end() :]
        ):
            in_percent = rate[2] or float(rate[1]) >= 1
            value = float(rate[1]) / (100 if in_percent else 1)
            yield Advice({name: f"{value:.10g}"}, f"if line {line} gives it")


def _spots(reading: Reading) -> Iterator[Advice]:
    """An underlying's price is hinted at by its header, or lies among the strikes."""
    table = reading.columns.table
    cells = [row[table.header.contract_columns[0]].strip() for row in table.sample]
    strikes = [
        s.strike if (s := parse_symbol(c)) else lenient_number(split_strike(c)[0]) for c in cells
    ]
    strikes = [each for each in strikes if each > 0] or [np.nan]
    low, high = min(strikes) / _NEAR, max(strikes) * _NEAR
    for i, cells in _spare_columns(table, also={"forward", "mid", "last"}):
        if _mostly_numbers(cells) and i not in table.header.contract_columns:
            values = [value for value in map(lenient_number, cells) if value > 0] or [np.nan]
            steady = low <= min(values) and max(values) <= min(high, min(values) * _NEAR)
            name = " ".join(header_words(table.header.names[i]))
            if _hints_at("s", name) or (steady and name and not _NO_HINTS.search(name)):
                yield _as_role(reading, "s", i)
    for line, text in _titles(table):
        for number in _NUMBER_IN_PROSE.findall(text.replace(date_within(text) or "\0", "")):
            if low <= (value := lenient_number(number.rstrip(","))) <= high:
                yield Advice({"s": f"{value:.10g}"}, f"if line {line} gives it")


def _dates(reading: Reading, name: str) -> Iterator[Advice]:
    table = reading.columns.table
    for i, cells in _spare_columns(table):
        header = table.header.names[i]
        counted = re.search("date|time|day|exp", key(header)) and all(map(parse_date, cells))
        if not (counted or 2 * sum(map(is_written_date, cells)) > len(cells)):
            continue
        days = {day_of(day) for cell in cells if (day := _unambiguous(cell))}
        if _are_months(header, cells):
            continue
        if name == "as_of" and "last" in key(header):
            # Each option last traded at a time of its own, and the quotes are no older than any.
            if days:
                condition = f"if that, the latest under {quoted(header)}, is the day"
                yield Advice({"as_of": str(max(days))}, condition)
        # Where no contract comes twice, many days are the contracts' own, as those of listing.
        elif name == "t" or not days or (max(days) - min(days)).days < 2 or _has_repeats(table):
            yield _as_role(reading, name, i)
    for line, text in _titles(table):
        for moment in sorted(set(_moments_in(text))):
            yield Advice({name: moment}, f"if line {line} gives the {NOUNS[name]}")


def _are_months(header: str, cells: list[str]) -> bool:
    """Tell contract months that are written as their first or last days, which are no expiries."""
    named = re.search(_MONTH, key(header))
    for order in ("dmy", "mdy"):
        days = {day_of(day) for cell in cells if (day := parse_date(cell, order))}
        if days and all(day.day == 1 for day in days) and (named or len(days) > 1):
            return True
        if days and all((day + timedelta(1)).day == 1 for day in days) and named:
            return True
    return False


def _moments_in(title: str) -> Iterator[str]:
    """Yield each reading of the first date, with the time that follows it if that has a zone."""
    if written := date_within(title):
        timed = written + title.partition(written)[2].partition(",")[0]
        for order in ("dmy", "mdy"):
            moment = parse_date(timed, order)
            if not (isinstance(moment, datetime) and moment.tzinfo):
                moment = parse_date(written, order)
            if moment:
                yield moment.isoformat()


def _has_repeats(table: Table) -> bool:
    """Tell whether a contract is on several lines."""
    roles = [{each.role for each in column} for column in table.header.meanings]
    terms = [i for i, own in enumerate(roles) if own & {"calput", "x", "t", "symbol"}]
    return len({tuple(row[i] for i in terms) for row in table.sample}) < len(table.sample)


def _unambiguous(text: str) -> date | None:
    readings = {parse_date(text, order) for order in ("dmy", "mdy")} - {None}
    return readings.pop() if len(readings) == 1 else None


def _spare_columns(table: Table, also: Set[str] = frozenset()) -> Iterator[tuple[int, list[str]]]:
    """Yield the columns that hold no input, each with some of its cells that aren't empty."""
    rows = table.sample[:: len(table.sample) // _SAMPLE_SIZE + 1]
    for i, meanings in enumerate(table.header.meanings):
        spare = {each.role for each in meanings} <= {"underlying", *also}
        if spare and (cells := [row[i].strip() for row in rows if not is_none(row[i])]):
            yield i, cells


def _titles(table: Table) -> Iterator[tuple[int, str]]:
    notes = (note for note in table.notes if not table.lines[0] < note.line < table.lines[-1])
    return ((line, ", ".join(cells)[:300]) for line, cells in islice(notes, _SAMPLE_SIZE))


def _hints_at(role: str, header: str) -> bool:
    spaced = " ".join(header_words(header))
    return bool(re.search(_HINTS[role], spaced)) and not _NO_HINTS.search(spaced)


def _mostly_numbers(cells: list[str]) -> bool:
    return 2 * sum(is_number(split_tenor(cell)[0]) for cell in cells) > len(cells)


def _as_role(reading: Reading, role: str, i: int) -> Advice:
    header = reading.columns.table.header
    mapping = header.mapping(role, [i], reading.query.columns)
    return Advice(mapping, f"if {quoted(header.names[i])} holds it")
