"""What each option of a chain is on."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array, Indices, Mask
from app.files.contracts.reading import Reading
from app.files.layout.header import DIGIT
from app.files.markets import UNDERLYING_OF, may_be_american
from app.files.notation.numbers import is_none, is_number
from app.files.notation.text import MAX_LISTED, MAX_TEXT_LENGTH, comma_list, key, quoted
from app.files.values.columns import Column, cancellable
from app.problems import Suggestion


class UnderlyingNames(NamedTuple):
    """`families[i]` numbers the underlying of the column's text i: SPXW is SPX, and 0 no name."""

    column: Column
    families: Indices

    def by_option(self) -> Indices:
        return self.families[self.column.codes]

    def commonest(self, options: Mask) -> int:
        """Return the family that most of the options have, leaving out those without a name."""
        return int(np.bincount(self.by_option()[options], minlength=2)[1:].argmax()) + 1


class SeveralUnderlyings(NamedTuple):
    names: list[str]
    suggestions: list[Suggestion]
    in_words: str  # the end of a sentence


def underlyings(reading: Reading, strikes: Array | None) -> UnderlyingNames:
    """Name them from a column of their own, else by the symbols' roots, else from a title."""
    columns = reading.columns
    named = (each for each in columns.optional("underlying") if _has_names(reading, each, strikes))
    column = next(named, None)
    if column is None or column.origin == "title":
        column = columns.roots or column or columns.empty("layout")
    known = {"": 0}
    bare = ("" if is_none(text) else key(text) for text in column.texts)
    families = [known.setdefault(UNDERLYING_OF.get(name, name), len(known)) for name in bare]
    return UnderlyingNames(column, np.array(families, np.intp))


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


def several_underlyings(
    reading: Reading, found: UnderlyingNames, options: Mask
) -> SeveralUnderlyings | None:
    """If the options have several underlyings, name some, each with the `where` that keeps it."""
    column, families = found
    present = np.unique(column.codes[options & (found.by_option() > 0)])
    distinct, first = np.unique(families[present], return_index=True)
    if distinct.size < 2:
        return None

    def name(i: int) -> str:
        text: str = column.texts[i][:MAX_TEXT_LENGTH]
        return text.upper() if column.origin == "symbol" else text

    def selecting(family: int) -> Suggestion:
        cells = map(name, present[families[present] == family][:MAX_LISTED])
        header = reading.columns.table.header
        return header.selecting(max(column.indices), cells, reading.query.where)

    in_order = present[np.sort(first)][: MAX_LISTED + 1]
    names = list(map(name, in_order))
    counted = f"{distinct.size:,} underlyings: {comma_list(list(map(quoted, names)))}."
    if not column.indices:
        return SeveralUnderlyings(names, [], counted)
    commonest_first = list(dict.fromkeys([found.commonest(options), *families[in_order]]))
    suggestions = list(map(selecting, commonest_first[:MAX_LISTED]))
    return SeveralUnderlyings(names, suggestions, counted)


def maybe_american(reading: Reading, names: UnderlyingNames) -> Mask:
    """The market, the underlying's name or the option's root may each show it to be European."""
    columns = reading.columns
    doubtful = np.full(columns.options, not (columns.market and columns.market.all_european))
    for column in filter(None, (names.column, columns.roots)):
        doubtful &= column.each(may_be_american, bool)[column.codes]
    return doubtful
