"""Takes an input from whichever of its columns a line fills, and for some of the lines alone."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce

import numpy as np

from app.arrays import Mask
from app.files.contracts.reading import Reading
from app.files.notation.numbers import is_none
from app.files.values.columns import Column
from app.files.values.number_column import NumberColumn


@contextmanager
def rejecting_only(reading: Reading, lines: Mask) -> Iterator[None]:
    """Keep the other lines from being rejected: shares have no strike, and need none."""
    others = reading.invalid & ~lines
    reading.invalid |= ~lines
    try:
        yield
    finally:
        reading.invalid = (reading.invalid & lines) | others


def filled(column: Column) -> Mask:
    return np.asarray(~column.each(is_none, bool)[column.codes])


def merged(columns: list[Column]) -> Column:
    """Return each line's first cell that isn't empty. A statement's tables differ in headers."""

    def either(first: Column, second: Column) -> Column:
        if not (gaps := ~filled(first) & filled(second)).any():
            return first
        codes = np.where(gaps, len(first.texts) + second.codes, first.codes)
        header = f"{first.header} / {second.header}"
        return replace(first, header=header, texts=[*first.texts, *second.texts], codes=codes)

    return reduce(either, columns)


def numbers(
    reading: Reading, role: str, read: Callable[[Column], NumberColumn] | None = None
) -> NumberColumn | None:
    """Read a role's columns that have any number. `Position` may have Long and Short instead."""
    read = read or reading.numbers.amounts
    found = [each for each in map(read, reading.columns.of(role)) if np.isfinite(each.values).any()]
    if len(found) < 2:
        return next(iter(found), None)
    return read(merged([each.column for each in found]))
