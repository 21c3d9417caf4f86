"""How POST /chain scales: the time and the server's peak memory for 10,000 and 100,000 rows.

Run `python -m benchmarks.chain`. Each size gets a server of its own, so that peaks don't mix.
"""

import time
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from app.pricing.contracts import CALL, PUT, Contracts
from app.pricing.greeks import greeks
from app.settings import MIB
from tests.servers import connect, serve

SIZES = (10_000, 100_000)
QUERY = "r=0.04&q=implied&vol_from=mid"  # the longest way through
_REPEATS = 5
_EXPIRIES = 50
_SPOT, _TODAY = 5000.0, date(2027, 1, 15)
_HEADER = "Symbol,Quote Date,Expiry,Type,Strike,Bid,Ask,Last,Volume,Open Interest,IV,Spot"


class Measure(NamedTuple):
    size: int  # of the file, in bytes
    seconds: float
    idle: int  # bytes
    peak: int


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


def measure(rows: int) -> Measure:
    """Return the best time to upload a file and receive all outputs as JSON, and the memory."""
    body, times = chain_file(rows), []
    with serve() as server, connect(server.url) as client:
        process = psutil.Process(server.process.pid)
        idle = process.memory_info().rss
        for _ in range(_REPEATS):
            start = time.perf_counter()
            reply = client.post(f"/chain?{QUERY}", content=body)
            times.append(time.perf_counter() - start)
            reply.raise_for_status()
        assert len(reply.json()["line"]) == rows
        return Measure(len(body), min(times), idle, _peak(process))


def _peak(process: psutil.Process) -> int:
    """Return the high-water mark of resident memory, as Linux keeps it."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


def main() -> None:
    print(f"POST /chain?{QUERY}, best of {_REPEATS}\n")
    print("| Rows | File, MiB | Time, ms | Idle server, MiB | Peak, MiB |\n" + "|--:" * 5 + "|")
    results = [measure(rows) for rows in SIZES]
    for rows, (size, seconds, idle, peak) in zip(SIZES, results, strict=True):
        memory = f"{idle / MIB:.0f} | {peak / MIB:.0f}"
        print(f"| {rows:,} | {size / MIB:.1f} | {1000 * seconds:.0f} | {memory} |")
    ratio = results[1].seconds / results[0].seconds
    print(f"\n{SIZES[1] // SIZES[0]} times the rows take {ratio:.1f} times as long.")


if __name__ == "__main__":
    main()
