"""What every kind of file is turned into: sheets of rows of text."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from app.problems import Fault, ProblemError

FIELD = "file"  # of a form, and of a fault that no parameter would mend
SNIFFED_BYTES = 1024  # bytes that tell a file's kind, also after the headers of a form
MAX_COLUMNS = 500  # Several times as many as the widest vendor's file has.
MAX_ROW_LENGTH = 4_000_000  # characters, in a workbook or in JSON. A row is parsed in one step.


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """`rows` starts from the top at each call. It is given a separator, if text needs one."""

    rows: Callable[[str], Iterator[Row]]
    encoding: str
    separators: tuple[str, ...] = ("",)
    name: str = ""
    hidden: bool = False
    records: bool = False  # Whether the first row is known to be the header, and all others data.
    serial_shift: int = 0  # days by which its date serials start later than is usual


def file_refusal(code: str, message: str) -> ProblemError:
    """Return the refusal of a file that no parameter would help."""
    return ProblemError(Fault(code, FIELD, message))


def unreadable(message: str) -> ProblemError:
    """Return the refusal of a file that is damaged, or of a kind that isn't read."""
    return file_refusal("unreadable_file", message)


def check_row(length: int) -> None:
    if length > MAX_ROW_LENGTH:
        raise file_refusal("too_large", f"A row or a value has over {MAX_ROW_LENGTH:,} characters.")
