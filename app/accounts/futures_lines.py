"""Reads the lines of futures and their options, as each broker lists them."""

import re
from collections.abc import Callable, Mapping
from datetime import date, timedelta

from app.accounts.descriptions import described_option, written
from app.accounts.futures import contract_by_day, contract_named, is_well_known
from app.accounts.interactive_brokers import ContractDetails
from app.accounts.lines import NAMING, Line, Places
from app.accounts.thinkorswim import FUTURES_OPTION
from app.accounts.ticks import in_decimals
from app.files.notation.dates import parse_date
from app.files.notation.numbers import lenient_number
from app.files.notation.symbols import Symbol, is_type, parse_symbol
from app.files.notation.text import normalized, words

FUTURES_KIND = re.compile(r"(?<!managed )\b(futures?(options?)?|fut|fop|fsfop)\b(?! (fund|etf))")
# Yahoo's ES=F, and Trader Workstation's ES Mar19'27 @CME
_FUTURES_ENDING = re.compile(r"(=f| @(cme|globex|nymex|comex|e?cbot|cfe|nybot))$")
_OPTIONS_KIND = re.compile(r"opt|fop")
_SHARES_KIND = re.compile(r"\b(stk|stocks?|equity|equities|etfs?)\b")
# tastytrade: the future and the series in five places each, as in ./ESH7 EW3H7 270319P5600
_WITH_ITS_FUTURE = re.compile(
    r"\./(?P<future>\w{1,4}?[fghjkmnquvxz]\d) ?\w{2,5} +(?P<terms>\d{6}[cp][\d.]+)"
)
_BY_SERIES = re.compile(r"\w{3,6} [cp][\d.]+")  # Interactive Brokers: EW3H7 P5600
_AN_OPTION = re.compile(r"^\./|\b(call|put)\b|\d ?[cp]\d|\d [cp]\b")
_PRODUCT = re.compile(r"\.?/?(?P<product>[a-z\d]{1,8})(=f|:[a-z]+)?( +(?P<day>\S+))?( .*)?")
_UNIT_VALUE = re.compile(r"1/([\d.,]+)")  # thinkorswim: a point is worth 50 in 1/50
_NO_TERMS = "It is an option on a future, but its type, strike and day of expiry can't be read."


class FuturesReader:
    """`today` and `details` are called only for a line that needs the rest of the statement."""

    def __init__(
        self,
        places: Places,
        date_order: str | None,
        today: Callable[[], date | None],
        details: Callable[[], Mapping[str, ContractDetails]],
    ) -> None:
        self._places, self._date_order = places, date_order
        self._today, self._details = today, details

    def read(self, line: Line) -> Line | None:
        """Return the line with its future, and an option with a symbol. None is for other lines."""
        places, cells = self._places, line.cells
        names = [normalized(text) for text in places.texts(cells, *NAMING)]
        kind = words(" ".join(places.texts(cells, "kind", "type")))
        if not (names and self._is_on_futures(line, names, kind)):
            return None
        for i in places.of("bid", "ask", "mid", "last", "s", "cost"):
            line = line.having(i, in_decimals(cells[i]))
        for i in places.of("multiplier"):
            line = line.having(i, _UNIT_VALUE.sub(r"\1", cells[i]))
        if (
            _OPTIONS_KIND.search(kind)
            or self._has_strike(line)
            or any(map(_AN_OPTION.search, names))
        ):
            return self._option(line, names)
        own = places.texts(cells, "symbol", "description") or names  # ESTX50 is no contract.
        future = line.future or next(filter(None, map(contract_named, own)), "")
        future = future or self._by_product(line, names, None)
        for i in places.of("t"):  # A month alone would be no date.
            line = line.having(i, "")
        return line._replace(future=future)

    def _is_on_futures(self, line: Line, names: list[str], kind: str) -> bool:
        if line.future or FUTURES_KIND.search(kind) or _FUTURES_ENDING.search(names[0]):
            return True
        if any(name.startswith(("/", "./")) for name in names):
            return True
        if _SHARES_KIND.search(kind) or not (
            contract_named(names[0]) or _BY_SERIES.fullmatch(names[0])
        ):
            return False
        multiplier = lenient_number(self._places.text(line.cells, "multiplier"))
        has_multiplier = multiplier > 1 and not self._has_strike(line)
        return has_multiplier or is_well_known(names[0]) or bool(_BY_SERIES.fullmatch(names[0]))

    def _has_strike(self, line: Line) -> bool:
        return lenient_number(self._places.text(line.cells, "x")) > 0

    def _option(self, line: Line, names: list[str]) -> Line:
        places, label = self._places, self._places.texts(line.cells, *NAMING)[0]
        stated = contract_named(places.text(line.cells, "underlying"))
        line, symbol = self._with_terms(line._replace(future=line.future or stated), names)
        if not (symbol or self._has_strike(line)):
            return line._replace(fault=_NO_TERMS)
        # What stands before a bare strike is a series, which is no future.
        firsts = (name.split()[0] for name in names if name and not _BY_SERIES.fullmatch(name))
        future = contract_named(line.future) or next(filter(None, map(contract_named, firsts)), "")
        future = future or self._by_product(line, names, symbol.expiry if symbol else None)
        if symbol and (columns := places.of("symbol")):
            root = future[1:] if re.fullmatch(r"/[A-Z]\w*", future) else "future"
            calput = "C" if symbol.sign > 0 else "P"
            terms = written(symbol.expiry, f"{symbol.strike:.10f}".rstrip("0").rstrip("."), calput)
            line = line.named(columns[0], f"{root} {terms}")
        return line._replace(future=future, label=label)

    def _with_terms(self, line: Line, names: list[str]) -> tuple[Line, Symbol | None]:
        """Return the line with whatever else its spelling tells, and the option's terms."""
        for name in names:
            if found := _WITH_ITS_FUTURE.fullmatch(name):
                return line._replace(future=contract_named(found["future"])), _symbol(
                    found["terms"]
                )
            if found := FUTURES_OPTION.fullmatch(name):
                return self._of_thinkorswim(line, found)
        if not line.future and (details := self._details().get(names[0])):
            line = line._replace(future=contract_named(details.underlying))
            if symbol := self._from_parts(
                self._day(details.expiry), details.strike, details.calput
            ):
                return line, symbol
        for name in names:
            described = described_option(name, self._date_order)
            if symbol := _symbol(described.terms if described else name.partition(" ")[2]):
                return line, symbol
        return line, None

    def _of_thinkorswim(self, line: Line, found: re.Match[str]) -> tuple[Line, Symbol | None]:
        """Older statements have only the option's month, but count its days."""
        places, today = self._places, self._today()
        expiry = parse_date(found["expiry"]) if found["day"] else None
        days = lenient_number(places.text(line.cells, "days_left"))
        if not expiry and today and 0 <= days < 10_000:
            expiry = today + timedelta(days)
        for i in places.of("t") if expiry else ():  # It has the series there.
            line = line.having(i, f"{expiry:%d %b %y}".upper())
        calput = found["calput"] or next(filter(is_type, places.texts(line.cells, "calput")), "")
        strike = found["strike"] or places.text(line.cells, "x")
        line = line._replace(
            future=contract_named(found["future"] or "") or line.future,
            multiplier=lenient_number(found["multiplier"]),
        )
        return line, self._from_parts(expiry, strike, calput)

    def _day(self, text: str) -> date | None:
        """Return None for the likes of 03/04/2027, unless the query gives the order."""
        orders = [self._date_order] if self._date_order else ["dmy", "mdy"]
        days = {day for order in orders if (day := parse_date(text, order))}
        return days.pop() if len(days) == 1 else None

    def _from_parts(self, expiry: date | None, strike: str, calput: str) -> Symbol | None:
        if not (expiry and calput):
            return None
        return _symbol(written(expiry, f"{lenient_number(strike):.10f}", calput))

    def _by_product(self, line: Line, names: list[str], day: date | None) -> str:
        """The first word is the product, and the second or a column may have the day."""
        places = self._places
        spelled = [line.future.lower(), places.text(line.cells, "underlying"), *names]
        found = [
            *filter(
                None,
                (_PRODUCT.fullmatch(each) for each in spelled if not _BY_SERIES.fullmatch(each)),
            )
        ]
        if not found:
            return ""
        days = [places.text(line.cells, "t"), *(each["day"] or "" for each in found)]
        dates = (parse_date(text.replace("'", " "), self._date_order or "mdy") for text in days)
        return contract_by_day(found[0]["product"], day or next(filter(None, dates), None))


def _symbol(terms: str) -> Symbol | None:
    return parse_symbol(f"future {terms}")
