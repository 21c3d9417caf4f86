"""Joins a statement's tables of positions into one, and finds the day that its notes give."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cache, partial
from itertools import groupby
from math import nan

from app.accounts.brokers import BROKERS
from app.accounts.futures import contract_named
from app.accounts.futures_lines import FuturesReader
from app.accounts.interactive_brokers import contract_details, without_brackets
from app.accounts.lines import Line, LineClassifier, Places
from app.accounts.lots import with_lots_marked
from app.accounts.names import canonical_name, is_ticker
from app.accounts.sections import SectionRow, lists_events, placed_rows
from app.accounts.symbols import SymbolWriter
from app.accounts.thinkorswim import ungrouped, with_futures_ungrouped
from app.accounts.vocabulary import meanings, names_positions
from app.files.layout.header import ColumnMapping, Header, find_header, read_header
from app.files.layout.selection import Selection
from app.files.layout.table import Table, check_shape, choose_sheet
from app.files.layout.titles import SAVED
from app.files.notation.dates import date_within, is_written_date, parse_date
from app.files.notation.numbers import is_number
from app.files.notation.symbols import parse_symbol
from app.files.notation.text import key, normalized
from app.files.query import FileQuery
from app.files.report import MAX_SKIPPED
from app.files.rows.sheet import MAX_COLUMNS, Row, Sheet, file_refusal
from app.files.sources import source_of
from app.memory import charge, charged
from app.problems import Fault, ProblemError

_DATED = re.compile(
    rf"{SAVED.pattern}|statement for .* (on|through) |^statement, data, period,(.* - )?"
    r"|^((valuation|report) )?date\b",
    re.IGNORECASE,
)
_DASHED = re.compile(r"(?<=[a-z])-(\d\d?)-(?=\d{4})", re.IGNORECASE)  # Jan-15-2027
_ROLES = ("symbol", "quantity")  # that a table of positions needs
_BYTES_PER_RESPELLED_LINE = 350
_MAX_NOTE_LENGTH = 300  # A dated note is one sentence. The limit bounds the work of the pattern.


@dataclass
class Statement:
    table: Table
    multipliers: "array[float]" = field(default_factory=lambda: array("d"))  # in the symbols
    # By position, the lines that say more than their cells do. They are kept without those.
    respelled: dict[int, Line] = field(default_factory=dict)
    skipped: list[int] = field(default_factory=list)
    # Each day that a note gives, as it is written there, with the note.
    days: dict[str, str] = field(default_factory=dict)

    def add(self, line: Line, limit: int) -> None:
        if line.label or line.future or line.fault:
            charge(_BYTES_PER_RESPELLED_LINE)
            kept = line._replace(cells=[], label=charged(line.label))
            self.respelled[len(self.table.records)] = kept
        self.table.add(Row(line.number, line.cells), limit)
        self.table.widths[-1] = self.table.width + line.surplus
        self.multipliers.append(line.multiplier or nan)

    def day(self) -> date | None:
        """Return the day of the first dated note so far, as a US broker writes it."""
        return parse_date(next(iter(self.days), ""), "mdy")

    def pass_over(self, placed: SectionRow) -> None:
        """Skip a row that is in no table of positions, unless it seems to have lost its header."""
        row, _, foreign = placed
        if not foreign and any(map(parse_symbol, row.cells[:MAX_COLUMNS])):
            raise file_refusal(
                "no_table", f"Line {row.line} has an option, but no known header is above it."
            )
        self.skip(row, may_be_dated=not foreign)

    def skip(self, row: Row, *, may_be_dated: bool) -> None:
        if row.line > self.table.header.line:
            self.skipped = sorted([*self.skipped, row.line])[:MAX_SKIPPED]
        if may_be_dated and len(self.days) < 2:
            text = ", ".join(filter(None, map(str.strip, row.cells)))[:_MAX_NOTE_LENGTH]
            if phrase := _DATED.search(text):
                rest = _DASHED.sub(r" \1 ", text[phrase.end() :]).strip(" ,:")
                if day := date_within(rest) or (rest if is_written_date(rest) else ""):
                    self.days[day] = text


def read_statement(
    sheets: list[Sheet], query: FileQuery, limit: int, check_count: Callable[[int], None]
) -> Statement:
    """`check_count` may refuse so many lines, which spares reading them."""
    layouts_of = partial(_layouts, mapping=query.columns, limit=limit)
    sheet = choose_sheet(sheets, query, "positions", lambda each: bool(layouts_of(each)[0]))
    layouts, count = layouts_of(sheet)
    if not layouts:
        raise _no_positions(sheet, query)
    if not query.where:
        check_count(count)
    header, moves = _joined(layouts, query)
    if not names_positions(header.roles):  # The query has given their columns other roles.
        raise _no_positions(sheet, query)
    statement, places = Statement(Table(sheet, header)), Places(header)
    table, classifier = statement.table, LineClassifier(places)
    placed = partial(placed_rows, sheet, header.separator, query.columns, limit)
    ahead = _lines(placed(), header, moves, lambda _: None) if "level" in header.roles else ()
    summarised = {
        charged(places.name(x.cells)) for x in ahead if places.text(x.cells, "level") == "summary"
    }
    selection = Selection(header, query, sheet.serial_shift, _spelled)
    symbols = SymbolWriter(places, query.date_order)
    details = cache(lambda: contract_details(each.row for each in placed()))
    futures = FuturesReader(places, query.date_order, statement.day, details)
    for line in with_lots_marked(_lines(placed(), header, moves, statement.pass_over), places):
        lot = summarised and places.text(line.cells, "level") == "lot"
        respelled = futures.read(line) or symbols.with_symbol(line)
        if (
            line.redundant
            or (lot and places.name(line.cells) in summarised)
            or not classifier.holds_position(respelled.cells, surely_data=sheet.records)
        ):
            statement.skip(Row(line.number, line.cells), may_be_dated=True)
        elif not query.where or selection.keeps(line.cells) or selection.keeps(respelled.cells):
            statement.add(respelled, limit)
    if not table.records:
        none = f"There are no shares or options below the header on line {header.line}."
        raise selection.refusal() or file_refusal("empty", none)
    check_count(len(table.records))
    check_shape(table)
    table.source = source_of(header.names, next(iter(statement.days.values()), ""), BROKERS)
    # No other note is read, since an account may have any name. A column of days wins over this.
    if len(statement.days) == 1:
        table.notes.append(Row(-1, ["Report date", *statement.days]))
    return statement


def _spelled(text: str) -> str:
    """`where=Symbol:BRK.B` is to keep the options on BRKB too."""
    is_name = (is_ticker(text) or contract_named(text)) and not is_number(text)
    return canonical_name(text) if is_name else normalized(text)


def _layouts(sheet: Sheet, mapping: ColumnMapping, limit: int) -> tuple[list[Header], int]:
    """Return the distinct headers of positions that have lines, and the number of those lines."""
    for separator in sheet.separators:
        layouts, count = dict[int, Header](), 0
        for _, header, _ in placed_rows(sheet, separator, mapping, limit):
            if header:
                layouts[header.line], count = header, count + 1
        if any(names_positions(each.roles) for each in layouts.values()):
            return list(layouts.values()), count
    return [], 0


def _no_positions(sheet: Sheet, query: FileQuery) -> ProblemError:
    header = find_header(sheet, query.columns)
    if lists_events(header.names):
        return file_refusal(
            "no_table",
            f"No table of positions was found. Line {header.line} heads a list of trades or "
            "orders, which doesn't tell what is held. Export the positions.",
        )
    message = (
        "No table of positions was found. It needs a symbol and a quantity, and lines below its "
        "header. If its columns have other names, add columns=symbol:HEADER,quantity:HEADER. "
    )
    return ProblemError(Fault("missing", "columns", message + header.describe(), value=_ROLES))


def _joined(layouts: list[Header], query: FileQuery) -> tuple[Header, dict[int, list[int]]]:
    """Return one header with every name, and by each layout's line, where its columns go."""
    known: dict[tuple[str, int], int] = {}
    names, places = list[str](), dict[int, list[int]]()
    for layout in layouts:
        seen = Counter[str]()
        for name in layout.names:
            seen[key(name)] += 1
            place = known.setdefault((key(name), seen[key(name)]), len(names))
            places.setdefault(layout.line, []).append(place)
            if place == len(names):
                names.append(name)
    if len(names) > MAX_COLUMNS:
        raise file_refusal(
            "too_large", f"The tables of positions have over {MAX_COLUMNS} columns between them."
        )
    header = read_header(layouts[0].line, layouts[0].separator, names, query.columns, meanings)
    header.check_mapping(query.columns)
    return header, places


def _lines(
    placed: Iterator[SectionRow],
    joined: Header,
    places: dict[int, list[int]],
    pass_over: Callable[[SectionRow], None],
) -> Iterator[Line]:
    """Yield the lines of the tables of positions, each with a symbol as a chain has them."""
    width = len(joined.names)
    for header, section in groupby(placed, lambda each: each.header):
        if header is None:
            for each in section:
                pass_over(each)
            continue
        own = places[header.line]
        lines: Iterator[Line] = (_in_line(row, own, width) for row, _, _ in section)
        symbol, quantity = (_first(header, own, role) for role in ("symbol", "quantity"))
        if symbol is not None:
            lines = (without_brackets(line, symbol) for line in lines)
            if quantity is not None and key(joined.names[symbol]) == "instrument":
                lines = with_futures_ungrouped(lines, symbol, Places(joined))
                lines = ungrouped(lines, symbol, quantity)
        yield from lines


def _first(header: Header, places: list[int], role: str) -> int | None:
    pairs = zip(places, header.meanings, strict=True)
    return next((place for place, found in pairs if any(m.role == role for m in found)), None)


def _in_line(row: Row, places: list[int], width: int) -> Line:
    cells = [""] * width
    for place, cell in zip(places, row.cells, strict=False):
        cells[place] = cell
    return Line(row.line, cells + row.cells[len(places) :], len(row.cells) - len(places))
