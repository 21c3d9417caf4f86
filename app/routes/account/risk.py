"""The sums by underlying and in all, with the stress test."""

from typing import Any

import numpy as np

from app.accounts.account import Account
from app.accounts.query import AccountQuery
from app.arrays import Array
from app.pricing.outputs import EVERY_OUTPUT
from app.routes.account.holdings import Holdings
from app.routes.account.positions import Solved
from app.routes.account.stress import stress_test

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


@np.errstate(all="ignore")
def risk(
    account: Account, solved: Solved, positions: dict[str, Array], threads: int
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the reply's `underlyings` and `totals`. A name where nothing counts is left out."""
    query, rows = account.query, np.flatnonzero(solved.counted)
    present, first, group = np.unique(
        account.held.underlying[rows], return_index=True, return_inverse=True
    )
    s, beta = account.as_read.contracts.s[rows[first]], account.beta[rows[first]]

    def summed(values: Array) -> Array:
        return np.bincount(group, values[rows], present.size).astype(float)

    currencies = account.held.currencies.take(rows[first])
    sums = {name: summed(values) for name, values in positions.items()}
    each = {
        "name": np.array(account.held.names, object)[present],
        "s": s,
        "model": np.where(account.held.on_futures[rows[first]], "black76", query.model).astype(
            object
        ),
        "currency": currencies.or_none(),
        **{name: sums[name] for name in query.outputs if name in sums},
        "cash_delta": sums["delta"] * s * currencies.fx,
        "cash_gamma": sums["gamma"] * s * s / 100 * currencies.fx,
    }
    if (query.index or query.shock_by == "beta") and np.isfinite(beta).any():
        each["beta"] = beta
        if query.index:
            each["beta_delta"] = each["cash_delta"] * beta / query.index
    totals = {name: each[name].sum() for name in (*ADDITIVE, *_IN_CASH) if name in each}

    weights = account.quantity * account.multiplier * account.held.currencies.fx
    is_option = account.held.options[rows]
    in_order = rows[is_option][np.argsort(group[is_option], kind="stable")]
    options, counts = solved.options.take(in_order), np.bincount(group[is_option], None, s.size)
    holdings = Holdings(
        options,
        weights[in_order],
        today=options.greeks(["p"], threads)[0],
        starts=np.cumulative_sum(counts, include_initial=True),
        exposure=summed(np.where(account.held.options, 0, weights)) * s,
        beta=account.shock_betas()[rows[first]],
    )
    stress, total_stress = stress_test(holdings, query, threads)
    return each | stress, totals | total_stress
