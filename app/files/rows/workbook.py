"""Workbooks to rows: xlsx, xls and ods.

A small workbook can ask for any amount of memory, as by one cell in the far corner of a sheet, and
calamine ends the process if it can't have that. So `unpacking` runs in a process of its own.
"""

import io
import json
import subprocess
import sys
import time
import zipfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from app.body import Body
from app.cancellation import checkpoint
from app.files.notation.numbers import padded
from app.files.notation.text import quoted
from app.files.rows.cells import Percentage
from app.files.rows.sheet import (
    MAX_COLUMNS,
    MAX_ROW_LENGTH,
    SNIFFED_BYTES,
    Row,
    Sheet,
    check_row,
    file_refusal,
    unreadable,
)
from app.formats.records import BREAK
from app.memory import charged, remaining
from app.problems import Notice
from app.settings import MIB

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how xlsx and ods begin, and how xls does
MAX_UNPACKED_SIZE = 256 * MIB  # unpacked. That is about 500,000 rows of a dozen cells.
_MAX_PARTS = 10_000  # in an archive. A workbook has a few for each sheet.
_PART = b"PK\x01\x02"  # begins each entry of an archive's directory
_KINDS = {"xl/workbook.xml": "xlsx", "content.xml": "ods", "encrypted-package": "ods"}
_XLS_PACKING = 8  # Its cells take about an eighth of the room that they do in XML.
# Unpacking is allowed this much, and so many times the unpacked size: twice what it needs.
_LEAST_MEMORY = 32 * MIB  # With less, the child may fail in any way while it loads its libraries.
_BASE_MEMORY, _MEMORY_PER_BYTE = 192 * MIB, 6
_WRITTEN = 4  # Rows are held again as a table, so they may fill only one part in this many.
_TIMEOUT_SECONDS = 60  # A client or a proxy would not wait much longer.
_POLL_SECONDS = 0.02  # between checks that the client is still there
_ROOT, _PROGRAM = Path(__file__).parents[3], f"{__package__}.unpacking"
_FAR_CELLS = "It is damaged, or has cells far outside its table."
_ADVICE = "Save the table as CSV and send that."


def sheets(data: Body) -> tuple[list[Sheet], list[Notice]]:
    kind, size = _kind_and_size(data)
    if size > MAX_UNPACKED_SIZE:
        raise file_refusal(
            "too_large",
            f"The workbook unpacks to {size // MIB:,} MiB, and the limit is "
            f"{MAX_UNPACKED_SIZE // MIB}. {_ADVICE}",
        )
    found: list[Sheet] = []
    file_warnings: list[Notice] = []
    wanted, deadline = _BASE_MEMORY + _MEMORY_PER_BYTE * size, time.monotonic() + _TIMEOUT_SECONDS
    while True:  # If a sheet ends the process, another goes on from the next.
        if (memory := min(wanted, remaining())) < _LEAST_MEMORY:
            raise MemoryError
        lines, ended_well = _unpacked(data, kind, memory, len(found), deadline)
        found += (more := _split_sheets(lines, kind))
        if ended_well:
            return found, file_warnings
        if time.monotonic() > deadline:
            raise file_refusal(
                "too_large", f"The workbook can't be read in {_TIMEOUT_SECONDS} seconds. {_ADVICE}"
            )
        if not more:
            _fail("The workbook", memory, wanted)
        name = f"The sheet {quoted(found[-1].name)}"
        found[-1] = found[-1]._replace(rows=partial(_fail, name, memory, wanted))
        if not found[-1].hidden:
            file_warnings.append(
                Notice("sheet_unread", "sheet", f"{name} was left out. {_FAR_CELLS}")
            )


def _split_sheets(written: list[bytes], kind: str) -> list[Sheet]:
    found: list[Sheet] = []
    lines: list[bytes] = []
    for line in written:
        checkpoint()
        if line.startswith(b"["):
            lines.append(charged(line))
        elif "error" in (properties := json.loads(line)):
            raise unreadable(f"The workbook can't be read: {properties['error']}. {_ADVICE}")
        else:
            lines = []
            found.append(Sheet(partial(_rows, lines), kind, **properties))
    return found


def _fail(what: str, memory: int, wanted: int, _separator: str = "") -> NoReturn:
    if memory < wanted:
        raise MemoryError
    raise unreadable(f"{what} can't be read in {memory // MIB:,} MiB. {_FAR_CELLS} {_ADVICE}")


def memory_to_read(body: Body) -> int:
    """Estimate what both processes will hold. An archive is found also within a form."""
    with suppress(ValueError):
        if (size := _kind_and_size(body)[1]) <= MAX_UNPACKED_SIZE:
            return len(body) + _MEMORY_PER_BYTE * size
    return len(body)


def _kind_and_size(data: Body) -> tuple[str, int]:
    """Return a workbook's kind and its unpacked size, without unpacking it."""
    if COMPOUND in data[:SNIFFED_BYTES].partition(ZIP)[0]:
        return "xls", _XLS_PACKING * len(data)
    if data.count(_PART) > _MAX_PARTS:
        raise file_refusal("too_large", f"The archive has over {_MAX_PARTS:,} parts. {_ADVICE}")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            sizes = [(part.filename.lower(), part.file_size) for part in archive.infolist()]
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
        raise unreadable(f"The file is a damaged workbook or zip archive. {_ADVICE}") from None
    if any(name == "xl/workbook.bin" for name, _ in sizes):
        raise unreadable("The file is a binary workbook, xlsb. Save it as xlsx or as CSV.")
    if not (kind := next((_KINDS[name] for name, _ in sizes if name in _KINDS), None)):
        raise unreadable(
            "The file is a zip archive, but no xlsx or ods workbook. Send the CSV file that is in "
            "it, or save the table as CSV."
        )
    return kind, sum(size for _, size in sizes)


def _unpacked(
    data: Body, kind: str, memory: int, first: int, deadline: float
) -> tuple[list[bytes], bool]:
    """Return what `unpacking` writes, and if that is all. A thread reads, so this one can stop."""
    command = [sys.executable, "-m", _PROGRAM, kind, *map(str, (memory, MAX_COLUMNS, first))]
    pipe = subprocess.PIPE
    with (
        subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, cwd=_ROOT
        ) as process,
        ThreadPoolExecutor(1) as reader,
    ):
        try:
            output = reader.submit(
                _communicate, process, data, min(memory, remaining() // _WRITTEN)
            )
            while wait([output], _POLL_SECONDS).not_done and time.monotonic() < deadline:
                checkpoint()
        finally:
            process.kill()
    return output.result(), process.returncode == 0


def _communicate(process: subprocess.Popen[bytes], data: Body, limit: int) -> list[bytes]:
    assert process.stdin
    assert process.stdout
    with suppress(BrokenPipeError), process.stdin:
        process.stdin.write(data)
    lines = []
    while line := process.stdout.readline(MAX_ROW_LENGTH + 1):
        check_row(len(line))
        if (limit := limit - sys.getsizeof(line)) < 0:
            raise MemoryError
        if line.endswith(b"\n"):  # Else the process was ended while it wrote.
            lines.append(line)
    process.wait()
    return lines


def _rows(lines: list[bytes], _separator: str) -> Iterator[Row]:
    for line in lines:
        checkpoint()
        number, *cells = json.loads(line)
        yield Row(number, list(map(_text, cells)))


def _text(cell: Any) -> str:
    """Write a cell as a CSV file would have it, but with all its digits."""
    if isinstance(cell, str):
        return cell.replace(BREAK, "")
    if isinstance(cell, list):  # which is how JSON writes a named tuple
        return padded(f"{Decimal(repr(Percentage(*cell).fraction)).scaleb(2):f}") + "%"
    return padded(repr(cell).removesuffix(".0"))
