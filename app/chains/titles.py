"""What the notes say: `Spot: 102.4` above the table, or `Puts` above a part of it."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from app.chains.moments import parse_date
from app.chains.names import key, meanings, words
from app.chains.numerals import is_number
from app.chains.splitting import Row
from app.chains.table import Table
from app.pricing.cancellation import checkpoint

_ROLES = {"calput", "s", "forward", "t", "years", "days", "as_of", "r", "q"}
_LONGEST = 200  # characters
_LABELLED = re.compile(r"([^:=\d]{1,40})[:=](.*)", re.DOTALL)
_SIDE = re.compile(r"\b(call|put)s?\b")


class Fact(NamedTuple):
    """A value that holds from its line on."""

    role: str
    line: int
    label: str
    text: str


def facts(table: Table, labels: Mapping[str, str]) -> Iterator[Fact]:
    for note in table.notes:
        checkpoint()
        filled = [cell[:_LONGEST] for cell in note.cells if cell]
        for label, text in _labelled(filled):
            own = labels.get(key(label))
            roles = {own} if own else {each.role for each in meanings(label)}
            yield from (Fact(role, note.line, label, text) for role in roles & _ROLES)
        if len(filled) == 1:
            yield from _heading(filled[0], note.line, below=note.line > table.header.line)


def sides_named(note: Row) -> list[str]:
    """Return `call` and `put` in the order in which a note mentions them."""
    return list(dict.fromkeys(side for cell in note.cells for side in _SIDE.findall(words(cell))))


def _labelled(cells: list[str]) -> Iterator[tuple[str, str]]:
    """Yield labels with their values, from the same cell or the next."""
    for cell, following in zip(cells, [*cells[1:], ""], strict=False):
        found = _LABELLED.fullmatch(cell)
        label, text = (found[1], found[2].strip()) if found else (cell, "")
        if text or found or any(map(str.isdigit, following)):
            yield label.strip(" #"), text or following


def _heading(text: str, line: int, *, below: bool) -> Iterator[Fact]:
    if len(sides := sides_named(Row(line, [text]))) == 1:
        yield Fact("calput", line, text, sides[0])
    # Above the header, a bare date might as well be the day of the quotes.
    if below and not is_number(text) and (parse_date(text) or parse_date(text, "mdy")):
        yield Fact("t", line, text, text)
