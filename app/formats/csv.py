"""CSV as RFC 4180 has it, in UTF-8. Numbers are written as in JSON, and null is an empty cell."""

import re
from collections.abc import Iterator
from itertools import chain, groupby

import numpy as np

from app.formats.json import dumps
from app.formats.records import BREAK, unpack
from app.formats.response import TableResponse
from app.formats.result import ReplyColumn, Result, row_slices

_SLICE_CELLS = 20_000  # written at a time. More would mean fewer calls, but more text in memory.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_OPERATOR = r"\s*+[-=+@＝＋－＠]"
_FORMULA = re.compile(rf"[\t\r]|{_OPERATOR}")
# A signed number as people write it, or the dash that stands for none.
_SIGNED_NUMBER = re.compile(r"\s*+[-+][$€£¥₹]?([\d.,'’\s]++([eE][-+]?\d++)?[%$€£¥₹]?\s*+|-*+)")
# Finds a cell of a packed record that may be a formula. A plain negative number is not one.
_SUSPECT_CELL = re.compile(rf"{BREAK}(?!-[\d.]*+{BREAK}){_OPERATOR}")


class CsvResponse(TableResponse):
    media_type, media_parameters = "text/csv", "; charset=utf-8"

    def parts(self) -> Iterator[bytes]:
        return _write(self.result)


def _write(result: Result) -> Iterator[bytes]:
    names, columns = zip(*result.table(), strict=True)
    yield b",".join(map(_text, (*names, *result.file_headers))) + b"\r\n"
    slices = map(_rows, row_slices(columns, _SLICE_CELLS // len(columns) + 1))
    if result.file_records is None:
        yield from (b"\r\n".join(rows) + b"\r\n" for rows in slices)
        return
    # There is no telling how long a file's records are, so each is written as it is sent.
    for row, record in zip(chain.from_iterable(slices), result.file_records, strict=True):
        yield b"%b,%b\r\n" % (row, _file_cells(record, len(result.file_headers)))


def _rows(columns: list[ReplyColumn]) -> Iterator[bytes]:
    by_type = groupby(columns, key=lambda column: column.dtype)
    runs = [_same_type_cells(list(run)) for _, run in by_type]
    return map(b",".join, zip(*runs, strict=True))


def _file_cells(record: str, width: int) -> bytes:
    """Write the cells of one record of the uploaded file."""
    cells = unpack(record, width)
    if _NEEDS_QUOTES.search(record) or _SUSPECT_CELL.search(BREAK + record + BREAK):
        return b",".join(map(_text, cells))
    return ",".join(cells).encode(errors="replace")


def _same_type_cells(columns: list[ReplyColumn]) -> list[bytes]:
    """Write neighbouring columns of one type, and return their part of each row."""
    if columns[0].dtype != object:
        return dumps(np.column_stack(columns))[2:-2].replace(b"null", b"").split(b"],[")
    rows = np.column_stack(columns).tolist()
    written = {cell: _text(cell) for cell in set().union(*rows)}
    return [b",".join(map(written.__getitem__, row)) for row in rows]


def _text(cell: str | None) -> bytes:
    """Write text so that a spreadsheet shows it and never runs it."""
    text = cell or ""
    if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text):
        text = "'" + text
    if _NEEDS_QUOTES.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return text.encode(errors="replace")
