"""Takes an input from whichever of its columns a line fills, and for some of the lines alone."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce

import numpy as np

from app.arrays import Mask
from app.files.contracts.reading import Reading
from app.files.notation.numbers import is_none
from app.files.values.columns import Column, cancellable
from app.files.values.number_column import NumberColumn

_AT_THE_CLOSE = re.compile(r"^ ?[Cc] ?(?=[\d.,])")  # Trader Workstation's C50.20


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


def either(lines: Mask, chosen: Column, other: Column) -> Column:
    """Return one column's cells on some lines, and another's on the rest."""
    if not lines.any():
        return other
    codes = np.where(lines, len(other.texts) + chosen.codes, other.codes)
    header = " / ".join(dict.fromkeys((other.header, chosen.header)))
    return replace(other, header=header, texts=[*other.texts, *chosen.texts], codes=codes)


def compacted(column: Column) -> Column:
    """Drop the texts that no line has, so that they aren't read."""
    used, codes = np.unique(column.codes, return_inverse=True)
    return replace(column, texts=[column.texts[i] for i in used], codes=codes)


def merged(columns: list[Column]) -> Column:
    """Return each line's first cell that isn't empty. A statement's tables differ in headers."""
    return reduce(lambda old, new: either(~filled(old) & filled(new), new, old), columns)


def numbers(
    reading: Reading, role: str, read: Callable[[Column], NumberColumn] | None = None
) -> NumberColumn | None:
    """Read a role's columns that have any number. `Position` may have Long and Short instead."""
    read = read or reading.numbers.amounts
    found = [each for each in map(read, reading.columns.of(role)) if np.isfinite(each.values).any()]
    if len(found) < 2:
        return next(iter(found), None)
    return read(merged([each.column for each in found]))


def price_numbers(reading: Reading, role: str) -> NumberColumn | None:
    """Read a role's prices, with what brokers add to them."""

    def read(column: Column) -> NumberColumn:
        texts = [_AT_THE_CLOSE.sub("", text) for text in cancellable(column.texts)]
        return reading.numbers.amounts(replace(column, texts=texts))

    return numbers(reading, role, read)
