"""Interactive Brokers' own ways to name an option."""

import re
from collections.abc import Iterable
from itertools import dropwhile
from typing import NamedTuple

from app.accounts.lines import Line
from app.files.notation.numbers import is_none
from app.files.notation.symbols import parse_symbol
from app.files.notation.text import key, normalized
from app.files.rows.sheet import MAX_COLUMNS, Row
from app.memory import charged

# Trader Workstation: SPX    JUL2027 4075 P [SPXW  270730P04075000 100]
_BRACKETED = re.compile(r"[^\[]+\[(?P<symbol>.+) (?P<multiplier>\d+)\]")


def without_brackets(line: Line, column: int) -> Line:
    """Take the symbol and the multiplier out of Trader Workstation's description."""
    text = line.cells[column].strip()
    found = _BRACKETED.fullmatch(text[:200]) if text.endswith("]") else None
    if found and parse_symbol(found["symbol"]):
        return line.named(column, found["symbol"], found["multiplier"])
    return line


class ContractDetails(NamedTuple):
    underlying: str
    expiry: str
    strike: str
    calput: str


def contract_details(rows: Iterable[Row]) -> dict[str, ContractDetails]:
    """Read the table in which an Activity Statement has its options' futures, by their names."""
    found: dict[str, ContractDetails] = {}
    header: list[str] = []
    for row in rows:
        cells = list(dropwhile(is_none, row.cells[:MAX_COLUMNS]))
        if len(cells) < 3 or key(cells[0]) != "financialinstrumentinformation":
            continue
        if key(cells[1]) == "header":
            header = list(map(key, cells))
            continue
        own = dict(zip(header, map(normalized, cells), strict=False))
        parts = (own.get(name, "") for name in ("underlying", "expiry", "strike", "type"))
        details = ContractDetails(*map(charged, parts))
        found |= {charged(own[name]): details for name in ("symbol", "description") if name in own}
    return found
