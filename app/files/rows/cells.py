"""What the readers of xlsx, xls and ods have in common."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

ENCRYPTED = "it is encrypted with a password"
SHIFT_1904 = 1462  # days from the usual day 0, 30 December 1899, to 1 January 1904
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]')


class Percentage(NamedTuple):
    """A cell that holds 0.3 and shows 30%. Under a header like `IV (%)`, a bare 0.3 is 0.3%."""

    fraction: float


class WorkbookRow(NamedTuple):
    """Rows and columns count from 0."""

    row: int
    values: list[Any]
    merged: dict[int, int]  # by the column of a cell that is merged downwards, its last row


# Each sheet's `name`, `hidden` and `serial_shift`, and after that its rows.
WorkbookStream = Iterator[dict[str, Any] | WorkbookRow]


def is_percent(number_format: str) -> bool:
    return "%" in _LITERAL.sub("", number_format)


def merged_by_row(ranges: Iterator[tuple[int, int, int]]) -> dict[int, dict[int, int]]:
    """Each range is its first row, its first column and its last row."""
    merged: dict[int, dict[int, int]] = {}
    for top, left, bottom in ranges:
        merged.setdefault(top, {})[left] = bottom
    return merged
