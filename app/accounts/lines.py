"""Tells a line that holds a position, however faulty, from cash, a total, a lot or a note.

In doubt a line is a position, since one that can't be read is reported and a note is not.
"""

import re
from collections.abc import Iterator
from itertools import filterfalse
from typing import NamedTuple, Self

from app.accounts.currency_codes import CODES
from app.accounts.names import is_ticker
from app.files.layout.header import Header
from app.files.notation.numbers import is_none, is_number, lenient_number
from app.files.notation.symbols import parse_symbol
from app.files.notation.text import key, normalized

NAMING = ("symbol", "underlying", "description")
_CASH_KIND = re.compile(r"cash|.*money market.*|cash (& |and )?equivalents?")
# A US money market fund has five letters that end in XX, and Fidelity stars an account's cash.
_BALANCE = re.compile(
    r"[a-z]{3}xx|.*\*\*|usd|(\w+ )?cash\b.*|.*\b(money market|sweep|buying power)\b.*|bp .+|.+ bp"
    r"|pending activity|equity|available dollars|overall p/l.*|net liq.*|futures positions .*"
    r"|(.* )?(bank|insured) deposits?\b.*|(margin|credit|debit) balance|accrued \w+"
)
_TOTAL = re.compile(
    r"([\w./]+ ){0,2}(sub-?)?totals?:?|(sub-?)?totals?:? (\(.*\)|(for|of) .+|[\w./]+)"
)
_BARE_TOTAL = re.compile(r"(grand |sub-?)?totals?:?")


class Line(NamedTuple):
    """A row of a table of positions, with the cells in the order of the whole statement's."""

    number: int
    cells: list[str]
    surplus: int  # cells beyond those of its own header; negative if it has too few
    multiplier: float | None = None  # if its symbol had one
    label: str = ""  # what the file calls it, if its symbol was respelled
    future: str = ""  # the one that it holds, or is an option on
    fault: str = ""  # that only its spelling shows
    redundant: bool = False  # as a sum of other lines is, or a lot of one

    def having(self, column: int, text: str) -> Self:
        return self._replace(cells=[*self.cells[:column], text, *self.cells[column + 1 :]])

    def named(self, column: int, symbol: str, multiplier: str | None = None) -> Self:
        own = float(multiplier) if multiplier else self.multiplier
        return self.having(column, symbol)._replace(multiplier=own)


class Places:
    """Where the lines under one header have each role."""

    def __init__(self, header: Header) -> None:
        self._ranked: dict[str, list[int]] = {}
        found = ((each, i) for i, meanings in enumerate(header.meanings) for each in meanings)
        for meaning, i in sorted(found, key=lambda pair: pair[0].rank):
            # Fidelity's Type has Cash for what is not on margin.
            role = "type" if meaning.role == "kind" and key(header.names[i]) == "type" else None
            self._ranked.setdefault(role or meaning.role, []).append(i)

    def of(self, *roles: str) -> list[int]:
        """Return each role's columns, the likeliest first."""
        return [i for role in roles for i in self._ranked.get(role, ())]

    def texts(self, cells: list[str], *roles: str) -> list[str]:
        """Return the cells that aren't blank."""
        return [text for i in self.of(*roles) if (text := cells[i].strip())]

    def text(self, cells: list[str], *roles: str) -> str:
        """Return the first cell that has a value, normalized."""
        return normalized(next(filterfalse(is_none, self.texts(cells, *roles)), ""))

    def name(self, cells: list[str]) -> str:
        return self.text(cells, *NAMING)


class LineClassifier:
    """Classifies the lines under one header."""

    def __init__(self, places: Places) -> None:
        self._places = places

    def _under(self, cells: list[str], *roles: str) -> Iterator[str]:
        return map(normalized, filterfalse(is_none, self._places.texts(cells, *roles)))

    def holds_position(self, cells: list[str], *, surely_data: bool) -> bool:
        name = self._places.name(cells)
        if parse_symbol(name):
            return True
        prices = map(lenient_number, self._under(cells, "mid", "last", "bid", "ask"))
        priced = any(abs(price) > 0 and price != 1 for price in prices)  # Cash may have one of 1.
        if self._is_cash(name, cells, priced=priced) or self._is_sum(name, cells, priced=priced):
            return False
        filled = [cell.strip() for cell in cells if cell.strip()]
        if surely_data or any(map(is_number, self._under(cells, "quantity", "short", "x"))):
            return True
        if any(map(parse_symbol, filled)):
            return True
        # One cell alone is a heading. A sum may have no label, and a disclaimer has no number.
        named = is_ticker(name) and name.upper() in filled
        labelled = any(char.isalpha() for cell in filled for char in cell[:100])
        return len(filled) > 1 and (named or (labelled and any(map(is_number, filled))))

    def _is_cash(self, name: str, cells: list[str], *, priced: bool) -> bool:
        """CASH, USD and NOK are tickers too, but then a unit is worth more or less than 1."""
        if any(map(_CASH_KIND.fullmatch, self._under(cells, "kind"))):
            return True
        units, value = (
            lenient_number(self._places.text(cells, role)) for role in ("quantity", "value")
        )
        # A currency's code stands twice, as the name and as the currency, under whatever headers.
        codes = [code for cell in cells if (code := cell.strip().upper()) in CODES]
        twice = len(codes) > len(set(codes)) and name.upper() in ("", *codes)
        if twice and sum(map(is_number, cells)) == 1:
            return True
        if priced or (abs(units - value) > 1 and is_ticker(name)):
            return False
        return twice or bool(_BALANCE.fullmatch(name))

    def _is_sum(self, name: str, cells: list[str], *, priced: bool) -> bool:
        """An account or a fund may be called Total Return. A spreadsheet sums even the prices."""
        total = _BARE_TOTAL if priced or any(self._under(cells, "x")) else _TOTAL
        return any(map(total.fullmatch, [name] if name else map(normalized, cells)))
