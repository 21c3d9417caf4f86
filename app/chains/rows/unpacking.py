"""The program that unpacks a workbook: `python -m … KIND MEMORY WIDEST < workbook`.

It writes a line of JSON for each sheet, `{"name": …, "hidden": …}`, and after it one for each row
that isn't empty: its number and its cells. A cell shown as a percentage is a list of one number.
"""

import io
import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from app.chains.rows.percentages import PERCENT_CELLS


def _lines(data: bytes, kind: str, widest: int) -> Iterator[Any]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    percentages = PERCENT_CELLS[kind](data)
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        yield {"name": about.name, "hidden": about.visible != SheetVisibleEnum.Visible}
        sheet, in_percent = book.get_sheet_by_name(about.name), percentages.get(about.name, {})
        if sheet.start is None:
            continue
        margin = [""] * sheet.start[1]  # calamine leaves out empty columns on the left
        for i, row in enumerate(sheet.iter_rows()):
            cells: list[Any] = [*margin, *row][: widest + 1]
            for j in in_percent.get(i, ()):
                if j < len(cells) and type(cells[j]) in (int, float):
                    cells[j] = [cells[j]]
            if cells.count("") < len(cells):
                yield [i + 1, *cells]


def _limit_memory(limit: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Not every system has such a limit.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))


def main(kind: str, memory: str, widest: str) -> None:
    _limit_memory(int(memory))
    encode = json.JSONEncoder(default=str, separators=(",", ":")).encode  # Dates become ISO 8601.
    try:
        for line in _lines(sys.stdin.buffer.read(), kind, int(widest)):
            print(encode(line))
    except MemoryError:
        raise
    except Exception as error:  # The libraries raise errors of many kinds at a damaged file.
        why = "it has a password" if isinstance(error, PasswordError) else str(error)[:200]
        print(encode({"error": why or "it is damaged"}))


if __name__ == "__main__":
    main(*sys.argv[1:])
