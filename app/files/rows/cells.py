"""What the readers of xlsx, xls and ods have in common.

A cell shown as a percentage holds 0.3 and shows 30%. Under a header like `IV (%)`, its bare value
would be 0.3%. So it is given as a list of one number.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

ENCRYPTED = "it is encrypted with a password"
SHIFT_1904 = 1462  # days from the usual day 0, 30 December 1899, to 1 January 1904
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]')


class Cells(NamedTuple):
    """A row. Rows and columns count from 0."""

    row: int
    values: list[Any]
    merged: dict[int, int]  # by the column of a cell that is merged downwards, its last row


# Each sheet's `name`, `hidden` and `serial_shift`, and after that its rows.
Book = Iterator[dict[str, Any] | Cells]


def is_percent(number_format: str) -> bool:
    return "%" in _LITERAL.sub("", number_format)


def merged_by_row(ranges: Iterator[tuple[int, int, int]]) -> dict[int, dict[int, int]]:
    """Each range is its first row, its first column and its last row."""
    merged: dict[int, dict[int, int]] = {}
    for top, left, bottom in ranges:
        merged.setdefault(top, {})[left] = bottom
    return merged
