"""Sorts a file's rows into those that hold options, and the notes above and among them."""

from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from heapq import merge
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from app.cancellation import checkpoint
from app.files.layout.header import ColumnMapping, Header, find_header, read_header
from app.files.layout.notes import holds_options, repeats
from app.files.layout.selection import Selection
from app.files.notation.headers import AUXILIARY
from app.files.notation.numbers import is_number
from app.files.notation.symbols import parse_symbol, split_strike
from app.files.notation.text import key, normalized, quoted
from app.files.query import FileQuery, pasted
from app.files.rows.sheet import MAX_COLUMNS, Row, Sheet, unreadable
from app.files.sources import Source, source_of
from app.formats.records import BREAK, pack, unpack
from app.memory import charged
from app.problems import Fault, ProblemError, too_large

_MAX_NOTE_CELLS = 200_000  # Notes are held unpacked, and each is searched for inputs.
_SAMPLE_CELLS = 20_000  # all of a chain of 1,000 lines, and a bound on the work for a longer one
_BLOCK_ROWS = 1_000  # between checks that the client is still there
_MAX_CELL_LENGTH = 200  # No name, number or date is longer. The rest of a cell is only echoed.
_MAX_SHEETS = 100  # Each is searched for a header. A sheet for each expiry stays below this.
_MAX_SPELLINGS = 5  # of one name in a column, as by case or spacing
_HEAD_CHARACTERS = 100_000  # About 1,000 lines: whole expiries, yet quick to read many times over.
_OUTERMOST_NOTES = 5  # notes at either end, where a vendor signs its files


@dataclass
class Table:
    sheet: Sheet
    header: Header
    source: Source = field(default_factory=Source)
    records: list[str] = field(default_factory=list)  # packed rows
    lines: "array[int]" = field(default_factory=lambda: array("q"))  # of each record
    widths: "array[int]" = field(default_factory=lambda: array("i"))  # in cells
    overfull: list[int] = field(default_factory=list)  # the records with text beyond the header
    notes: list[Row] = field(default_factory=list)  # titles, units, headings and totals
    noted: int = 0  # their size, in cells

    @property
    def width(self) -> int:
        return len(self.header.names)

    def add(self, row: Row, limit: int) -> None:
        if "".join(row.cells[self.width :]).strip():
            self.overfull.append(len(self.records))
        self.records.append(charged(pack(row.cells)))
        self.lines.append(row.line)
        self.widths.append(len(row.cells))
        check_count(len(self.records), limit)

    def column(self, i: int) -> Iterator[list[str]]:
        """Yield a column's cells, a block at a time."""
        for start in range(0, len(self.records), _BLOCK_ROWS):
            checkpoint()
            split = (
                record.split(BREAK, i + 1) for record in self.records[start : start + _BLOCK_ROWS]
            )
            yield [cells[i].strip()[:_MAX_CELL_LENGTH] if i < len(cells) else "" for cells in split]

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

    def head(self) -> Sheet:
        """Return the start of the table and its last notes, as a sheet to be read anew."""
        records = map(Row, self.lines, (record.split(BREAK) for record in self.records))
        rows, size = [], 0
        for row in merge([Row(self.header.line, self.header.names)], self.notes, records):
            rows.append(row)
            if (
                size := size + len(pack(row.cells)) + 1
            ) > _HEAD_CHARACTERS and row.line >= self.lines[0]:
                break
        rows += [note for note in self.notes[-_OUTERMOST_NOTES:] if note.line > rows[-1].line]
        return self.sheet._replace(rows=lambda _: iter(rows), separators=(self.header.separator,))

    def cells(self) -> Iterator[str]:
        """Yield the cells of the sample."""
        return (cell for row in self.sample for cell in row)

    @cached_property
    def sample(self) -> list[list[str]]:
        """Rows from all over the table, for what one column can tell about another."""
        step = len(self.records) * self.width // _SAMPLE_CELLS + 1
        rows = (unpack(record, self.width) for record in self.records[::step])
        return [[cell.strip()[:_MAX_CELL_LENGTH] for cell in row] for row in rows]


def read_table(sheets: list[Sheet], query: FileQuery, max_options: int) -> Table:
    sheet = choose_sheet(sheets, query, "options", lambda each: _has_options(each, query))
    header = find_header(sheet, query.columns)
    table, contract = Table(sheet, header), header.contract_columns[0]
    selection = Selection(header, query, sheet.serial_shift)
    for row in sheet.rows(header.separator):
        cells = row.cells
        record = pack(cells)
        if not record.strip(BREAK + " \t\xa0"):
            continue
        if row.line <= header.line or not (
            sheet.records or holds_options(cells, record, contract, header)
        ):
            _add_note(table, row, query.columns)
        elif not query.where or selection.keeps(cells):
            table.add(row, max_options)
    if not table.records and (refusal := selection.refusal()):
        raise refusal
    check_shape(table)
    outermost = table.notes[:_OUTERMOST_NOTES] + table.notes[-_OUTERMOST_NOTES:]
    few = (
        cells for cells in map(set, zip(*table.sample, strict=True)) if len(cells) <= _MAX_SPELLINGS
    )
    constant = [normalized(min(cells)) for cells in few if len(set(map(key, cells))) == 1]
    said = chain(constant, *(note.cells for note in outermost))
    table.source = source_of(header.names, " ".join(said))
    table.header = header.with_roles(table.source.roles)
    return table


def choose_sheet(
    sheets: list[Sheet], query: FileQuery, what: str, holds: Callable[[Sheet], bool]
) -> Sheet:
    """Return the sheet that the query names, or else the only one in sight that holds `what`."""
    names = [sheet.name for sheet in sheets[:_MAX_SHEETS]]
    if query.sheet is not None:
        sheets = [sheet for sheet in sheets if sheet.name.strip().lower() == query.sheet.lower()]
        if not sheets:
            has = f"has {', '.join(map(quoted, names))}" if any(names) else "is no workbook"
            message = f"There is no sheet {quoted(query.sheet)}: the file {has}."
            raise ProblemError(Fault("unreadable_file", "sheet", message))
    sheets = [sheet for sheet in sheets if not sheet.hidden] or sheets
    if len(sheets) == 1:
        return sheets[0]
    if not 0 < len(sheets) <= _MAX_SHEETS:
        message = f"The workbook has {len(sheets):,} sheets. Add sheet, with the name of one."
        raise ProblemError(Fault("unreadable_file", "sheet", message))
    found = list(filter(holds, sheets))
    if len(found) == 1:
        return found[0]
    choices = " or ".join(f"sheet={pasted(each.name)}" for each in found or sheets)
    count = f"Several sheets hold {what}" if found else f"No sheet is known to hold {what}"
    raise ProblemError(Fault("unreadable_file", "sheet", f"{count}. Add {choices}."))


def _has_options(sheet: Sheet, query: FileQuery) -> bool:
    """Tell whether a strike or a contract's symbol stands under a sheet's header."""
    try:
        header = find_header(sheet, query.columns)
    except ProblemError:
        return False
    i = header.contract_columns[0]
    below = islice((row.cells for row in sheet.rows("") if row.line > header.line), _BLOCK_ROWS)
    if "x" not in header.roles:
        return any(parse_symbol(cell) for row in below for cell in row)
    strikes = (split_strike(row[i])[0] for row in below if i < len(row))
    return any(map(is_number, strikes))


def check_count(options: int, limit: int) -> None:
    if options > limit:
        raise too_large(f"The file has at least {options:,} options", limit, "max_options")


def _add_note(table: Table, row: Row, mapping: ColumnMapping) -> None:
    """Keep a note without the empty cells at its end."""
    header, cells = table.header, [cell.strip() for cell in row.cells[:MAX_COLUMNS]]
    while cells and not cells[-1]:
        cells.pop()
    table.noted += len(cells) + 1
    if table.noted > _MAX_NOTE_CELLS:
        raise unreadable(f"By line {row.line}, too many lines hold text but no option.")
    if row.line > header.line and table.records:
        roles = read_header(row.line, header.separator, cells, mapping).roles - AUXILIARY
        if "x" in roles and len(roles) > 1 and not repeats(header, cells):
            raise unreadable(
                f"Line {row.line} starts a table with other columns than those on line "
                f"{header.line}. Send each table as a file of its own."
            )
    if row.line != header.line:
        table.notes.append(Row(row.line, cells))


def check_shape(table: Table) -> None:
    line = table.header.line
    if not (table.records or table.header.roles & {"x", "symbol"}):
        raise unreadable(f"No table of options was found. {table.header.describe()}")
    if not table.records:
        raise unreadable(
            f"There are no options below the header on line {line}. If the file has some, were "
            "its line ends lost? curl keeps them with --data-binary, but not with -d."
        )
    too_wide = min(table.widths) > table.width
    if too_wide and table.header.names[0] and not any(row[0].strip() for row in table.sample):
        raise unreadable(
            f"Every line starts with an empty cell, and is longer than the header on line {line}. "
            "If the header has lost its first separator, put that back. Else delete that column."
        )
    if len(table.overfull) == len(table.records):
        raise unreadable(
            f"Line {table.lines[0]} has {table.widths[0]} cells, but the header on line {line} has "
            f"{table.width}. Name every column, and quote the cells that hold the separator."
        )
