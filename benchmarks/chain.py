"""How POST /chain scales: the time and the server's peak memory for 10,000 and 100,000 rows."""

from datetime import date, timedelta
from functools import partial

import numpy as np

from app.pricing.contracts import CALL, PUT, Contracts
from app.pricing.greeks import greeks
from benchmarks.measure import medians, peak, seconds, table
from tests.servers import Server, connect, serve

QUERY = "r=0.04&q=implied&vol_from=mid"  # the longest way through
ROUNDS = 7
_EXPIRIES = 50
_SPOT, _TODAY = 5000.0, date(2027, 1, 15)
_HEADER = "Symbol,Quote Date,Expiry,Type,Strike,Bid,Ask,Last,Volume,Open Interest,IV,Spot"


def chain_file(rows: int) -> bytes:
    """Return a CSV chain with an option on each of so many rows. It lacks only `r` and `q`."""
    i = np.arange(rows)
    strikes = -(-rows // (2 * _EXPIRIES))
    sign = np.where(i % 2, PUT, CALL)
    x = np.round(_SPOT * (0.6 + 0.8 * (i // 2 % strikes + 0.5) / strikes), 2)
    days = 7 * (1 + i // (2 * strikes))
    sigma = 0.18 - 0.15 * np.log(x / _SPOT) + 0.3 * np.log(x / _SPOT) ** 2
    (price,) = greeks(Contracts(sign, x, _SPOT, days / 365, sigma, 0.04, 0.01), ["p"])
    lines = [_HEADER]
    for n, w, strike, left, vol, p in zip(i, sign, x, days.tolist(), sigma, price, strict=True):
        expiry, kind = _TODAY + timedelta(left), "Call" if w == CALL else "Put"
        symbol = f"IDX{expiry:%y%m%d}{kind[0]}{round(1000 * strike):08}"
        quotes = f"{0.995 * p:.2f},{1.005 * p + 0.01:.2f},{p:.2f},{n % 977},{n % 9973},{vol:.2%}"
        lines.append(f"{symbol},{_TODAY},{expiry},{kind},{strike:.2f},{quotes},{_SPOT:.2f}")
    return "\n".join([*lines, ""]).encode()


def upload(server: Server, body: bytes) -> None:
    with connect(server.url) as client:
        client.post(f"/chain?{QUERY}", content=body).raise_for_status()


def main() -> None:
    """Each size has a server of its own, so that the peaks don't mix."""
    with serve() as first, serve() as second:
        servers = {"10,000": first, "100,000": second}
        files = {"10,000": chain_file(10_000), "100,000": chain_file(100_000)}
        trials = {n: partial(seconds, partial(upload, servers[n], files[n])) for n in files}
        found = medians(trials, ROUNDS)
        rows = [
            [n, f"{1000 * took:.0f}", f"{took / found['10,000']:.1f}", peak(servers[n])]
            for n, took in found.items()
        ]
    table(f"POST /chain?{QUERY}.", ["Rows", "Time, ms", "Ratio", "Server's peak, MiB"], rows)
