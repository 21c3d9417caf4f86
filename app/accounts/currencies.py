"""Each line's currency, and what that is worth in the account's. No rate is ever assumed."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.accounts.cells import filled, merged
from app.accounts.currency_codes import (
    CODES,
    MAJOR_UNITS,
    currency_code,
    currency_within,
    split_listing,
)
from app.accounts.names import canonical_name, is_isin
from app.accounts.query import AccountQuery
from app.arrays import Array, Indices, Mask
from app.files.contracts.reading import Reading
from app.files.markets import UNITED_STATES
from app.files.notation.numbers import is_none
from app.files.notation.text import MAX_LISTED, comma_list, quoted
from app.files.query import as_text
from app.files.suggestions import Advice, advising, as_query
from app.files.values.columns import Column, cancellable
from app.problems import Fault, Notice, ProblemError

Codes = NDArray[np.object_]  # by line, and empty where nothing tells

_CODE_AND_AMOUNT = re.compile(r"(?P<code>[A-Za-z]{3})( ?-?[\d.,]+)?")
_SHARED_SIGNS = "$¥"  # Each stands for several currencies, so a ticker's suffix says more.


class Currencies(NamedTuple):
    account: str  # empty if nothing tells
    codes: Codes
    fx: Array  # by line: what a unit is worth in the account's currency, or NaN

    def take(self, rows: Indices) -> "Currencies":
        return Currencies(self.account, self.codes[rows], self.fx[rows])

    def or_none(self) -> Codes:
        return np.where(self.codes == "", np.array(None), self.codes)

    def in_dollars(self) -> Mask:
        """Tell which lines are in US dollars, or may be."""
        return np.asarray((self.codes == "USD") | (self.codes == ""))


def currencies(reading: Reading, query: AccountQuery, underlyings: Column) -> Currencies:
    """The account's is the query's, or the commonest. Reject the lines that lack a rate."""
    codes, given = _by_line(reading, query, underlyings), dict(query.fx)
    present = Counter(codes[~reading.invalid])
    account = query.currency or max(
        present, key=lambda code: (present[code], code not in given), default=""
    )
    if not query.currency and (given or len(present) > 1):
        account = MAJOR_UNITS.get(account, account)
    _check_own_rate(account, given, present)
    rates = _with_hundredths(given | {account: 1})
    fx = np.fromiter((rates.get(code, math.nan) for code in cancellable(codes)), float)
    if lacking := [code for code in present if code not in rates]:
        reading.warnings.append(_asking_for_rates(reading, codes, lacking, account, given))
    reading.reject(
        np.isnan(fx),
        np.arange(fx.size),
        lambda i: f"It is in {quoted(codes[i])}, and the sums in {quoted(account)}. It needs fx.",
    )
    if given and present.keys() <= {account}:
        reading.warnings += _unused_rates(reading, account)
    return Currencies(account, codes, fx)


def _by_line(reading: Reading, query: AccountQuery, underlyings: Column) -> Codes:
    """A line's own word comes first, then its ticker's suffix, then its underlying's lines."""
    stated, signed = _stated(reading)
    by_suffix = underlyings.each(lambda text: split_listing(text)[1], object)[underlyings.codes]
    if reading.source.market is UNITED_STATES:  # There MKC.V is a class of shares.
        by_suffix[:] = ""
    suffixed = (by_suffix != "") & (stated == "")
    stated = np.where((stated == "") & ~suffixed, signed, stated)
    codes = np.where(suffixed, by_suffix, stated)
    if suffixed.any():
        reading.record_origin("currency", "symbol", underlyings.header)
    reading.warnings += _doubts(reading, underlyings, codes, suffixed)
    bare = "USD" if suffixed.any() or reading.columns.market is UNITED_STATES else query.currency
    if not (known := codes != "").any():
        return np.full(codes.size, bare or "", object)

    names = underlyings.each(canonical_name, object)[underlyings.codes]
    by_name = dict(zip(names[known], codes[known], strict=True))
    codes[~known] = [by_name.get(name, "") for name in cancellable(names[~known])]
    # A file that names the currency of a few lines only leaves out the usual one.
    votes = Counter([*stated[stated != ""], *codes[codes == ""]])
    usual = max(votes, key=votes.__getitem__, default="")
    return np.where(codes == "", usual or bare or "USD", codes)


def _stated(reading: Reading) -> tuple[Codes, Codes]:
    """Return what a column or the prices say for sure, and what a sign such as $ suggests."""
    columns = reading.columns
    stated, signed = np.full((2, columns.options), "", object)
    if quotes := [each for role in ("mid", "last", "value") for each in columns.of(role)]:
        prices = merged(quotes)
        signed = prices.each(currency_within, object)[prices.codes]
        if (in_header := currency_within(quotes[0].header.replace("$", ""))) != "":
            signed[(signed == "") & filled(quotes[0])] = in_header
        unsure = prices.each(lambda text: any(sign in text for sign in _SHARED_SIGNS), bool)
        stated = np.where(unsure[prices.codes], "", signed)
        if (signed != "").any():
            reading.record_origin("currency", prices.origin, prices.header)
    if found := list(columns.of("currency")) or _unnamed_column(reading):
        column = merged(found)
        reading.record_origin("currency", column.origin, column.header)
        own = column.each(lambda text: currency_within(text) or currency_code(text), object)
        stated = np.where(filled(column), own[column.codes], stated)
    return stated, signed


def _unnamed_column(reading: Reading) -> list[Column]:
    """Look for codes under an unknown header. Of several such columns, the lines' own vary most."""
    table, counts = reading.columns.table, {}
    for i, meanings in enumerate(table.header.meanings):
        cells = [] if meanings else [row[i].strip() for row in table.sample if not is_none(row[i])]
        found = [_CODE_AND_AMOUNT.fullmatch(cell) for cell in cells]
        codes = {currency_code(each["code"]) if each else "" for each in found}
        if codes and codes <= CODES - {"BTC", "ETH"}:  # Those are tickers too.
            counts[i] = len(codes)
    return [reading.columns.at((max(counts, key=counts.__getitem__),))] if counts else []


def _doubts(reading: Reading, names: Column, codes: Codes, suffixed: Mask) -> Iterator[Notice]:
    def texts(lines: Mask) -> list[str]:
        return [names.texts[i] for i in np.unique(names.codes[lines & ~reading.invalid])]

    advice = "If that is wrong, give the file a column Currency."
    if in_pence := texts(suffixed & (codes == "GBX")):
        message = f"The prices of {comma_list(in_pence)} were taken as pence. {advice}"
        yield Notice("currency_assumed", "file", message)
    countries = {text[:2].upper() for text in cancellable(texts(codes == "")) if is_isin(text)}
    if len(countries) > 1:
        message = f"Shares of several countries were taken to be in one currency. {advice}"
        yield Notice("currency_assumed", "file", message)


def _with_hundredths(rates: Mapping[str, float]) -> dict[str, float]:
    """A rate for pounds is one for pence, and the other way round."""
    pairs = MAJOR_UNITS.items()
    minors = {minor: rates[major] / 100 for minor, major in pairs if major in rates}
    majors = {major: rates[minor] * 100 for minor, major in pairs if minor in rates}
    return minors | majors | dict(rates)


def _check_own_rate(account: str, given: Mapping[str, float], present: Counter[str]) -> None:
    """A rate for the account's own currency shows that another one was meant."""
    rates = _with_hundredths(given)
    if not math.isclose(rates.get(account, 1), 1):
        message = f"The account's currency is {account}, so its rate in fx can only be 1."
        others = [code for code in present if code in CODES and rates.get(code, 1) == 1]
        advice = (Advice({"currency": code}, "if the rates are in that") for code in others)
        fault = Fault("conflict", "fx", message)
        otherwise = "currency, to name the currency that your rates convert into"
        raise ProblemError(advising(fault, *advice, otherwise=otherwise))


def _asking_for_rates(
    reading: Reading, codes: Codes, lacking: list[str], account: str, given: Mapping[str, float]
) -> Notice:
    """Interactive Brokers may have the rates, each to a base that needn't be the account's."""
    wanted = list(dict.fromkeys(MAJOR_UNITS.get(code, code) for code in lacking))[:MAX_LISTED]
    message = f"The sums are in {account}, unless currency names another, and lack "
    notice = Notice("missing_input", "fx", f"{message}{comma_list(wanted)}.")
    to_base = reading.optional_numbers(reading.columns.of("fx_to_base"), reading.numbers.amounts)
    in_file = dict(zip(codes[to_base > 0], to_base[to_base > 0].tolist(), strict=True))
    if in_file.keys() >= {account, *wanted}:
        rates = {code: f"{in_file[code] / in_file[account]:.6g}" for code in wanted}
        return advising(notice, Advice({"fx": as_text({**given, **rates})}, "for the file's rates"))
    form = as_query({"fx": as_text({**given, **dict.fromkeys(wanted, "RATE")})})
    return advising(notice, otherwise=f"{form}, where RATE is what one unit is worth in {account}")


def _unused_rates(reading: Reading, account: str) -> Iterator[Notice]:
    if "currency" not in reading.inputs:
        message = (
            f"The file names no currency, so all of it was taken to be in {account or 'one'}, and "
            "fx wasn't used. If a column has the currencies, add columns=currency:HEADER."
        )
        yield Notice("currency_assumed", "fx", message)
