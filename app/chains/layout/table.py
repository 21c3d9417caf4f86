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

from app.chains.layout.header import DIGIT, HEAD, WIDEST, Header, Told, find_header, read_header
from app.chains.notation.dates import is_written_date
from app.chains.notation.headers import key, meanings
from app.chains.notation.numbers import is_number
from app.chains.notation.symbols import parse_symbol, parse_type
from app.chains.rows.delimited import Row, rows
from app.chains.rows.encoding import unreadable
from app.pricing.cancellation import checkpoint
from app.problems import too_large
from app.schemas.chain_records import BREAK, pack, unpack

_MOST_IN_NOTES = 200_000  # cells
_TELLING = 50  # Cells enough to tell an option from a note.
_SAMPLE = 20_000  # cells
_FEW = 3  # cells, as a heading may have
_BLOCK = 1_000  # rows
_WORD = re.compile(r"[a-z]{2}")
LABELLED = re.compile(r"([^:=\d]{1,40})[:=](.*)", re.DOTALL)
TOTAL = re.compile(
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
        A file is taken for the latter if most lines are short, and none ends in an empty cell.
        """
        widths = np.asarray(self.widths)
        named = max(i for i, name in enumerate(self.header.names, 1) if name or i == 1)
        short = widths < named
        ragged: NDArray[np.bool_] = widths > max(self.width, np.bincount(widths).argmax())
        ragged[self.overfull] = True
        trimmed = short.mean() > 0.5 and not any(
            record.endswith(BREAK) and width <= named
            for record, width in zip(self.records, self.widths, strict=True)
        )
        return ragged if trimmed else ragged | short

    @cached_property
    def sample(self) -> list[list[str]]:
        """Rows from all over the table, for what one column can tell about another."""
        step = len(self.records) * self.width // _SAMPLE + 1
        return [unpack(record, self.width) for record in self.records[::step]]


def read_table(lines: Iterator[tuple[int, str]], told: Told, max_options: int) -> Table:
    head = list(islice(lines, HEAD))
    table = Table(header := find_header(head, told))
    contract, width = header.contract_columns[0], table.width
    for row in rows(chain(head, lines), header.separator):
        cells = row.cells
        record = pack(cells)
        if not record.strip(BREAK + " \t\xa0"):
            continue
        if row.line <= header.line or not _holds_options(cells, record, contract, header):
            _add_note(table, row, told)
            continue
        if len(cells) > width and "".join(cells[width:]).strip():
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


def _holds_options(cells: list[str], record: str, contract: int, header: Header) -> bool:
    """Tell an option, however faulty, from a note. In doubt it is an option, and is reported."""
    numbered = contract < len(cells) and DIGIT.search(cells[contract])
    count = len(cells) - cells.count("")
    sparse = count <= _FEW and count < len(header.names)
    if numbered and count > 1 and not TOTAL.match(record):
        if sparse and _is_heading(cells, header):
            return False
        wordy = " " in cells[contract] and _WORD.search(cells[contract])
        if not (sparse or wordy) or is_number(cells[contract]):
            return ":" not in cells[0] or not _opens_with_label(cells, contract)
    return _is_faulty_option(cells, contract, header, sparse=sparse)


def _is_faulty_option(cells: list[str], contract: int, header: Header, *, sparse: bool) -> bool:
    """Without a plain strike, an option has a symbol, a number, or a type or date in its place."""
    numbered = contract < len(cells) and DIGIT.search(cells[contract])
    filled = list(islice(filter(str.strip, cells), _TELLING))
    if any(map(parse_symbol, filled)):
        return True
    if len(filled) <= 1:
        return bool(numbered) and is_number(cells[contract])
    typed = [not math.isnan(parse_type(cell)) for cell in filled]
    if any(map(TOTAL.match, filled)):  # A company may be called Total.
        return bool(numbered) and (any(typed) or any(map(is_written_date, filled)))
    if _is_labelled(filled[0]) or (sparse and _is_heading(cells, header)):
        return False
    if len(filled) == 2 and meanings(filled[0]) and not any(typed):
        return False
    if any(map(is_number, filled)):
        return True
    if any(map(is_written_date, _under(header, cells, "t", "as_of"))):
        return True
    in_place = any(not math.isnan(parse_type(cell)) for cell in _under(header, cells, "calput"))
    return in_place and not any(map(meanings, (c for c in filled if len(c) > 5)))


def _under(header: Header, cells: list[str], *roles: str) -> Iterator[str]:
    """Yield the cells that stand in the columns of some roles."""
    pairs = zip(cells, header.meanings, strict=False)
    return (cell for cell, found in pairs if any(each.role in roles for each in found))


def _is_labelled(cell: str) -> bool:
    return ":" in cell and bool((parts := LABELLED.fullmatch(cell)) and meanings(parts[1]))


def _opens_with_label(cells: list[str], contract: int) -> bool:
    """Beside a strike, `Rate: high` is a remark on an option."""
    return _is_labelled(cells[0]) and (cells[0].endswith(":") or not is_number(cells[contract]))


def _is_heading(cells: list[str], header: Header) -> bool:
    """Tell whether a few cells have a label, or open with what no option has in that column."""
    if any(map(_is_labelled, cells)):
        return True
    first = cells[0].strip()
    if len(first) < 4 or is_number(first) or any(_under(header, [first], "t", "as_of")):
        return False
    if " " in first and is_written_date(" ".join(cells[:2])):  # April 16, 2027 without quotes
        return True
    if not math.isnan(parse_type(first)):
        return any(_under(header, [first], "x", "bid", "ask", "last", "sigma"))
    out_of_place = any(_under(header, [first], "calput", "x"))
    return out_of_place and bool(is_written_date(first) or meanings(first.split()[-1]))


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
        if "x" in again.roles and len(again.roles) > 1 and not repeats(header, cells):
            raise unreadable(
                f"Line {row.line} starts a table with other columns than those on line "
                f"{header.line}. Send each table as a file of its own."
            )
    if row.line != header.line:
        table.notes.append(Row(row.line, cells))


def repeats(header: Header, cells: list[str]) -> bool:
    """Tell whether a row repeats the header, or one of the two rows that made that."""
    pairs = zip(header.names, cells, strict=False)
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
