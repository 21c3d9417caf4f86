"""Tells a line that holds a position, however faulty, from cash, a total, a lot or a note.

In doubt a line is a position, since one that can't be read is reported and a note is not.
"""

import re
from collections.abc import Iterator

from app.accounts.names import is_ticker
from app.files.layout.header import Header
from app.files.notation.numbers import is_none, is_number, lenient_number
from app.files.notation.symbols import parse_symbol
from app.files.notation.text import CURRENCIES, key, normalized

_NAMING = ("symbol", "underlying", "description")
_CASH_KIND = re.compile(r"cash|.*money market.*|cash (& |and )?equivalents?")
# A US money market fund has five letters that end in XX, and Fidelity stars an account's cash.
_BALANCE = re.compile(
    r"[a-z]{3}xx|.*\*\*|usd|(\w+ )?cash\b.*|.*\b(money market|sweep|buying power)\b.*|bp .+|.+ bp"
    r"|pending activity|equity|available dollars|overall p/l.*|net liq.*|futures positions .*"
)
_CURRENCY = re.compile(CURRENCIES)
_TOTAL = re.compile(
    r"([\w./]+ ){0,2}(sub-?)?totals?:?|(sub-?)?totals?:? (\(.*\)|(for|of) .+|[\w./]+)"
)
_BARE_TOTAL = re.compile(r"(grand |sub-?)?totals?:?")


class LineClassifier:
    """Classifies the lines under one header."""

    def __init__(self, header: Header) -> None:
        self._places: dict[str, list[int]] = {}
        for i, found in enumerate(header.meanings):
            roles = {each.role for each in found}
            if key(header.names[i]) == "type":  # Fidelity's has Cash for what is not on margin.
                roles.discard("kind")
            for role in roles - {"symbol"} if "description" in roles else roles:
                self._places.setdefault(role, []).append(i)
        self._naming = {i for role in _NAMING for i in self._places.get(role, ())}

    def _under(self, cells: list[str], *roles: str) -> Iterator[str]:
        found = (cells[i] for role in roles for i in self._places.get(role, ()))
        return (normalized(cell) for cell in found if not is_none(cell))

    def level(self, cells: list[str]) -> str:
        """Return `summary` or `lot`, if the line says which it is."""
        return next(self._under(cells, "level"), "")

    def name(self, cells: list[str]) -> str:
        return next(self._under(cells, *_NAMING), "")

    def holds_position(self, cells: list[str], *, surely_data: bool) -> bool:
        name = self.name(cells)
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
            lenient_number(next(self._under(cells, role), "")) for role in ("quantity", "value")
        )
        if priced or (abs(units - value) > 1 and is_ticker(name)):
            return False
        others = (normalized(cell) for i, cell in enumerate(cells) if i not in self._naming)
        return bool(_BALANCE.fullmatch(name) or (_CURRENCY.fullmatch(name) and name in others))

    def _is_sum(self, name: str, cells: list[str], *, priced: bool) -> bool:
        """An account or a fund may be called Total Return. A spreadsheet sums even the prices."""
        total = _BARE_TOTAL if priced or any(self._under(cells, "x")) else _TOTAL
        return any(map(total.fullmatch, [name] if name else map(normalized, cells)))
