"""CSV as RFC 4180 has it, in UTF-8. Numbers are written as in JSON, and null is an empty cell."""

import re
from collections.abc import Iterator
from itertools import groupby, repeat

import numpy as np

from app.formats.json import dumps
from app.formats.result import Column, Result, row_slices
from app.schemas.chain_records import BREAK, unpack

_SLICE = 20_000  # cells
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_OPERATOR = r"\s*+[-=+@＝＋－＠]"
_FORMULA = re.compile(rf"[\t\r]|{_OPERATOR}")
# A signed number as people write it, or the dash that stands for none.
_NUMBER = re.compile(r"\s*+[-+][$€£¥₹]?([\d.,'’\s]++([eE][-+]?\d++)?[%$€£¥₹]?\s*+|-*+)")
_SUSPECT_CELL = re.compile(rf"{BREAK}(?!-[\d.]*+{BREAK}){_OPERATOR}")


def write_csv(result: Result) -> Iterator[bytes]:
    """A carried column and its header may each pack several cells."""
    names, columns = zip(*result.table(), *result.carried, strict=True)
    own = len(names) - len(result.carried)
    widths = [name.count(BREAK) + 1 for name in names]
    yield b",".join(map(_packed, names, widths)) + b"\r\n"
    for part in row_slices(columns, _SLICE // len(columns) + 1):
        runs = [_run(list(run)) for _, run in groupby(part[:own], key=lambda each: each.dtype)]
        carried = [map(_packed, part[i], repeat(widths[i])) for i in range(own, len(part))]
        rows = map(b",".join, zip(*runs, *carried, strict=True))
        if carried:  # There is no telling how long these are, so they are written as they are sent.
            yield from (row + b"\r\n" for row in rows)
        else:
            yield b"\r\n".join(rows) + b"\r\n"


def _packed(record: str, width: int) -> bytes:
    cells = unpack(record, width)
    if _NEEDS_QUOTES.search(record) or _SUSPECT_CELL.search(BREAK + record + BREAK):
        return b",".join(map(_text, cells))
    return ",".join(cells).encode(errors="replace")


def _run(columns: list[Column]) -> list[bytes]:
    """Write neighbouring columns of one type, and return their part of each row."""
    if columns[0].dtype != object:
        return dumps(np.column_stack(columns))[2:-2].replace(b"null", b"").split(b"],[")
    rows = np.column_stack(columns).tolist()
    written = {cell: _text(cell) for cell in set().union(*rows)}
    return [b",".join(map(written.__getitem__, row)) for row in rows]


def _text(cell: str | None) -> bytes:
    """Write text so that a spreadsheet shows it and never runs it."""
    text = cell or ""
    if _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = "'" + text
    if _NEEDS_QUOTES.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return text.encode(errors="replace")
