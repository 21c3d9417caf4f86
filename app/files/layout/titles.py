"""What the notes say: `Spot: 102.4` above the table, or `Puts` above a part of it."""

import re
from bisect import bisect
from collections.abc import Iterator
from datetime import timedelta
from itertools import groupby, pairwise
from typing import NamedTuple

from app.cancellation import checkpoint
from app.files.layout.header import DIGIT, Header
from app.files.layout.table import Table
from app.files.notation.dates import date_within, has_date, is_written_date, parse_date
from app.files.notation.headers import AUXILIARY, INFERRED, label_meanings, meanings
from app.files.notation.numbers import is_number
from app.files.notation.text import key, words
from app.files.rows.sheet import Row

_MAX_TITLE_LENGTH = 200  # A title is one short line. The limit bounds the work of the patterns.
LABELLED = re.compile(r"([^:=\d]{1,40})[:=](.*)", re.DOTALL)
TOTAL = re.compile(
    r"[\0 ]*+((grand |sub-?)?total[se]?|totaux|tot|sum|summe|somme|gesamt\w{0,9}|average|mean)\b",
    re.IGNORECASE,
)
_SIDE = re.compile(r"\b(call|put)s?\b")
_STATISTIC = re.compile(
    r"\b(puts? (to )?calls?|calls? (to )?puts?) ratio\b|\btotal (call|put)s?\b"
    r"|\b(call|put)s? (volume|oi|open interest)\b"
)
_ASIDE = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_EXPIRY = re.compile(r"^(exp(iry|iration|ires|iring)?|maturity)\b\.?( date| on)? ", re.IGNORECASE)
SAVED = re.compile(
    r"\b(as of|as at|as on|downloaded|exported|generated|retrieved)\b", re.IGNORECASE
)


class Fact(NamedTuple):
    """A value that holds from its line on."""

    role: str
    line: int
    label: str
    text: str
    inferred: bool = False  # It counts only if no note states the role outright.


def facts(table: Table) -> list[Fact]:
    """Return what the notes say, in the order of their lines."""
    found = [*_saved_on(table), *_small_tables(table), *_in_runs(table)]
    stated = {fact.role for fact in found if not fact.inferred}
    kept = (fact for fact in found if not (fact.inferred and fact.role in stated))
    return sorted(kept, key=lambda fact: fact.line)


def _saved_on(table: Table) -> Iterator[Fact]:
    """Take the day from `Downloaded as of 01-15-2027`, which holds for the lines above it too."""
    days = {}
    for note in table.notes:
        checkpoint()
        text = ", ".join(filter(None, note.cells))[:_MAX_TITLE_LENGTH]
        if (phrase := SAVED.search(text)) and (day := date_within(text[phrase.end() :])):
            days[day] = text
    if len(days) == 1:  # Of several, none is known to be whose.
        yield from (Fact("as_of", -1, text, day, inferred=True) for day, text in days.items())


def _small_tables(table: Table) -> Iterator[Fact]:
    """Read the tables above the options that have a row of labels over a row of values."""
    for labels, values in _stacked(table):
        for label, value in zip(labels.cells, values.cells, strict=False):
            for role, rank, *_ in label_meanings(label) if value else ():
                yield Fact(role, values.line, label, value[:_MAX_TITLE_LENGTH], rank >= INFERRED)


def _stacked(table: Table) -> list[tuple[Row, Row]]:
    above = [note for note in table.notes if note.line < table.header.line]
    return [
        (upper, lower)
        for upper, lower in pairwise(above)
        if min(sum(map(bool, row.cells)) for row in (upper, lower)) > 1
        and not any(":" in cell or is_number(cell) or is_written_date(cell) for cell in upper.cells)
        and any(map(DIGIT.search, lower.cells))
        and not any(map(_is_label, lower.cells))
    ]


def _is_label(cell: str) -> bool:
    parts = LABELLED.fullmatch(cell)
    return bool(label_meanings(parts[1]) if parts else len(cell) > 1 and label_meanings(cell))


def _in_runs(table: Table) -> Iterator[Fact]:
    """Yield what each run of notes says. One that can't be read ends what it may have replaced."""
    in_force: set[str] = set()
    stated: set[str] = set()
    headed: set[str] = set()  # given by a heading without a label
    stacked = {values.line for _, values in _stacked(table)}
    notes = (note for note in table.notes if note.line not in stacked)
    for above, run in groupby(notes, lambda note: bisect(table.lines, note.line)):
        said: set[str] = set()
        unread: list[Row] = []
        for line, cells in run:
            checkpoint()
            if len(cells) > 1 and repeats(table.header, cells):
                continue
            filled = [cell[:_MAX_TITLE_LENGTH] for cell in cells if cell]
            found, rest = _labelled(filled, line)
            if own := list(_in_patterns(table.source.titles, ",".join(filled), line)):
                found, rest = own, []
            headings = list(_headings(rest, line, below=line > table.header.line))
            yield from found + headings
            said.update(fact.role for fact in found + headings if not (above and fact.inferred))
            stated.update(fact.role for fact in found + headings if not fact.inferred)
            headed.update(fact.role for fact in headings)
            if rest and not TOTAL.match(rest[0]):
                unread.append(Row(line, rest))
        for line, cells in unread if 0 < above < len(table.lines) else ():
            text = ", ".join(cells)[:_MAX_TITLE_LENGTH]
            for role in ((_mentioned(text) & in_force) - said) | (set() if said else headed):
                # Its text is no value, and it counts as much as what it ends.
                yield Fact(role, line, text, f"line {line}: {text}", role not in stated)
        in_force |= said


def repeats(header: Header, cells: list[str]) -> bool:
    """Tell whether a row repeats the header, or one of the two rows that made that."""
    pairs = zip(header.names, cells, strict=False)
    return all(key(new) in key(old) for old, new in pairs)


def sides_named(cells: list[str]) -> list[str]:
    """Return `call` and `put` in the order in which a note mentions them."""
    texts = (_STATISTIC.sub("", words(cell)) for cell in cells)
    return list(dict.fromkeys(side for text in texts for side in _SIDE.findall(text)))


def _in_patterns(patterns: tuple[str, ...], text: str, line: int) -> Iterator[Fact]:
    """Read a note by a source's patterns. An expiry with its days tells the day of the quotes."""
    text = text[:_MAX_TITLE_LENGTH]
    for found in filter(None, (re.match(pattern, text) for pattern in patterns)):
        said = found.groupdict()
        if "days" in said and (expiry := parse_date(said["t"])):
            said["as_of"] = str(expiry - timedelta(int(said.pop("days"))))
        yield from (Fact(role, line, text, value) for role, value in said.items())


def _labelled(cells: list[str], line: int) -> tuple[list[Fact], list[str]]:
    """Return the values that follow a label, in its cell or the next, and the cells left over."""
    found, used = [], set()
    # One letter is a label only in a row of nothing but labels and numbers, as `S,100,r,0.04`.
    in_pairs = all(map(meanings, cells[::2])) and all(map(is_number, cells[1::2]))
    for i, (cell, following) in enumerate(pairwise([*cells, ""])):
        parts = LABELLED.fullmatch(cell)
        label, text = (parts[1].strip(" #"), parts[2].strip()) if parts else (cell.strip(" #"), "")
        if parts or (DIGIT.search(following) and (len(label) > 1 or in_pairs)):
            for role, rank, *_ in label_meanings(label):
                day = _date_in(text or following) if role == "t" else ""
                found.append(Fact(role, line, label, day or text or following, rank >= INFERRED))
                used |= {i} if text else {i, i + 1}
    return found, [cell for i, cell in enumerate(cells) if i not in used]


def _headings(cells: list[str], line: int, *, below: bool) -> Iterator[Fact]:
    text = ", ".join(cells)[:_MAX_TITLE_LENGTH]
    if len(sides := sides_named(cells)) == 1:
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
    roles = {each.role for name in names for each in meanings(name)} - AUXILIARY
    if roles & {"mid", "last"}:  # In a title, a price is the underlying's.
        roles |= {"s", "forward"}
    if not any(map(str.isdigit, text)):
        roles &= {"t"}
    if sides_named([text]):
        roles.add("calput")
    return roles | {"t"} if has_date(text) else roles
