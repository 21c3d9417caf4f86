"""Prices an account that has been read, and warns of what its sums lack."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.accounts.account import Account
from app.arrays import Array, Mask
from app.files.notation.text import comma_list
from app.formats.result import Result
from app.problems import Notice
from app.routes.account.positions import Solved, outputs, solve
from app.routes.account.risk import by_underlying, computed, totals
from app.routes.shared.columns import input_columns, overflows
from app.routes.shared.files import LINE_STATUSES
from app.schemas.constraints import suspicions

_MAX_RUNS = 100  # of lines in a warning, which may have to fit in a header
# How far a value may be from the mark without a warning.
_RELATIVE_TOLERANCE = 0.25  # A broker solves its volatilities with another rate, yield and clock.
_ABSOLUTE_TOLERANCE = 0.05  # in currency. It is one tick, which is all of a cheap option's price.


@np.errstate(all="ignore")
def answer(account: Account, threads: int) -> Result:
    query, solved = account.query, solve(account, threads)
    per_unit = outputs(account, solved, computed(query), threads)
    weights = account.quantity * account.multiplier
    values = {name: each * weights + 0.0 for name, each in per_unit.items()}  # which is never -0
    underlyings = by_underlying(account, solved, values, threads)
    sums = totals(underlyings)
    positions = _terms(account, solved) | {name: values[name] for name in query.outputs}
    members = {
        "complete": bool(solved.counted.all()),
        "shocks": np.array(query.shocks),
        "totals": sums,
        "underlyings": underlyings,
        "positions": positions,
        "read": account.read,
    }
    figures = underlyings | sums
    warnings = [
        *_missing(account, solved),
        *account.warnings,
        *_off_the_mark(account, per_unit["p"]),
        *_without_beta(account, underlyings),
        *suspicions("shocks", np.array(query.shocks)),
        *overflows({name: figures[name] for name in (*query.outputs, "cash_gamma", "pnl")}),
    ]
    return Result(query.units, warnings, members, inputs=positions)


def _terms(account: Account, solved: Solved) -> dict[str, Any]:
    held, contracts = account.held, account.as_read.contracts
    inputs = input_columns(contracts)

    def labels(choices: list[str | None], which: NDArray[Any]) -> NDArray[Any]:
        return np.array(choices, object)[which.astype(np.intp)]

    return {
        "line": account.lines,
        "symbol": held.symbols,
        "underlying": labels([*held.names, None], held.underlying),
        "instrument": labels([None, "shares", "option"], held.shares + 2 * held.options),
        "calput": np.where(np.isnan(contracts.sign), np.array(None), inputs["calput"]),
        "x": contracts.x,
        "expiry": account.expiry,
        "t": contracts.t,
        "exercise": labels([None, "european", "american"], held.options * (1 + account.american)),
        **{name: inputs[name] for name in ("s", "r", "q")},
        "quantity": account.quantity,
        "multiplier": account.multiplier,
        "price": account.price,
        **(account.quotes._asdict() if account.query.details else {}),
        "status": labels([*LINE_STATUSES], solved.status),
        "message": solved.messages,
        "sigma": solved.options.contracts.sigma,
    }


def _lines(account: Account, positions: Mask) -> str:
    """Name some positions' lines, as in `lines 3, 7, 9-20`."""
    lines = account.lines[positions]
    ends = np.flatnonzero(np.diff(lines, append=-1) != 1)
    runs = islice(zip(lines[np.append(0, ends[:-1] + 1)], lines[ends], strict=True), _MAX_RUNS)
    named = [f"{a}-{b}" if b - a > 5 else ", ".join(map(str, range(a, b + 1))) for a, b in runs]
    more = " and more" if ends.size > _MAX_RUNS else ""
    return f"{'line' if lines.size == 1 else 'lines'} {', '.join(named)}{more}"


def _missing(account: Account, solved: Solved) -> Iterator[Notice]:
    if (missing := ~solved.counted).any():
        first = missing.argmax()
        message = (
            f"The sums lack {_lines(account, missing)}. "
            f"On line {account.lines[first]}: {solved.messages[first]}"
        )
        yield Notice("incomplete", "file", message)


def _off_the_mark(account: Account, p: Array) -> Iterator[Notice]:
    """A volatility that is given, or is 0, need not give the price. Far off, an input is wrong."""
    off = account.held.options & (
        abs(p - account.price) > _RELATIVE_TOLERANCE * account.price + _ABSOLUTE_TOLERANCE
    )
    if (off := off & (account.price > 0) & (account.as_read.contracts.t > 0)).any():
        message = (
            f"The value is far from the file's price on {_lines(account, off)}. Check s and as_of. "
            "If the file has volatilities, vol_from=mid implies them from the prices instead."
        )
        yield Notice("file_disagrees", "s", message)


def _without_beta(account: Account, underlyings: dict[str, Any]) -> Iterator[Notice]:
    query = account.query
    if query.index is None and np.isfinite(account.beta).any():
        message = "beta_delta needs the price of the index too. Add index, like index=580."
        yield Notice("no_beta_delta", "index", message)
    elif query.index:
        names = underlyings["name"]
        if (lacking := names[np.isnan(underlyings.get("beta", np.full(names.size, np.nan)))]).size:
            message = (
                f"There is no beta for {comma_list(lacking.tolist())}, and so no total beta_delta. "
                "Add beta by name. A first value without a name is for all the others."
            )
            yield Notice("no_beta_delta", "beta", message)
