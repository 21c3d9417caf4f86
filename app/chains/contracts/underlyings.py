"""What each option is on, how it is exercised, and which lines are no plain options at all."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.arrays import Array, Indices, Mask
from app.chains.contracts.reading import Reading, first_read
from app.chains.layout.header import DIGIT
from app.chains.markets import UNDERLYING_OF, may_be_american
from app.chains.notation.numbers import is_none, is_number
from app.chains.notation.symbols import parse_style
from app.chains.notation.text import key, quoted
from app.chains.query import pasted
from app.chains.values.columns import Column, cancellable
from app.chains.values.number_column import Parsed
from app.schemas.constraints import STYLES, Constraint

_STYLE = Constraint(None, "the exercise style must be A, E, American or European")
_ADJUSTED = "an adjusted series, which delivers something else than the underlying"
_LISTED = 10  # names in a message


class Underlyings(NamedTuple):
    """`families[i]` numbers the underlying of the column's text i: SPXW is SPX, and 0 no name."""

    column: Column
    families: Indices

    def by_option(self) -> Indices:
        return self.families[self.column.codes]

    def commonest(self, options: Mask) -> int:
        """Return the family that most of the options have, leaving out those without a name."""
        return int(np.bincount(self.by_option()[options], minlength=2)[1:].argmax()) + 1


def exclude(reading: Reading) -> None:
    """Reject adjusted series, and the lines that the source marks as something else."""
    source = reading.source
    for marks, why in ((source.no_options, "not an option"), (source.adjusted, _ADJUSTED)):
        for header, cells in marks.items():
            if column := reading.columns.named(header):
                _exclude(reading, column, re.compile(cells, re.IGNORECASE).fullmatch, why)
    market, roots = reading.columns.market, reading.columns.roots
    if roots is None:
        return
    # In a market that isn't known, it takes the plain root beside it to tell an adjusted one.
    plain, pattern = set(roots.texts), market.adjusted_root if market else None

    def is_adjusted(root: str) -> bool:
        if pattern:
            return bool(re.fullmatch(pattern, root))
        return len(root) > 1 and root[-1].isdigit() and root[:-1] in plain

    _exclude(reading, replace(roots, header="The root"), is_adjusted, _ADJUSTED)


def _exclude(reading: Reading, column: Column, test: Callable[[str], object], why: str) -> None:
    reading.reject(
        column.each(lambda text: bool(test(text)), bool)[column.codes],
        column.codes,
        lambda i: f"{column.header} is {quoted(column.texts[i].upper())}: this is {why}.",
    )


def underlyings(reading: Reading, strikes: Array | None) -> Underlyings:
    """Name them from a column of their own, else by the symbols' roots, else from a title."""
    columns = reading.columns
    named = (
        each for each in columns.incidental("underlying") if _has_names(reading, each, strikes)
    )
    column = next(named, None)
    if column is None or column.origin == "title":
        column = columns.roots or column or columns.empty("layout")
    known = {"": 0}
    bare = ("" if is_none(text) else key(text) for text in column.texts)
    families = [known.setdefault(UNDERLYING_OF.get(name, name), len(known)) for name in bare]
    return Underlyings(column, np.array(families, np.intp))


def _has_names(reading: Reading, column: Column, strikes: Array | None) -> bool:
    """`Underlying` may hold prices, and `Symbol` a code for each contract."""
    symbols, texts = reading.columns.symbols, [text for text in column.texts if not is_none(text)]
    if not texts or (symbols and column.indices == symbols[0].indices):
        return False
    if not any(map(DIGIT.search, cancellable(texts))):
        return True
    if all(map(is_number, cancellable(texts))) and key(column.header) in ("underlying", "stock"):
        return False
    if strikes is None:
        return False
    contracts = np.unique(np.column_stack([column.codes, np.nan_to_num(strikes)]), axis=0)
    return len(contracts) > len(column.texts)  # A name goes with several strikes.


def choice_among(reading: Reading, found: Underlyings, options: Mask) -> str | None:
    """If the options have several underlyings, list them, with a `where` for the commonest."""
    column, families = found
    present = np.unique(column.codes[options & (found.by_option() > 0)])
    distinct, first = np.unique(families[present], return_index=True)
    if distinct.size < 2:
        return None

    def name(i: int) -> str:
        return column.texts[i].upper() if column.origin == "symbol" else column.texts[i]

    listed = listing([quoted(name(i)) for i in present[np.sort(first)][: _LISTED + 1]])
    if not column.indices:
        return f"{distinct.size:,} underlyings: {listed}. Send each as a file of its own"
    header = reading.columns.table.header.reference(max(column.indices))
    own = present[families[present] == found.commonest(options)][:_LISTED]
    where = ",".join(f"{header}:{pasted(name(i)[:100])}" for i in own)
    return f"{distinct.size:,} underlyings: {listed}. Choose one, as by where={where}"


def listing(names: list[str]) -> str:
    return ", ".join(names[:_LISTED]) + (" and more" if len(names) > _LISTED else "")


def maybe_american(reading: Reading, names: Underlyings) -> Mask:
    """The market, the underlying's name or the option's root may each show it to be European."""
    columns = reading.columns
    doubtful = np.full(columns.options, not (columns.market and columns.market.all_european))
    for column in filter(None, (names.column, columns.roots)):
        doubtful &= column.each(may_be_american, bool)[column.codes]
    return doubtful


def exercise(reading: Reading) -> Array:
    """Return AMERICAN or EUROPEAN, or NaN where neither the query nor the file says."""
    columns, told = reading.columns, reading.query.exercise
    if told:
        return reading.constant("exercise", STYLES[told])
    parsed = first_read(columns.of("exercise"), _styles)
    if parsed is None and columns.told("exercise"):
        parsed = _styles(next(columns.of("exercise")))
    return reading.take("exercise", parsed, _STYLE, optional=True) if parsed else reading.blank()


def _styles(column: Column) -> Parsed:
    return Parsed(column, column.each(parse_style))
