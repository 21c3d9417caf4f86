"""Tells a file's kind by its content, and opens it."""

import re

from app.body import Body, occurrences
from app.files.rows import json_records, workbook
from app.files.rows.delimited import SEPARATORS, rows
from app.files.rows.encoding import find_encoding, lines
from app.files.rows.json_lists import RecordFilter
from app.files.rows.sheet import SNIFFED_BYTES, Sheet, unreadable
from app.problems import Notice

_OTHER_KINDS = {b"%PDF": "a PDF", b"\x1f\x8b": "compressed with gzip", b"PAR1": "a Parquet file"}
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[][{"])')  # A header may begin with [, but a word follows.

# What reading holds at its peak, in bytes.
_MEMORY_PER_BYTE = 6  # of text, the body included
_MEMORY_PER_LINE = 800  # A line may hold two options.


def open_file(
    data: Body, given_encoding: str | None, wanted: RecordFilter | None = None
) -> tuple[list[Sheet], list[Notice]]:
    """Return a file's sheets, and warnings of a poor guess at its encoding or a sheet left out."""
    if data.startswith((workbook.ZIP, workbook.COMPOUND)):
        return workbook.sheets(data)
    for signature, kind in _OTHER_KINDS.items():
        if data.startswith(signature):
            raise unreadable(f"The file is {kind}. Save the table as CSV and send that.")
    encoding, file_warnings = find_encoding(data, given_encoding)
    if _JSON.match(data[:SNIFFED_BYTES].decode(encoding, "replace").lstrip("\ufeff")):
        return [json_records.sheet(data, encoding, wanted)], file_warnings
    return [Sheet(lambda by: rows(lines(data, encoding), by), encoding, SEPARATORS)], file_warnings


def memory_to_read(body: Body) -> int:
    """Estimate the most that reading will hold, for a file that is the body or is in a form."""
    start = body[:SNIFFED_BYTES]
    if workbook.ZIP in start or workbook.COMPOUND in start:
        return workbook.memory_to_read(body)
    for_lines = max(occurrences(body, b"\n"), occurrences(body, b"\r")) * _MEMORY_PER_LINE
    if b"{" in start:  # It may be JSON, whose records are its lines.
        for_lines = max(for_lines, occurrences(body, b"{") * _MEMORY_PER_LINE)
    return len(body) * _MEMORY_PER_BYTE + for_lines
