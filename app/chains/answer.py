"""Prices a chain that has been read."""

import numpy as np

from app.chains.chain import Chain, priceable
from app.chains.checks.parity import calls_against_puts
from app.chains.checks.quotes import against_the_file, unused
from app.chains.reply import CHAIN_STATUSES
from app.formats.columns import input_columns, overflows
from app.formats.result import Result
from app.pricing.implied import Status

_EXPIRED, _INVALID = map(CHAIN_STATUSES.index, ("expired", "invalid"))


def answer_chain(chain: Chain, threads: int) -> Result:
    query, as_read = chain.query, chain.as_read
    live = as_read._replace(contracts=priceable(as_read.contracts, chain.invalid))
    if chain.vol_from == "iv":
        sigma = live.contracts.sigma
        status = np.where(np.isnan(sigma), Status.NO_QUOTE, Status.OK)
    else:
        sigma, status, *_ = live.implied(chain.premiums.middle, threads)
    unpriced = np.isnan(live.contracts.t)
    status = np.where(chain.invalid, _INVALID, np.where(unpriced, _EXPIRED, status))
    solved = live.having(sigma=sigma)
    values = solved.greeks(query.outputs, market_units=query.units == "market", threads=threads)
    outputs = dict(zip(query.outputs, values, strict=True))

    inputs = input_columns(as_read.contracts._replace(sigma=sigma))
    inputs["calput"][np.isnan(as_read.contracts.sign)] = None
    columns = {
        "line": chain.lines,
        **{name: inputs[name] for name in ("calput", "x", "s", "t", "r", "q", "sigma")},
        "status": np.array(CHAIN_STATUSES, object)[status],
        "message": chain.messages,
        **outputs,
    }
    warnings = [
        *chain.warnings,
        *against_the_file(chain, solved),
        *calls_against_puts(chain, solved),
        *unused(chain, live),
        *overflows(outputs, expected=np.isnan(sigma)),
    ]
    headers = _apart(chain.headers, set(columns))
    return Result(query.units, warnings, {"read": chain.read}, {}, columns, headers, chain.records)


def _apart(headers: list[str], results: set[str]) -> list[str]:
    """Prefix the file's headers that a result also has, until no other column has them."""
    taken = results | set(headers)

    def prefixed(name: str) -> str:
        return prefixed(f"file_{name}") if name in taken else name

    return [prefixed(name) if name in results else name for name in headers]
