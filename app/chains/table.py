"""Sorts a file's rows into those that hold options, and the notes above and among them."""

import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from app.chains.decoding import unreadable
from app.chains.header import DIGIT, HEAD, WIDEST, Header, Told, find_header, read_header
from app.chains.moments import parse_date
from app.chains.names import key, meanings
from app.chains.numerals import is_number
from app.chains.splitting import Row, rows
from app.chains.symbols import parse_symbol, parse_type
from app.pricing.cancellation import checkpoint
from app.problems import too_large
from app.schemas.chain_records import BREAK, pack, unpack

_MOST_IN_NOTES = 200_000  # cells
_TELLING = 50  # Cells enough to tell an option from a note.
_SAMPLE = 20_000  # cells
_RARE = 0.1  # of the rows
_BLOCK = 1_000  # rows
_TOTAL = re.compile(
    r"[\0 ]*+((grand |sub-?)?total[se]?|totaux|tot|sum|summe|somme|gesamt\w{0,9}|average|mean)\b",
    re.IGNORECASE,
)


@dataclass
class Table:
    header: Header
    records: list[str] = field(default_factory=list)  # packed rows
    lines: "array[int]" = field(default_factory=lambda: array("q"))  # of each record
    widths: "array[int]" = field(default_factory=lambda: array("i"))  # in cells
    overfull: list[int] = field(default_factory=list)  # the records with text beyond the header
    notes: list[Row] = field(default_factory=list)  # titles, units, headings and totals
    noted: int = 0  # their size, in cells

    @property
    def width(self) -> int:
        return len(self.header.names)

    def column(self, i: int) -> Iterator[list[str]]:
        """Yield a column's cells, a block at a time."""
        for start in range(0, len(self.records), _BLOCK):
            checkpoint()
            split = (record.split(BREAK, i + 1) for record in self.records[start : start + _BLOCK])
            yield [cells[i].strip() if i < len(cells) else "" for cells in split]

    def unit(self, i: int) -> str:
        """Return what a row of units, just below the header, says of a column."""
        below = (note.cells for note in self.notes if self.header.line < note.line < self.lines[0])
        return next((cells[i] for cells in below if i < len(cells)), "")

    def ragged(self) -> NDArray[np.bool_]:
        """Tell which records may have their cells out of line, by a separator too many or too few.

        Some files end every line in a separator, and some leave out all empty cells at the end.
        """
        widths = np.asarray(self.widths)
        named = max(i for i, name in enumerate(self.header.names, 1) if name or i == 1)
        short = widths < named
        ragged: NDArray[np.bool_] = widths > max(self.width, np.bincount(widths).argmax())
        ragged[self.overfull] = True
        return ragged | short if short.mean() < _RARE else ragged

    @cached_property
    def sample(self) -> list[list[str]]:
        """Rows from all over the table, for what one column can tell about another."""
        step = len(self.records) * self.width // _SAMPLE + 1
        return [unpack(record, self.width) for record in self.records[::step]]


def read_table(lines: Iterator[tuple[int, str]], told: Told, max_options: int) -> Table:
    head = list(islice(lines, HEAD))
    table = Table(header := find_header(head, told))
    contract = header.contract_columns[0]
    for row in rows(chain(head, lines), header.separator):
        cells = row.cells
        record = pack(cells)
        if not record.strip(BREAK + " \t\xa0"):
            continue
        if row.line <= header.line or not _holds_options(cells, record, contract):
            _add_note(table, row, told)
            continue
        if len(cells) > table.width and "".join(cells[table.width :]).strip():
            table.overfull.append(len(table.records))
        table.records.append(record)
        table.lines.append(row.line)
        table.widths.append(len(cells))
        check_count(len(table.records), max_options)
    _check_shape(table)
    return table


def check_count(options: int, limit: int) -> None:
    if options > limit:
        raise too_large(f"The file has at least {options:,} options", limit, "max_options")


def _holds_options(cells: list[str], record: str, contract: int) -> bool:
    """Tell an option, however faulty, from a note. In doubt it is an option, and is reported."""
    numbered = contract < len(cells) and DIGIT.search(cells[contract])
    if numbered and len(cells) - cells.count("") > 1 and not _TOTAL.match(record):
        return not _is_labelled(cells)
    filled = list(islice(filter(str.strip, cells), _TELLING))
    if any(map(parse_symbol, filled)):
        return True
    if len(filled) <= 1:
        return bool(numbered) and is_number(cells[contract])
    typed = [not math.isnan(parse_type(cell)) for cell in filled]
    if any(map(_TOTAL.match, filled)):  # A company may be called Total.
        return bool(numbered) and (any(typed) or any(map(_is_written_date, filled)))
    if _is_labelled(filled) or (len(filled) == 2 and meanings(filled[0]) and not any(typed)):
        return False
    if any(map(is_number, filled)) or any(map(_is_written_date, filled)):
        return True
    return sum(typed) == 1 and not any(map(meanings, (c for c in filled if len(c) > 5)))


def _is_labelled(cells: list[str]) -> bool:
    return cells[0].endswith(":") and bool(meanings(cells[0]))


def _is_written_date(cell: str) -> bool:
    return not is_number(cell) and bool(parse_date(cell) or parse_date(cell, "mdy"))


def _add_note(table: Table, row: Row, told: Told) -> None:
    """Keep a note without the empty cells at its end."""
    header, cells = table.header, [cell.strip() for cell in row.cells[:WIDEST]]
    while cells and not cells[-1]:
        cells.pop()
    table.noted += len(cells) + 1
    if table.noted > _MOST_IN_NOTES:
        raise unreadable(f"By line {row.line}, too many lines hold text but no option.")
    if row.line > header.line and table.records:
        again = read_header(row.line, header.separator, cells, told)
        if "x" in again.roles and len(again.roles) > 1 and not _agree(header, again):
            raise unreadable(
                f"Line {row.line} starts a table with other columns than those on line "
                f"{header.line}. Send each table as a file of its own."
            )
    if row.line != header.line:
        table.notes.append(Row(row.line, cells))


def _agree(header: Header, again: Header) -> bool:
    """Tell whether a header repeats the first, or one of the two rows that made that."""
    pairs = zip(header.names, again.names, strict=False)
    return all(key(new) in key(old) for old, new in pairs)


def _check_shape(table: Table) -> None:
    line = table.header.line
    if not table.records:
        raise unreadable(
            f"There are no options below the header on line {line}. If the file has some, were "
            "its line ends lost? curl keeps them with --data-binary, but not with -d."
        )
    if len(table.overfull) == len(table.records):
        raise unreadable(
            f"Line {table.lines[0]} has {table.widths[0]} cells, but the header on line {line} has "
            f"{table.width}. Name every column, and quote the cells that hold the separator."
        )
