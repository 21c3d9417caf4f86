"""The program that unpacks a workbook: `python -m … KIND MEMORY COLUMNS FIRST_SHEET < workbook`.

It writes a line of JSON for each sheet, `{"name": …, "hidden": …}`, and after it one for each row
that isn't empty: its number and its cells.
"""

import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from typing import Any

from app.files.rows.cells import WorkbookStream


def _lines(book: WorkbookStream) -> Iterator[Any]:
    """A cell that is merged downwards counts in each of its rows that has anything else."""
    above: dict[int, tuple[int, Any]] = {}  # by column: the last row, and the value
    for found in book:
        if isinstance(found, dict):
            above = {}
            yield found
        elif found.values.count("") < len(found.values):
            row, cells = found.row, list(found.values)
            for j, (last, value) in above.items():
                if row <= last and cells[j : j + 1] in ([], [""]):
                    cells[j : j + 1] = [*[""] * (j - len(cells)), value]
            for j, last in found.merged.items():
                if j < len(cells):
                    above[j] = last, cells[j]
            yield [row + 1, *cells]


def _limit_memory(limit: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Not every system has such a limit.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))


def main(kind: str, memory: str, max_columns: str, first: str) -> None:
    _limit_memory(int(memory))
    encode = json.JSONEncoder(default=str, separators=(",", ":")).encode  # Dates become ISO 8601.
    try:
        reader = import_module(f"{__package__}.{kind}")
        for line in _lines(reader.read(sys.stdin.buffer.read(), int(first), int(max_columns) + 1)):
            sys.stdout.write(encode(line) + "\n")
            if isinstance(line, dict):
                sys.stdout.flush()  # The sheet may end the process.
    except MemoryError:
        raise
    except Exception as error:  # The libraries raise errors of many kinds at a damaged file.
        print(encode({"error": str(error)[:200] or "it is damaged"}))


if __name__ == "__main__":
    main(*sys.argv[1:])
