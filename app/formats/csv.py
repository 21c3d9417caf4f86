"""CSV as RFC 4180 has it, in UTF-8. Numbers are written as in JSON, and null is an empty cell."""

import re
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from app.formats.json import dumps
from app.formats.result import Column, Result, row_slices

_SLICE = 20_000  # cells
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_FORMULA = re.compile(r"[\t\r]|\s*[-=+@＝＋－＠]")
# A signed number as people write it, or the dash that stands for none.
_NUMBER = re.compile(r"\s*[-+][$€£¥₹]?([\d.,'’\s]+([eE][-+]?\d+)?[%$€£¥₹]?\s*|-*)")


def write_csv(result: Result) -> Iterator[bytes]:
    names, columns = zip(*result.table(), *result.carried, strict=True)
    yield b",".join(map(_text, names)) + b"\r\n"
    for part in row_slices(columns, _SLICE // len(columns) + 1):
        runs = [_run(list(run)) for _, run in groupby(part, key=lambda column: column.dtype)]
        yield b"\r\n".join(map(b",".join, zip(*runs, strict=True))) + b"\r\n"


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
