"""A table: its header, its records, and the notes above and among them."""

from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from app.cancellation import checkpoint
from app.files.layout.header import Header
from app.files.notation.text import quoted
from app.files.query import FileQuery
from app.files.rows.sheet import Row, Sheet, file_refusal
from app.files.sources import Source
from app.files.suggestions import Advice, advising
from app.formats.records import BREAK, pack, unpack
from app.memory import charged
from app.problems import Fault, ProblemError, too_large
from app.schemas.constraints import echo

_SAMPLE_CELLS = 20_000  # all of a chain of 1,000 lines, and a bound on the work for a longer one
_BLOCK_ROWS = 1_000  # between checks that the client is still there
_MAX_CELL_LENGTH = 200  # No name, number or date is longer. The rest of a cell is only echoed.
_MAX_SHEETS = 100  # Each is searched for a header. A sheet for each expiry stays below this.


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
            block = self.records[start : start + _BLOCK_ROWS]
            split = (record.split(BREAK, i + 1) for record in block)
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

    def cells(self) -> Iterator[str]:
        """Yield the cells of the sample."""
        return (cell for row in self.sample for cell in row)

    @cached_property
    def sample(self) -> list[list[str]]:
        """Rows from all over the table, for what one column can tell about another."""
        step = len(self.records) * self.width // _SAMPLE_CELLS + 1
        rows = (unpack(record, self.width) for record in self.records[::step])
        return [[cell.strip()[:_MAX_CELL_LENGTH] for cell in row] for row in rows]


def choose_sheet(
    sheets: list[Sheet], query: FileQuery, what: str, holds: Callable[[Sheet], bool]
) -> Sheet:
    """Return the sheet that the query names, or else the only one in sight that holds `what`."""
    named = sheets
    if query.sheet is not None:
        named = [sheet for sheet in sheets if sheet.name.strip().lower() == query.sheet.lower()]
        if not named:
            raise _no_such_sheet(query.sheet, sheets[:_MAX_SHEETS], holds)
    sheets = [sheet for sheet in named if not sheet.hidden] or named
    if len(sheets) == 1:
        return sheets[0]
    if not 0 < len(sheets) <= _MAX_SHEETS:
        message = f"The workbook has {len(sheets):,} sheets. Add sheet, with the name of one."
        raise ProblemError(Fault("ambiguous", "sheet", message))
    found = list(filter(holds, sheets))
    if len(found) == 1:
        return found[0]
    message = f"Several sheets hold {what}." if found else f"No sheet is known to hold {what}."
    advice = (Advice({"sheet": each.name}) for each in found or sheets)
    raise ProblemError(advising(Fault("ambiguous", "sheet", message), *advice))


def _no_such_sheet(name: str, sheets: list[Sheet], holds: Callable[[Sheet], bool]) -> ProblemError:
    names = [sheet.name for sheet in sheets]
    has = f"has {', '.join(map(quoted, names))}" if any(names) else "is no workbook"
    message = f"There is no sheet {quoted(name)}: the file {has}."
    fault = Fault("unknown_name", "sheet", message, value=echo(name)[0])
    if not any(names):
        return ProblemError(replace(fault, suggestions=[{"sheet": None}]))
    advice = (Advice({"sheet": each.name}) for each in sheets if not each.hidden and holds(each))
    return ProblemError(advising(fault, *advice))


def check_count(options: int, limit: int) -> None:
    if options > limit:
        raise too_large(f"The file has at least {options:,} options", limit, "max_options")


def check_shape(table: Table) -> None:
    """Refuse a table whose records all seem to be out of line with its header."""
    line = table.header.line
    too_wide = min(table.widths) > table.width
    if too_wide and table.header.names[0] and not any(row[0].strip() for row in table.sample):
        raise file_refusal(
            "wrong_shape",
            f"Every line starts with an empty cell, and is longer than the header on line {line}. "
            "If the header has lost its first separator, put that back. Else delete that column.",
        )
    if len(table.overfull) == len(table.records):
        raise file_refusal(
            "wrong_shape",
            f"Line {table.lines[0]} has {table.widths[0]} cells, but the header on line {line} has "
            f"{table.width}. Name every column, and quote the cells that hold the separator.",
        )
