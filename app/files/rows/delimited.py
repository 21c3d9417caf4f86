"""Lines to rows of cells. A stray quote never swallows the lines after it."""

import csv
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice

from app.files.rows.sheet import Row

SEPARATORS = (",", ";", "\t", "|")
_MAX_ROW_LINES = 20  # A quote that is still open after so many lines is taken for a stray one.


def rows(lines: Iterable[tuple[int, str]], separator: str) -> Iterator[Row]:
    source = iter(lines)
    ahead: deque[tuple[int, str]] = deque()
    while numbered := (ahead.popleft() if ahead else next(source, None)):
        line, text = numbered
        if '"' not in text:
            yield Row(line, text.split(separator))
            continue
        cells = next(csv.reader([text + "\n"], delimiter=separator, skipinitialspace=True))
        if cells[-1].endswith("\n"):  # A quote is still open.
            ahead.extend(islice(source, _MAX_ROW_LINES - len(ahead)))
            whole, taken = _multiline_row([text, *(each for _, each in ahead)], separator)
            cells = whole or cells[:-1] + cells[-1][:-1].split(separator)
            for _ in range(taken - 1):
                ahead.popleft()
        yield Row(line, cells)


def _multiline_row(texts: list[str], separator: str) -> tuple[list[str], int]:
    """Read a row with a line break in a cell, and count its lines. No cells if it isn't one."""
    ended = (text + "\n" for text in texts)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return [], 1
    complete = sum(text.count(separator) >= len(cells) - 1 for text in texts[: reader.line_num])
    return (cells, reader.line_num) if complete < 2 else ([], 1)
