"""Tells shares, futures and options apart, and names what each line is on."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Self

import numpy as np
from numpy.typing import NDArray

from app.accounts.cells import compacted, either, filled, merged, rejecting_only
from app.accounts.currencies import Currencies, currencies
from app.accounts.futures_lines import FUTURES_KIND
from app.accounts.lines import Line
from app.accounts.names import canonical_name, display_name, is_isin, is_ticker
from app.accounts.query import AccountQuery
from app.arrays import Array, Indices, Mask
from app.files.contracts.listing import exclude
from app.files.contracts.reading import Reading, cell_fault
from app.files.markets import LISTED_ELSEWHERE, UNITED_STATES, Market
from app.files.notation.numbers import is_number, lenient_number
from app.files.notation.symbols import is_type, split_strike
from app.files.notation.text import normalized, words
from app.files.values.columns import Column, cancellable
from app.pricing.parity import group_medians

_OTHER_KIND = re.compile(
    r"\b(bonds?|fixed income|bills?|cds?|war|warrants?|rights?|forex"
    r"|fx|crypto\w*|cmdty|commodity|commodities|structured)\b(?! (funds?|etfs?)\b)"
)
_OPTION_KIND = re.compile(r"\b(opt|options?)\b")
_DESCRIBES_AN_OPTION = re.compile(r"(call|put)\b.*\$ ?\d.*|.*\d (call|put)")
_CFD = re.compile(r"\bcfds?\b", re.IGNORECASE)
# Interactive Brokers adds a small letter to a ticker for its CFD, and for its listing abroad.
_MARKED_TICKER = re.compile(r"[A-Z\d. ]+[a-z]")
_CFD_MARK = re.compile(r"(?<=[A-Z\d])n$| [Cc][Ff][Dd]$")
_BOND_ISIN = re.compile(r"xs|us912")  # of international bonds, and of the US Treasury's
_DESCRIBES_A_BOND = re.compile(
    r"(?!.*\b(etf|ucits|funds?)\b).*(\d ?%|\b(bond|note|bill|bund|gilt)\b)"
)
_OUT_OF_LINE = "Its description is a number, so its cells seem to be out of line."


@dataclass(frozen=True)
class Instruments:
    """By line. One that is none of the three has been rejected."""

    shares: Mask
    futures: Mask
    options: Mask
    on_futures: Mask  # the futures, and their options
    symbols: NDArray[np.object_]  # as the file has them
    underlying: Indices  # among the names, or -1
    names: list[str]  # in order of first appearance
    currencies: Currencies

    @property
    def outright(self) -> Mask:
        """Tell which lines hold the underlying itself."""
        return self.shares | self.futures

    def by_line(self, by_underlying: Array) -> Array:
        return np.append(by_underlying, np.nan)[self.underlying]

    def or_median(self, values: Array, found: Array) -> Array:
        """Fill gaps with the median of what an underlying's lines have."""
        known = np.isfinite(found) & (self.underlying >= 0)
        medians = group_medians(found[known], self.underlying[known], len(self.names))
        return np.where(np.isnan(values), self.by_line(medians), values)

    def take(self, rows: Indices) -> Self:
        by_line = {
            name: each[rows] for name, each in vars(self).items() if isinstance(each, np.ndarray)
        }
        return replace(self, **by_line, currencies=self.currencies.take(rows))  # type: ignore[arg-type]


def instruments(reading: Reading, query: AccountQuery, respelled: dict[int, Line]) -> Instruments:
    columns = reading.columns
    described = [each.indices for each in columns.optional("description")]
    named = [*columns.of("symbol"), *columns.of("underlying")]
    label = merged(sorted(named, key=lambda each: each.indices in described))
    tickers = merged([each for each in named if each.indices not in described] or named)
    reading.use("symbol", label, None)

    on_futures, contracts = _by_line(respelled, "future", label)
    faulty, faults = _by_line(respelled, "fault", label)
    reading.reject(faulty, faults.codes, lambda i: faults.texts[i])
    _reject_other_kinds(reading, on_futures)
    options = _options(reading, label)
    for column in columns.optional("description"):
        reading.reject(_marked(column, is_number), None, lambda _: _OUT_OF_LINE)
    on = either(on_futures, contracts, _underlyings(reading, tickers, options))
    reading.reject(
        ~_marked(on, lambda text: is_ticker(text) or is_isin(text)) & ~on_futures,
        label.codes,
        lambda i: cell_fault("symbol", label, i, "expected a ticker, or an option on one"),
    )
    _reject_bonds(reading, on)
    money = currencies(reading, query, on)
    on = _by_currency(on, money, ~reading.invalid)
    known, shown = ~reading.invalid, either(*_by_line(respelled, "label", label), label)
    found = Instruments(
        known & ~options & ~on_futures,
        known & ~options & on_futures,
        known & options,
        known & on_futures,
        shown.each(lambda text: text or None, object)[shown.codes],
        *_numbered(on, known, shares=~options),
        money,
    )
    columns.market = _market(columns.market, found)
    with rejecting_only(reading, options & ~on_futures):
        exclude(reading)
    return found


def _by_line(respelled: dict[int, Line], member: str, like: Column) -> tuple[Mask, Column]:
    """Return which lines have a member of `Line`, and a column of it."""
    texts = {i: text for i, line in respelled.items() if (text := getattr(line, member))}
    codes = np.zeros(like.codes.size, np.intp)
    codes[list(texts)] = np.arange(1, len(texts) + 1)
    return codes > 0, replace(like, texts=["", *texts.values()], codes=codes)


def _market(known: Market | None, held: Instruments) -> Market | None:
    """Options are taken to be listed in the US, unless their currency or their index is foreign."""
    in_dollars = held.currencies.in_dollars()
    if not (in_dollars & (held.options if held.options.any() else True)).any():
        return None if known is UNITED_STATES else known
    names = (held.names[i] for i in np.unique(held.underlying[held.options & in_dollars]))
    return known or (
        UNITED_STATES if LISTED_ELSEWHERE.isdisjoint(map(canonical_name, names)) else None
    )


def _options(reading: Reading, label: Column) -> Mask:
    """Any sign of an option will do, so that one whose terms are faulty is never read as shares."""
    columns, having = reading.columns, partial(_having, reading)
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


def _having(reading: Reading, role: str, test: Callable[[str], object]) -> Mask:
    found = (_marked(each, test) for each in reading.columns.optional(role))
    return np.asarray(reduce(np.logical_or, found, np.zeros(reading.columns.options, bool)))


def _reject_bonds(reading: Reading, names: Column) -> None:
    """An ISIN doesn't tell shares from a bond, whose price is a percentage."""
    if (by_isin := _marked(names, is_isin)).any():
        bonds = _marked(names, lambda text: _BOND_ISIN.match(normalized(text)))
        bonds |= _having(
            reading, "description", lambda text: _DESCRIBES_A_BOND.match(normalized(text))
        )
        reading.reject(
            by_isin & bonds, None, lambda _: "It seems to be a bond, which isn't priced."
        )


def _reject_other_kinds(reading: Reading, on_futures: Mask) -> None:
    """A future may be on bonds or commodities. One without a name that can be read is rejected."""
    why = "only shares, futures, and options on them or on an index, are priced"
    for column in reading.columns.optional("kind"):
        others = _marked(column, lambda text: _OTHER_KIND.search(words(text)))
        others |= _marked(column, lambda text: FUTURES_KIND.search(words(text)))
        reading.reject(
            others & ~on_futures, column.codes, partial(cell_fault, column.header, column, why=why)
        )


def _underlyings(reading: Reading, tickers: Column, options: Mask) -> Column:
    """An option is on what a column says, or else on its symbol's root. So is a CFD.

    Shares are themselves, since the column may name a fund's index. But it is believed where their
    symbol is an ISIN, or a ticker with a broker's mark.
    """
    columns = reading.columns
    stated = [each for each in columns.optional("underlying") if _has_names(each)]
    own = merged([*stated, *filter(None, [columns.roots]), tickers])
    tickers = compacted(either(options, own, tickers))
    cfds = _having(reading, "kind", _CFD.search)
    cfds |= _having(reading, "symbol", lambda text: text.upper().endswith(" CFD"))
    bare = replace(tickers, texts=[_CFD_MARK.sub("", text) for text in cancellable(tickers.texts)])
    tickers = either(cfds, bare, tickers)
    aliases = _marked(tickers, lambda text: is_isin(text) or _MARKED_TICKER.fullmatch(text))
    return compacted(either(cfds | aliases, merged([*stated, tickers]), tickers))


def _has_names(column: Column) -> bool:
    """`Underlying` may hold prices."""
    return bool((np.isnan(column.each(lenient_number))[column.codes] & filled(column)).any())


def _by_currency(on: Column, money: Currencies, known: Mask) -> Column:
    """A ticker that is held in two currencies has two prices. Name the foreign one ZZQ.CAD."""
    if len(set(money.codes[known])) < 2:
        return on
    names = on.each(canonical_name, object)[on.codes]
    counts = Counter(name for name, _ in {*zip(names[known], money.codes[known], strict=True)})
    foreign = np.array([counts[name] > 1 for name in names]) & (money.codes != money.account)
    texts = [f"{on.texts[on.codes[i]]}.{money.codes[i]}" for i in np.flatnonzero(foreign)]
    return either(foreign, replace(on, texts=texts, codes=np.cumsum(foreign) - 1), on)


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
