"""Finds the tables of positions in a statement, which also has tables of trades, cash and more."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from app.accounts.vocabulary import meanings, names_positions
from app.cancellation import checkpoint
from app.files.layout.header import ColumnMapping, Header, read_header
from app.files.notation.text import key
from app.files.rows.sheet import MAX_COLUMNS, Row, Sheet, file_refusal
from app.formats.records import BREAK, pack
from app.problems import too_large

_MAX_LAYOUTS = 20  # A statement has one for each kind of asset, and each widens the joined table.
_MAX_OTHER_LINES = 200_000  # of trades and the like, beside as many positions as are allowed
_MAX_TEXT_CELLS = 200_000  # in lines without a number. Each is looked up as a header.
_BLANK = BREAK + " \t\xa0"
_MAX_NAME_LENGTH = 200  # No header is longer, and each is kept.
_A_NUMBER = re.compile(rf"{BREAK}[^\w{BREAK}]*+\d[^A-Za-z{BREAK}]*+{BREAK}")  # as a whole cell
# Two of these make a row the header of some table.
_COMMON = {
    "symbol", "description", "currency", "currencyprimary", "date", "time", "type", "amount",
    "balance", "account", "clientaccountid", "accountid", "reportdate", "quantity", "qty",
}  # fmt: skip
# With one of these, its symbols and quantities are those of orders, trades or payments.
_OF_EVENTS = {
    "exectime", "timeplaced", "poseffect", "proceeds", "tradeid", "transactionid", "rundate",
    "settlementdate", "feescomm", "ibcommission", "transferprice", "grossrate", "averagefillprice",
    "closequantity", "priormtmpnl", "xferprice",
}  # fmt: skip
# Interactive Brokers may start each line with its section's name, and with what kind of line it is.
_TAGS = {"header", "data", "total", "subtotal", "notes"}
_POSITIONS = re.compile(r"((long|short) )?open positions|post")
# A Flex query may mark where its file, each account and each section begin and end.
_ENVELOPE = re.compile(
    rf"{BREAK}(EOF|[BE]O[FA]{BREAK}[A-Z]+\d+|BOS{BREAK}[A-Z]+|EOS{BREAK}POST){BREAK}"
)


class SectionRow(NamedTuple):
    row: Row
    header: Header | None  # of the table of positions that it is a line of
    foreign: bool = False  # Whether it is in a table of something else.


def placed_rows(
    sheet: Sheet, separator: str, mapping: ColumnMapping, limit: int
) -> Iterator[SectionRow]:
    """Yield each row that has text, but for the headers of positions, with the table it is in."""
    layouts: dict[tuple[str, ...], Header] = {}
    header, foreign, tagged, words = None, False, False, 0
    for row, record in _with_text(sheet, separator, limit):
        section, tag = _tags(row.cells)
        tagged = tagged or tag == "header"
        wanted = _POSITIONS.fullmatch(section) and tag in ("header", "data")
        if (tagged and tag and not wanted) or _ENVELOPE.match(record):
            yield SectionRow(row, None, foreign=section != "statement")
            continue
        if row.line == 0 or not (sheet.records or _A_NUMBER.search(record)):
            names = [cell.strip()[:_MAX_NAME_LENGTH] for cell in row.cells[: MAX_COLUMNS + 1]]
            if found := _of_positions(Row(row.line, names), separator, mapping, layouts):
                header, foreign = found, False
                continue
            if (words := words + sum(map(bool, names))) > _MAX_TEXT_CELLS:
                if layouts:
                    raise file_refusal(
                        "too_large", f"By line {row.line}, too many lines hold no number."
                    )
                return  # The separator may be another.
            keys = set(map(key, names))
            if len(keys & _COMMON) > 1 or (keys & _OF_EVENTS and len(keys) > 2):
                header, foreign = None, True
        yield SectionRow(row, header, foreign)


def lists_events(names: list[str]) -> bool:
    return not _OF_EVENTS.isdisjoint(map(key, names))


def _with_text(sheet: Sheet, separator: str, limit: int) -> Iterator[tuple[Row, str]]:
    """Yield the rows that aren't blank, each with its cells packed between breaks."""
    packed = ((row, pack(["", *row.cells, ""])) for row in sheet.rows(separator))
    for count, (row, record) in enumerate(each for each in packed if each[1].strip(_BLANK)):
        checkpoint()
        if count > limit + _MAX_OTHER_LINES:
            raise too_large(f"The file has over {count:,} lines", limit, "max_options")
        yield row, record


def _tags(cells: list[str]) -> tuple[str, str]:
    """Return a line's section and its kind, in either order. Both are empty if it has none."""
    first, second, *_ = (cell.strip().lower() for cell in [*islice(filter(None, cells), 2), "", ""])
    if second in _TAGS:
        return first, second
    return (second, first) if first in _TAGS else ("", "")


def _of_positions(
    row: Row, separator: str, mapping: ColumnMapping, layouts: dict[tuple[str, ...], Header]
) -> Header | None:
    """Read a row as a header of positions. One that is repeated stays the same header."""
    names = row.cells
    if (layout := tuple(map(key, names))) in layouts:
        return layouts[layout]
    if len(names) > MAX_COLUMNS or sum(map(bool, names)) < 2:
        return None
    if layouts:  # A column's number fits any row.
        mapping = [(role, name) for role, name in mapping if not name.startswith("#")]
    header = read_header(row.line, separator, names, mapping, meanings)
    # What the query says of one table's columns must not hide another table.
    roles = header.roles | {each.role for name in names for each in meanings(name)}
    # A table with prices may have its quantities under an unknown name. It must then be missed.
    if not (names_positions(roles) or ("symbol" in roles and roles & {"mid", "last"})):
        return None
    if lists_events(names) and not any(role == "quantity" for role, _ in mapping):
        return None
    if len(layouts) == _MAX_LAYOUTS:
        raise file_refusal(
            "too_large", f"By line {row.line}, positions have over {_MAX_LAYOUTS} kinds of header."
        )
    return layouts.setdefault(layout, header)
