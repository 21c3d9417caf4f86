"""Sorts a chain's rows into those that hold options, and the notes above and among them."""

from heapq import merge
from itertools import chain, islice

from app.chains.layout.notes import holds_options
from app.chains.vendors import VENDORS
from app.files.layout.header import ColumnMapping, find_header, read_header
from app.files.layout.selection import Selection
from app.files.layout.table import Table, check_shape, choose_sheet
from app.files.layout.titles import repeats
from app.files.notation.headers import AUXILIARY
from app.files.notation.numbers import is_number
from app.files.notation.symbols import parse_symbol, split_strike
from app.files.notation.text import key, normalized
from app.files.query import FileQuery
from app.files.rows.sheet import MAX_COLUMNS, Row, Sheet, file_refusal
from app.files.sources import Source, source_of
from app.formats.records import BREAK, pack
from app.problems import ProblemError

_MAX_NOTE_CELLS = 200_000  # Notes are held unpacked, and each is searched for inputs.
_MAX_SPELLINGS = 5  # of one name in a column, as by case or spacing
_HEAD_CHARACTERS = 100_000  # About 1,000 lines: whole expiries, yet quick to read many times over.
_OUTERMOST_NOTES = 5  # notes at either end, where a vendor signs its files
_SAMPLE_ROWS = 1_000  # below a sheet's header. A sheet of options has one long before that.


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
    if not table.records:
        raise selection.refusal() or _no_options(table)
    check_shape(table)
    table.source = _vendor(table)
    table.header = header.with_roles(table.source.roles)
    return table


def head(table: Table) -> Sheet:
    """Return the start of a table and its last notes, as a sheet to be read anew."""
    records = map(Row, table.lines, (record.split(BREAK) for record in table.records))
    rows, size = [], 0
    for row in merge([Row(table.header.line, table.header.names)], table.notes, records):
        rows.append(row)
        size += len(pack(row.cells)) + 1
        if size > _HEAD_CHARACTERS and row.line >= table.lines[0]:
            break
    rows += [note for note in table.notes[-_OUTERMOST_NOTES:] if note.line > rows[-1].line]
    return table.sheet._replace(rows=lambda _: iter(rows), separators=(table.header.separator,))


def _vendor(table: Table) -> Source:
    """A vendor shows in the headers, in an outer note, or in a cell that every line has."""
    outermost = table.notes[:_OUTERMOST_NOTES] + table.notes[-_OUTERMOST_NOTES:]
    by_column = map(set, zip(*table.sample, strict=True))
    few = (cells for cells in by_column if len(cells) <= _MAX_SPELLINGS)
    constant = [normalized(min(cells)) for cells in few if len(set(map(key, cells))) == 1]
    said = chain(constant, *(note.cells for note in outermost))
    return source_of(table.header.names, " ".join(said), VENDORS)


def _no_options(table: Table) -> ProblemError:
    if not table.header.roles & {"x", "symbol"}:
        return file_refusal("no_table", f"No table of options was found. {table.header.describe()}")
    return file_refusal(
        "empty",
        f"There are no options below the header on line {table.header.line}. If the file has some, "
        "were its line ends lost? curl keeps them with --data-binary, but not with -d.",
    )


def _has_options(sheet: Sheet, query: FileQuery) -> bool:
    """Tell whether a strike or a contract's symbol stands under a sheet's header."""
    try:
        header = find_header(sheet, query.columns)
    except ProblemError:
        return False
    i = header.contract_columns[0]
    below = islice((row.cells for row in sheet.rows("") if row.line > header.line), _SAMPLE_ROWS)
    if "x" not in header.roles:
        return any(parse_symbol(cell) for row in below for cell in row)
    strikes = (split_strike(row[i])[0] for row in below if i < len(row))
    return any(map(is_number, strikes))


def _add_note(table: Table, row: Row, mapping: ColumnMapping) -> None:
    """Keep a note without the empty cells at its end."""
    header, cells = table.header, [cell.strip() for cell in row.cells[:MAX_COLUMNS]]
    while cells and not cells[-1]:
        cells.pop()
    table.noted += len(cells) + 1
    if table.noted > _MAX_NOTE_CELLS:
        raise file_refusal(
            "too_large", f"By line {row.line}, too many lines hold text but no option."
        )
    if row.line > header.line and table.records:
        roles = read_header(row.line, header.separator, cells, mapping).roles - AUXILIARY
        if "x" in roles and len(roles) > 1 and not repeats(header, cells):
            raise file_refusal(
                "wrong_shape",
                f"Line {row.line} starts a table with other columns than those on line "
                f"{header.line}. Send each table as a file of its own.",
            )
    if row.line != header.line:
        table.notes.append(Row(row.line, cells))
