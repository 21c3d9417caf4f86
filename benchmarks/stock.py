"""A US stock's whole chain through POST /chain: American, on a surface, with ten dividends."""

from datetime import date, timedelta
from functools import partial

import numpy as np

from app.pricing.contracts import CALL, PUT, Contracts
from app.pricing.greeks import greeks
from benchmarks.measure import in_seconds, services, table
from tests.american_reference import features
from tests.servers import Server, connect

ROUNDS = 3
_SPOT, _RATE, _TODAY = 400.0, 0.03, date(2027, 1, 15)
# As an index fund lists them: 18 expiries before the first ex-date, and 16 out to 2½ years.
_DAYS = np.append(np.arange(3, 57, 3), np.geomspace(70, 900, 16).round())
_STRIKES = 128
_DIVIDENDS = [(round((63 + 91 * i) / 365, 6), 1.6) for i in range(10)]
_QUERY = f"r={_RATE}&q=implied&exercise=american&vol_from=surface"


def chain_file(dividends: list[tuple[float, float]]) -> bytes:
    """Return a call and a put at each strike, priced on a skew, and quoted in cents."""
    axes = np.meshgrid(_DAYS, np.linspace(-4, 2, _STRIKES), [CALL, PUT], indexing="ij")
    days, z, sign = (each.ravel() for each in axes)
    t = days / 365
    x, sigma = (_SPOT * np.exp(0.22 * z * np.sqrt(t))).round(2), 0.22 - 0.025 * z + 0.003 * z * z
    contracts = Contracts(sign, x, _SPOT, t, sigma, _RATE, 0.002)
    (p,) = greeks(contracts, ["p"], features=features(dividends), threads=2)
    lines = ["Quote Date,Expiry,Type,Strike,Bid,Ask,Spot"]
    for left, w, strike, price in zip(days, sign, x, p, strict=True):
        terms = f"{_TODAY},{_TODAY + timedelta(left)},{'Call' if w == CALL else 'Put'},{strike}"
        lines.append(f"{terms},{0.995 * price:.2f},{1.005 * price + 0.01:.2f},{_SPOT}")
    return "\n".join(lines).encode()


def upload(server: Server, query: str, body: bytes) -> None:
    with connect(server.url) as client:
        client.post(f"/chain?{query}", content=body, timeout=120).raise_for_status()


def main() -> None:
    schedule = ",".join(f"{t}:{amount}" for t, amount in _DIVIDENDS)
    cases = {
        "None": (_QUERY, chain_file([])),
        "Ten": (f"{_QUERY}&dividends={schedule}", chain_file(_DIVIDENDS)),
    }
    title = f"POST /chain?{_QUERY}, with {2 * _STRIKES * len(_DAYS):,} options, in seconds."
    with services() as servers:

        def row(name: str) -> list[str]:
            tasks = {key: partial(upload, each, *cases[name]) for key, each in servers.items()}
            return [name, *in_seconds(tasks, ROUNDS)]

        table(title, ["Dividends", *servers], map(row, cases))
