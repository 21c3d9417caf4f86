"""The sums by underlying and in all, with the profit and loss when every spot moves."""

from typing import Any

import numpy as np

from app.accounts.account import Account
from app.accounts.query import AccountQuery
from app.arrays import Array
from app.pricing.outputs import EVERY_OUTPUT
from app.pricing.scenarios import Groups, Shocks, scenario_pnl
from app.routes.account.positions import Solved

# What is counted in shares, or for a move of one unit of a spot, doesn't add up across underlyings.
ADDITIVE = [
    name
    for name, output in EVERY_OUTPUT.items()
    if output.unit.startswith("currency") and "spot" not in output.unit
]
_IN_CASH = ("cash_delta", "cash_gamma", "beta_delta")


def computed(query: AccountQuery) -> list[str]:
    """Return the outputs that were asked for, and those that the sums need besides."""
    return [name for name in EVERY_OUTPUT if name in (*query.outputs, "p", "delta", "gamma")]


def shocks_of(query: AccountQuery) -> Shocks:
    return Shocks(np.array(query.shocks), np.zeros(1), np.zeros(1))


@np.errstate(all="ignore")
def by_underlying(
    account: Account, solved: Solved, positions: dict[str, Array], threads: int
) -> dict[str, Any]:
    """Sum the positions that count. An underlying without any is left out."""
    query, rows = account.query, np.flatnonzero(solved.counted)
    present, first, group = np.unique(
        account.held.underlying[rows], return_index=True, return_inverse=True
    )
    s, beta = account.as_read.contracts.s[rows[first]], account.beta[rows[first]]

    def summed(values: Array) -> Array:
        return np.bincount(group, values[rows], present.size).astype(float)

    sums = {name: summed(values) for name, values in positions.items()}
    found = {
        "name": np.array(account.held.names, object)[present],
        "s": s,
        **{name: sums[name] for name in query.outputs},
        "cash_delta": sums["delta"] * s,
        "cash_gamma": sums["gamma"] * s * s / 100,
    }
    if query.index and np.isfinite(beta).any():
        found |= {"beta": beta, "beta_delta": found["cash_delta"] * beta / query.index}

    shocks, weights = shocks_of(query), account.quantity * account.multiplier
    pnl = np.outer(summed(np.where(account.held.shares, weights, 0)) * s, shocks.spot) + 0.0
    in_order = np.argsort(group, kind="stable")
    if (order := in_order[account.held.options[rows[in_order]]]).size:
        book, groups = solved.options.take(rows[order]), Groups(group[order], present.size)
        cube = scenario_pnl(book, weights[rows[order]], shocks, groups=groups, threads=threads)
        pnl += cube[:, :, 0, 0]
    return found | {"pnl": pnl, "worst": pnl.min(axis=1)}


@np.errstate(all="ignore")
def totals(underlyings: dict[str, Any]) -> dict[str, Any]:
    names = [name for name in (*ADDITIVE, *_IN_CASH, "pnl") if name in underlyings]
    sums = {name: underlyings[name].sum(axis=0) for name in names}
    return sums | {"worst": sums["pnl"].min()}
