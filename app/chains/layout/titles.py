"""What the notes say: `Spot: 102.4` above the table, or `Puts` above a part of it."""

import re
from bisect import bisect
from collections.abc import Iterator, Mapping
from itertools import groupby, pairwise
from typing import NamedTuple

from app.chains.layout.table import LABELLED, TOTAL, Table, repeats
from app.chains.notation.dates import has_date, is_written_date
from app.chains.notation.headers import key, meanings, words
from app.chains.rows.delimited import Row
from app.pricing.cancellation import checkpoint

_ROLES = {"calput", "s", "forward", "t", "years", "days", "as_of", "r", "q"}
_LONGEST = 200  # characters
_SIDE = re.compile(r"\b(call|put)s?\b")
_STATISTIC = re.compile(
    r"\b(puts? (to )?calls?|calls? (to )?puts?) ratio\b|\btotal (call|put)s?\b"
    r"|\b(call|put)s? (volume|oi|open interest)\b"
)
_ASIDE = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_EXPIRY = re.compile(r"^(exp(iry|iration|ires|iring)?|maturity)\b\.?( date| on)? ", re.IGNORECASE)


class Fact(NamedTuple):
    """A value that holds from its line on."""

    role: str
    line: int
    label: str
    text: str


def facts(table: Table, labels: Mapping[str, str]) -> Iterator[Fact]:
    """Yield what each run of notes says. One that can't be read ends what it may have replaced."""
    in_force: set[str] = set()
    headed: set[str] = set()  # given by a heading without a label
    for above, run in groupby(table.notes, lambda note: bisect(table.lines, note.line)):
        said: set[str] = set()
        unread: list[Row] = []
        for line, cells in run:
            checkpoint()
            if len(cells) > 1 and repeats(table.header, cells):
                continue
            filled = [cell[:_LONGEST] for cell in cells if cell]
            found, rest = _labelled(filled, line, labels)
            headings = list(_headings(rest, line, below=line > table.header.line))
            yield from found + headings
            said.update(fact.role for fact in found + headings)
            headed.update(fact.role for fact in headings)
            if rest and not TOTAL.match(rest[0]):
                unread.append(Row(line, rest))
        for line, cells in unread if 0 < above < len(table.lines) else ():
            text = ", ".join(cells)[:_LONGEST]
            for role in ((_mentioned(text) & in_force) - said) | (set() if said else headed):
                yield Fact(role, line, text, f"line {line}: {text}")  # which is no value
        in_force |= said


def sides_named(note: Row) -> list[str]:
    """Return `call` and `put` in the order in which a note mentions them."""
    texts = (_STATISTIC.sub("", words(cell)) for cell in note.cells)
    return list(dict.fromkeys(side for text in texts for side in _SIDE.findall(text)))


def _labelled(
    cells: list[str], line: int, labels: Mapping[str, str]
) -> tuple[list[Fact], list[str]]:
    """Return the values that follow a label, in its cell or the next, and the cells left over."""
    found, used = [], set()
    for i, (cell, following) in enumerate(pairwise([*cells, ""])):
        parts = LABELLED.fullmatch(cell)
        label, text = (parts[1].strip(" #"), parts[2].strip()) if parts else (cell.strip(" #"), "")
        if parts or any(map(str.isdigit, following)):
            own = labels.get(key(label))
            for role in ({own} if own else {each.role for each in meanings(label)}) & _ROLES:
                day = _date_in(text or following) if role == "t" else ""
                found.append(Fact(role, line, label, day or text or following))
                used |= {i} if text else {i, i + 1}
    return found, [cell for i, cell in enumerate(cells) if i not in used]


def _headings(cells: list[str], line: int, *, below: bool) -> Iterator[Fact]:
    text = ", ".join(cells)[:_LONGEST]
    if len(sides := sides_named(Row(line, cells))) == 1:
        yield Fact("calput", line, text, sides[0])
    first = next((cell for cell in cells if not _SIDE.fullmatch(words(cell))), "")
    # Above the header, a bare date might as well be the day of the quotes.
    if (below or _EXPIRY.match(first)) and (day := _date_in(text) or _date_in(first)):
        yield Fact("t", line, text, day)


def _date_in(text: str) -> str:
    """Return the date in `Expiry 2027-04-16 (Weekly)`. Beside a time, an aside may be its zone."""
    bare = _EXPIRY.sub("", text)
    if ":" not in (shorter := _ASIDE.sub("", bare).strip()):
        bare = shorter
    return bare if is_written_date(bare) else ""


def _mentioned(text: str) -> set[str]:
    """Return the inputs of which a note may be giving a value."""
    parts = words(text).split()
    names = [name for name in (*parts, *map("".join, pairwise(parts))) if len(name) > 2]
    roles = {each.role for name in names for each in meanings(name)}
    if roles & {"mid", "last"}:  # In a title, a price is the underlying's.
        roles |= {"s", "forward"}
    if not any(map(str.isdigit, text)):
        roles &= {"t"}
    if sides_named(Row(0, [text])):
        roles.add("calput")
    return roles | {"t"} if has_date(text) else roles
