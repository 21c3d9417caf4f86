"""Tells shares from options and from all else, and names what each line is on."""

import re
from collections import Counter
from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.accounts.cells import filled, merged, rejecting_only
from app.accounts.names import canonical_name, display_name, is_ticker
from app.arrays import Indices, Mask
from app.files.contracts.listing import exclude
from app.files.contracts.reading import Reading, cell_fault
from app.files.markets import LISTED_ELSEWHERE, UNITED_STATES, Market
from app.files.notation.numbers import is_none, is_number, lenient_number
from app.files.notation.symbols import is_type, split_strike
from app.files.notation.text import normalized, quoted, words
from app.files.values.columns import Column, cancellable

_OTHER_KIND = re.compile(
    r"\b(futures?|fut|fop|fsfop|bonds?|fixed income|bills?|cds?|war|warrants?|rights?|cfds?|forex"
    r"|fx|crypto\w*|cmdty|commodity|commodities|structured)\b(?! (funds?|etfs?)\b)"
)
_OPTION_KIND = re.compile(r"\b(opt|options?)\b")
_DESCRIBES_AN_OPTION = re.compile(r"(call|put)\b.*\$ ?\d.*|.*\d (call|put)")
_OUT_OF_LINE = "Its description is a number, so its cells seem to be out of line."
_SIGNS = {"$": "usd", "€": "eur", "£": "gbp", "¥": "jpy", "₹": "inr", "₩": "krw"}


class Instruments(NamedTuple):
    """By line. One that is neither shares nor an option has been rejected."""

    shares: Mask
    options: Mask
    symbols: NDArray[np.object_]  # as the file has them
    underlying: Indices  # among the names, or -1
    names: list[str]  # in order of first appearance

    def take(self, rows: Indices) -> "Instruments":
        shares, options, symbols, underlying, names = self
        return Instruments(shares[rows], options[rows], symbols[rows], underlying[rows], names)


def instruments(reading: Reading) -> Instruments:
    columns = reading.columns
    described = [each.indices for each in columns.optional("description")]
    named = [*columns.of("symbol"), *columns.of("underlying")]
    label = merged(sorted(named, key=lambda each: each.indices in described))
    tickers = merged([each for each in named if each.indices not in described] or named)
    reading.use("symbol", label, None)

    _reject_other_kinds(reading)
    options = _options(reading, label)
    for column in columns.optional("description"):
        reading.reject(_marked(column, is_number), None, lambda _: _OUT_OF_LINE)
    currency = _one_currency(reading)
    on = _underlyings(reading, tickers, options)
    reading.reject(
        ~_marked(on, is_ticker),
        label.codes,
        lambda i: cell_fault("symbol", label, i, "expected a ticker, or an option on one"),
    )
    known = ~reading.invalid
    found = Instruments(
        known & ~options,
        known & options,
        label.each(lambda text: text or None, object)[label.codes],
        *_numbered(on, known, shares=~options),
    )
    columns.market = _market(columns.market, currency, found)
    with rejecting_only(reading, options):
        exclude(reading)
    return found


def _market(known: Market | None, currency: str, held: Instruments) -> Market | None:
    """Options are taken to be listed in the US, unless their currency or their index is foreign."""
    if currency not in ("", "usd"):
        return None if known is UNITED_STATES else known
    names = (held.names[i] for i in np.unique(held.underlying[held.options]))
    return known or (
        UNITED_STATES if LISTED_ELSEWHERE.isdisjoint(map(canonical_name, names)) else None
    )


def _options(reading: Reading, label: Column) -> Mask:
    """Any sign of an option will do, so that one whose terms are faulty is never read as shares."""
    columns = reading.columns

    def having(role: str, test: Callable[[str], object]) -> Mask:
        found = (_marked(each, test) for each in columns.optional(role))
        return np.asarray(reduce(np.logical_or, found, np.zeros(columns.options, bool)))

    options = having("calput", is_type) | having(
        "x", lambda text: lenient_number(split_strike(text)[0]) > 0
    )
    if columns.symbols:
        column, symbols = columns.symbols
        options |= np.isfinite(symbols["sign"])[column.codes]
    called_so = having("kind", lambda text: _OPTION_KIND.search(words(text)))
    called_so |= having(
        "description", lambda text: _DESCRIBES_AN_OPTION.fullmatch(normalized(text))
    )
    why = "the line is an option's, but no contract can be read from it"
    reading.reject(called_so & ~options, label.codes, partial(cell_fault, "symbol", label, why=why))
    return options


def _marked(column: Column, test: Callable[[str], object]) -> Mask:
    return np.asarray(column.each(lambda text: bool(test(text)), bool)[column.codes])


def _reject_other_kinds(reading: Reading) -> None:
    why = "only shares, and options on them or on an index, are priced"
    for column in reading.columns.optional("kind"):
        others = _marked(column, lambda text: _OTHER_KIND.search(words(text)))
        reading.reject(others, column.codes, partial(cell_fault, column.header, column, why=why))


def _one_currency(reading: Reading) -> str:
    """Return the currency of most lines, by a column or by the signs of prices. Reject the rest."""
    columns = reading.columns
    if found := list(columns.of("currency")):
        column = merged(found)
        texts = column.each(lambda text: "" if is_none(text) else normalized(text), object)
    elif found := [each for role in ("mid", "last", "value") for each in columns.of(role)]:
        column = merged(found)
        texts = column.each(lambda text: next((_SIGNS[c] for c in text if c in _SIGNS), ""), object)
    else:
        return ""
    currencies = texts[column.codes]
    if not (counts := Counter(filter(None, currencies[~reading.invalid]))):
        return ""
    ((usual, _),) = counts.most_common(1)
    reading.record_origin("currency", column.origin, column.header, usual.upper())
    reading.reject(
        (currencies != usual) & (currencies != ""),
        column.codes,
        lambda i: f"It is in {quoted(texts[i].upper())}, and the sums in {quoted(usual.upper())}.",
    )
    return str(usual)


def _underlyings(reading: Reading, tickers: Column, options: Mask) -> Column:
    """An option is on what a column says, or else on its symbol's root. Shares are themselves."""
    columns = reading.columns
    stated = [each for each in columns.optional("underlying") if _has_names(each)]
    own = merged([*stated, *filter(None, [columns.roots]), tickers])
    codes = np.where(options, own.codes, len(own.texts) + tickers.codes)
    return Column("column", own.header, [*own.texts, *tickers.texts], codes)


def _has_names(column: Column) -> bool:
    """`Underlying` may hold prices."""
    return bool((np.isnan(column.each(lenient_number))[column.codes] & filled(column)).any())


def _numbered(on: Column, known: Mask, shares: Mask) -> tuple[Indices, list[str]]:
    """Number the underlyings as they appear. Each is spelled as its shares are: BRK.B, not BRKB."""
    numbers: dict[str, int] = {}
    by_code = np.full(len(on.texts), -1)
    for code in cancellable(dict.fromkeys(on.codes[known].tolist())):
        by_code[code] = numbers.setdefault(canonical_name(on.texts[code]), len(numbers))
    spelled: dict[int, int] = {}
    for lines in (known & shares, known):
        for code in cancellable(dict.fromkeys(on.codes[lines].tolist())):
            spelled.setdefault(by_code[code], code)
    names = [display_name(on.texts[spelled[i]]) for i in cancellable(range(len(numbers)))]
    return np.where(known, by_code[on.codes], -1), names
