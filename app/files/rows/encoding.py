"""Bytes to lines of text."""

import codecs
import io
import re
from collections.abc import Iterator
from itertools import chain

from app.body import Body, decoded, windows
from app.files.rows.sheet import file_refusal, unreadable
from app.formats.records import BREAK
from app.problems import Notice

_MAX_LINE_LENGTH = 65_536  # Over 100 characters for each of the most columns that a table may have.
_SAMPLE_BYTES = 4096  # Dozens of lines, which show UTF-16 or binary data.
_WESTERN = "windows-1252"

_BYTE_ORDER_MARKS = {  # UTF-32 first, since one of its marks begins like one of UTF-16's.
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{3}")  # Western words have their accents apart.


def find_encoding(data: Body, given: str | None) -> tuple[str, list[Notice]]:
    """Return the encoding of a text file, with a warning if that is a poor guess."""
    sample = bytes(data[:_SAMPLE_BYTES])
    marked = next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if sample.startswith(mark)), None
    )
    known = marked or _unmarked_utf16(sample) or given
    text = sample.decode(known or "latin-1", errors="replace").rstrip("\0")
    # A tenth of random bytes are control characters. Text has at most a few strays.
    if len(_CONTROL.findall(text)) > 2 + len(text) // 20:
        raise unreadable("The file is binary, not text. Save the table as CSV and send that.")
    if known or _is_utf8(data):
        return known or "utf-8", []
    if not any(map(_OTHER_SCRIPT.search, windows(data))):
        return _WESTERN, []
    message = f"The file was read as {_WESTERN}, but its words look otherwise. Add encoding."
    return _WESTERN, [Notice("encoding_assumed", "encoding", message)]


def _unmarked_utf16(sample: bytes) -> str | None:
    """In UTF-16, every other byte of a table of numbers is zero."""
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if abs(even - odd) <= len(sample) / 3:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _is_utf8(data: Body) -> bool:
    """Tell whether most of what isn't ASCII is UTF-8, so that one stray byte spoils nothing."""
    others = broken = 0
    for text in decoded(data, "utf-8"):
        others += len(text) - len(text.encode("ascii", errors="ignore"))
        broken += text.count("\N{REPLACEMENT CHARACTER}")
    return 2 * broken <= others


def lines(data: Body, encoding: str) -> Iterator[tuple[int, str]]:
    """Yield each line that isn't empty with its number, whatever it ends in."""
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    count, rest = 0, ""
    for text in chain(decoded(data, encoding), ["\n"]):  # The last line may have no end.
        *whole, rest = (rest + _tidy(newlines.decode(text))).split("\n")
        if len(whole[0] if whole else rest) > _MAX_LINE_LENGTH:
            raise file_refusal(
                "too_large",
                f"Line {count + 1} has over {_MAX_LINE_LENGTH:,} characters. Expected a CSV file "
                "with its line ends, which curl keeps with --data-binary but not with -d.",
            )
        yield from (numbered for numbered in enumerate(whole, count + 1) if numbered[1])
        count += len(whole)


def _tidy(text: str) -> str:
    """Take out NULs, byte-order marks and the end-of-file mark of DOS."""
    return text.replace(BREAK, "").replace("\ufeff", "").replace("\x1a", "")
