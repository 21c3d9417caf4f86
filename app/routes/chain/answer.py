"""Prices a chain that has been read."""

from dataclasses import replace
from typing import Any

import numpy as np

from app.arrays import Mask
from app.chains.chain import Chain
from app.chains.checks.calls_and_puts import calls_against_puts, spot_against_forward
from app.chains.checks.exercise import priced_as_american
from app.chains.checks.nothing_priced import nothing_priced
from app.chains.checks.quotes import against_the_file, unused
from app.formats.result import Result
from app.pricing.implied import Status
from app.pricing.parity import implied_yield, without_wide
from app.problems import Notice
from app.routes.chain.surface import on_surface
from app.routes.shared.columns import input_columns, output_columns
from app.routes.shared.cost import out_of_range
from app.routes.shared.files import EXPIRED, INVALID, LINE_STATUSES
from app.schemas.inputs import IMPLIED
from app.surfaces.fitting.expiries import with_gaps_filled


def answer(chain: Chain, threads: int) -> Result:
    if chain.as_read.numerical:
        if chain.query.q == IMPLIED:
            chain = _with_searched_yields(chain, threads)
        chain = _within_range(chain)
    members: dict[str, Any] = {"read": chain.read}
    fit_warnings: list[Notice] = []
    if chain.vol_from == "surface":
        sigma, rule, fit, fit_warnings = on_surface(chain, threads)
        on_it = replace(chain.as_read.having(sigma=sigma), rule=rule)
        chain = _within_range(replace(chain, as_read=on_it))
        members |= fit
    query, as_read, live = chain.query, chain.as_read, chain.live()
    if chain.vol_from in ("iv", "surface"):
        sigma = live.contracts.sigma
        status = np.where(np.isnan(sigma), Status.NO_QUOTE, Status.OK)
    else:
        sigma, status, *_ = live.implied(chain.premiums.middle, threads)
    unpriced = np.isnan(live.contracts.t)
    status = np.where(chain.invalid, INVALID, np.where(unpriced, EXPIRED, status))
    solved = live.having(sigma=sigma)
    outputs, overflows = output_columns(solved, query, threads)

    inputs = input_columns(as_read.contracts._replace(sigma=sigma))
    inputs["calput"][np.isnan(as_read.contracts.sign)] = None
    columns = {
        "line": chain.lines,
        **{name: inputs[name] for name in ("calput", "x", "s", "t", "r", "q", "sigma")},
        "status": np.array(LINE_STATUSES, object)[status],
        "message": chain.messages,
        **chain.details,
        **outputs,
    }
    warnings = [
        *chain.warnings,
        *nothing_priced(chain, columns["status"]),
        *priced_as_american(chain, live, threads),
        *against_the_file(chain, solved, threads),
        *calls_against_puts(chain, solved, threads),
        *spot_against_forward(chain, live.contracts),
        *unused(chain, live, threads),
        *fit_warnings,
        *overflows,
    ]
    headers = _with_prefixes(chain.headers, set(columns))
    return Result(query.units, warnings, members, {}, columns, headers, chain.records)


def _with_searched_yields(chain: Chain, threads: int) -> Chain:
    contracts, features = chain.live().contracts, chain.as_read.features
    premiums = without_wide(contracts, *chain.premiums[:2], chain.forwards)
    q = implied_yield(contracts, premiums, chain.forwards, features=features, threads=threads)
    if chain.vol_from == "surface":
        q = with_gaps_filled(q, contracts.t)
    why = "No yield is implied for this expiry: none gives its calls and puts one volatility."
    chain = replace(chain, as_read=chain.as_read.having(q=q))
    return _rejecting(chain, np.isnan(q) & np.isfinite(contracts.t), why)


def _within_range(chain: Chain) -> Chain:
    for options, why in out_of_range(chain.live()):
        chain = _rejecting(chain, options, why)
    return chain


def _rejecting(chain: Chain, options: Mask, why: str) -> Chain:
    messages = chain.messages.copy()
    messages[options] = why
    return replace(chain, invalid=chain.invalid | options, messages=messages)


def _with_prefixes(headers: list[str], results: set[str]) -> list[str]:
    """Prefix the file's headers that a result also has, until no other column has them."""
    taken = results | set(headers)

    def prefixed(name: str) -> str:
        return prefixed(f"file_{name}") if name in taken else name

    return [prefixed(name) if name in results else name for name in headers]
