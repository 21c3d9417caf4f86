"""Prices a chain that has been read."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.chains.chain import Chain, priceable
from app.chains.reply import CHAIN_STATUSES
from app.pricing.greeks import greeks
from app.pricing.implied import Status, implied_volatility
from app.problems import Notice

_EXPIRED, _INVALID = map(CHAIN_STATUSES.index, ("expired", "invalid"))


@dataclass
class Answer:
    units: str
    warnings: list[Notice]
    members: dict[str, Any]
    columns: dict[str, NDArray[Any]]
    file_headers: list[str]
    file_records: NDArray[Any]


def answer_chain(chain: Chain, threads: int) -> Answer:
    query, contracts = chain.query, priceable(chain.contracts, chain.invalid)
    if chain.premiums is None:
        sigma = contracts.sigma
        status = np.where(np.isnan(sigma), Status.NO_QUOTE, Status.OK)
    else:
        sigma, status, *_ = implied_volatility(contracts, chain.premiums, threads=threads)
    status = np.where(chain.invalid, _INVALID, np.where(np.isnan(contracts.t), _EXPIRED, status))
    values = greeks(
        contracts._replace(sigma=sigma),
        query.outputs,
        model=query.model,
        market_units=query.units == "market",
        threads=threads,
    )
    outputs = dict(zip(query.outputs, values, strict=True))
    overflows = [
        Notice(
            "overflow", name, f"A value of {name} is too large for a double, and is sent as null."
        )
        for name, each in outputs.items()
        if not (np.isfinite(each) | np.isnan(sigma)).all()
    ]

    sign = chain.contracts.sign
    columns = {
        "line": chain.lines,
        "calput": np.array([None, "C", "P"], object)[(sign > 0) + 2 * (sign < 0)],
        **{name: getattr(chain.contracts, name) for name in ("x", "s", "t", "r", "q")},
        "sigma": sigma,
        "status": np.array(CHAIN_STATUSES, object)[status],
        "message": chain.messages,
        **outputs,
    }
    headers = _apart(chain.headers, set(columns))
    warnings = chain.warnings + overflows
    return Answer(query.units, warnings, {"read": chain.read}, columns, headers, chain.records)


def _apart(headers: list[str], results: set[str]) -> list[str]:
    """Prefix the file's headers that a result also has, until no other column has them."""
    taken = results | set(headers)

    def prefixed(name: str) -> str:
        return prefixed(f"file_{name}") if name in taken else name

    return [prefixed(name) if name in results else name for name in headers]
