"""What an account's sums lack, and where its figures may mislead."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from app.accounts.account import Account
from app.arrays import Array, Mask
from app.files.notation.numbers import hundredth
from app.files.notation.text import MAX_LISTED, comma_list
from app.files.query import as_text
from app.files.suggestions import Advice, advising
from app.problems import Notice
from app.routes.account.positions import Solved
from app.schemas.constraints import suspicions

_MAX_RUNS = 100  # of lines in a warning, which may have to fit in a header
# How far a value may be from the mark without a warning.
_RELATIVE_TOLERANCE = 0.25  # A broker solves its volatilities with another rate, yield and clock.
_ABSOLUTE_TOLERANCE = 0.05  # in currency. It is one tick, which is all of a cheap option's price.


def _lines(account: Account, positions: Mask) -> str:
    """Name some positions' lines, as in `lines 3, 7, 9-20`."""
    lines = account.lines[positions]
    ends = np.flatnonzero(np.diff(lines, append=-1) != 1)
    runs = islice(zip(lines[np.append(0, ends[:-1] + 1)], lines[ends], strict=True), _MAX_RUNS)
    named = [f"{a}-{b}" if b - a > 5 else ", ".join(map(str, range(a, b + 1))) for a, b in runs]
    more = " and more" if ends.size > _MAX_RUNS else ""
    return f"{'line' if lines.size == 1 else 'lines'} {', '.join(named)}{more}"


def incomplete(account: Account, solved: Solved) -> Iterator[Notice]:
    if (missing := solved.missing).any():
        first = missing.argmax()
        message = (
            f"The sums lack {_lines(account, missing)}. "
            f"On line {account.lines[first]}: {solved.messages[first]}"
        )
        yield Notice("incomplete", "file", message)


def off_the_mark(account: Account, p: Array) -> Iterator[Notice]:
    """A volatility that is given, or is 0, need not give the price. Far off, an input is wrong."""
    off = account.held.options & (
        abs(p - account.price) > _RELATIVE_TOLERANCE * account.price + _ABSOLUTE_TOLERANCE
    )
    if (off := off & (account.price > 0) & (account.as_read.contracts.t > 0)).any():
        lines = _lines(account, off)
        message = f"The value is far from the file's price on {lines}. Check the spot and date."
        warning = Notice("file_disagrees", "s", message)
        advice = Advice({"vol_from": "mid"}, "to imply the volatilities from the prices instead")
        has_own = np.isfinite(account.as_read.contracts.sigma[off]).any()
        yield advising(warning, advice) if has_own else warning


def stale_prices(account: Account, solved: Solved) -> Iterator[Notice]:
    if (stale := account.stale & solved.counted).any():
        message = (
            f"On {_lines(account, stale)}, the last price is far from the mark that the market "
            "value gives. The trade may be old. Else the quantity or the multiplier is wrong."
        )
        yield Notice("stale_price", "file", message)


def _names(account: Account, positions: Mask) -> str:
    numbers = np.unique(account.held.underlying[positions])
    return comma_list([account.held.names[i] for i in numbers[: MAX_LISTED + 1]])


def about_betas(account: Account, solved: Solved) -> Iterator[Notice]:
    query, by_beta = account.query, account.query.shock_by == "beta"
    if (lacking := solved.counted & np.isnan(account.beta)).any() and (query.index or by_beta):
        lack = f"There is no beta for {_names(account, lacking)}"
        advice = "Add beta by name. A first value without a name is for all the others."
        if query.index:
            yield Notice("no_beta_delta", "beta", f"{lack}, and so no total beta_delta. {advice}")
        if by_beta:
            yield Notice("beta_assumed", "beta", f"{lack}, so the shocks take 1. {advice}")
    if by_beta:
        return
    if not query.index and query.beta.given and np.isfinite(account.beta).any():
        message = "beta_delta needs the price of the index too. Add index, like index=580."
        yield Notice("no_beta_delta", "index", message)
    if (inverse := solved.counted & (account.beta < 0)).any():
        message = (
            f"The beta of {_names(account, inverse)} is negative, but the shocks move every spot "
            "the same way, so a hedge counts as a risk."
        )
        yield advising(Notice("negative_beta", "shock_by", message), Advice({"shock_by": "beta"}))


def about_shocks(account: Account, solved: Solved) -> Iterator[Notice]:
    query, sigma = account.query, solved.options.contracts.sigma
    for name, shocks in (("shocks", query.shocks), ("vol_shocks", query.vol_shocks)):
        advice = Advice({name: as_text(map(hundredth, shocks))}, "if they are in percent")
        yield from (advising(each, advice) for each in suspicions(name, np.array(shocks)))
    if (floored := (sigma > 0) & (sigma <= -min(query.vol_shocks, default=0))).any():
        message = (
            f"A shock takes the volatility to zero or below on {_lines(account, floored)}. The "
            "option is then valued at zero volatility."
        )
        yield Notice("volatility_floored", "vol_shocks", message)
