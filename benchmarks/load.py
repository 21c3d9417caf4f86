"""How one worker bears load, on loopback and within fixed bounds: `make bench-load`.

Name parts to run only those: `make bench-load ARGS="fairness refusals"`. It needs Linux and curl.
"""

import gc
import itertools
import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import httpx
import numpy as np
import psutil

from app.settings import MIB
from benchmarks.measure import describe_machine, grid_request, peak, resident, seconds, table
from tests.servers import ROOT, connect, serve, wait_for

SMALL = grid_request(1, 1)
SOAK_MINUTES = 10
MEMORY_CAP = 1536 * MIB


def encode(request: dict[str, Any]) -> bytes:
    return json.dumps(request, separators=(",", ":")).encode()


def contracts(count: int) -> dict[str, Any]:
    """A batch in which every input is a list."""
    rng = np.random.default_rng(0)
    ranges = {"x": (50, 150), "s": (90, 110), "t": (0.1, 2), "sigma": (0.1, 0.6)}
    ranges |= {"r": (0, 0.1), "q": (0, 0.05)}
    lists = {name: rng.uniform(*ends, count).round(6).tolist() for name, ends in ranges.items()}
    return {"calput": rng.choice(["C", "P"], count).tolist(), **lists}


def millions() -> dict[str, bytes]:
    return {"/greeks": encode(grid_request(10_000, 100)), "/greeks/batch": encode(contracts(10**6))}


def curl(url: str, body: bytes, *options: str) -> str:
    """Post from another process, and return the status, or why the reply was not complete."""
    with tempfile.NamedTemporaryFile() as file:
        file.write(body)
        file.flush()
        command = ["curl", "-s", "--noproxy", "*", "-m", "120", "-o", "/dev/null", *options]
        command += ["-w", "%{http_code}", "--data-binary", f"@{file.name}", url]
        run = subprocess.run(command, capture_output=True, text=True)
    return f"curl error {run.returncode}" if run.returncode else run.stdout


def trade(client: httpx.Client) -> None:
    client.post("/greeks", json=SMALL).raise_for_status()


def percentiles(waits: list[float]) -> list[str]:
    return [f"{each:.0f}" for each in np.percentile(waits, [50, 99, 100])]


def fairness() -> None:
    def rows() -> Iterator[list[object]]:
        for path, body in millions().items():
            with serve() as server, connect(server.url) as client, ThreadPoolExecutor(1) as pool:
                trade(client)
                idle, waits = resident(server), []
                for _ in range(3):
                    job = pool.submit(curl, server.url + path, body)
                    while not job.done():
                        waits.append(seconds(partial(trade, client)) * 1000)
                    assert job.result() == "200"
                memory = idle, peak(server) - idle
                yield [path, len(body) // MIB, len(waits), *percentiles(waits), *memory]

    header = ["Large request", "Body, MiB", "Small requests", "p50, ms", "p99, ms", "Most, ms"]
    title = "One-option requests while 1,000,000 options are answered in JSON, three times over."
    table(title, [*header, "Idle, MiB", "Peak over idle, MiB"], rows())


def american() -> None:
    """Find the largest job that is allowed, trade beside it, and then leave it."""
    dividends = [{"t": 0.1 + 0.25 * i, "amount": 0.75} for i in range(8)]

    def rows() -> Iterator[list[object]]:
        for label, strikes, more in (
            ("With a yield", 10_000, lambda m: {"sigma": np.linspace([0.2], [0.4], m).tolist()}),
            ("With dividends", 600, lambda _: {"dividends": dividends}),
        ):
            with serve() as server, connect(server.url) as client, ThreadPoolExecutor(1) as pool:
                process, outcome = psutil.Process(server.process.pid), "413"
                while outcome == "413":
                    strikes = int(strikes * 0.95)
                    request = grid_request(strikes, 100) | {"calput": "P", "exercise": "american"}
                    job = pool.submit(
                        curl, server.url + "/greeks", encode(request | more(strikes)), "-m", "10"
                    )
                    waits = []
                    while not job.done():
                        waits.append(seconds(partial(trade, client)) * 1000)
                    outcome = job.result()
                assert outcome == "curl error 28"  # It gave up, after ten seconds.
                left = time.perf_counter()
                wait_for(lambda process=process: process.cpu_percent(0.05) < 20)
                stopped = f"{time.perf_counter() - left:.2f}"
                yield [label, f"{100 * strikes:,}", len(waits), *percentiles(waits), stopped]

    header = ["American job", "Options", "Small requests", "p50, ms", "p99, ms", "Most, ms"]
    title = "One-option requests beside the largest American job that is allowed."
    table(title, [*header, "Seconds to stop"], rows())


def overload() -> None:
    def rows() -> Iterator[list[object]]:
        for path, body in millions().items():
            with serve() as server, ThreadPoolExecutor(20) as pool:
                resource.prlimit(server.process.pid, resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
                statuses = Counter(pool.map(curl, [server.url + path] * 20, [body] * 20))
                tally = ", ".join(
                    f"{count} × {status}" for status, count in sorted(statuses.items())
                )
                yield [path, tally, peak(server), curl(server.url + path, body)]

    title = "Twenty requests for 1,000,000 options at once, with memory capped at 1.5 GiB."
    table(title, ["Route", "Replies", "Peak, MiB", "One more afterwards"], rows())


def refusals() -> None:
    bodies = {
        "20,000 × 20,000 grid": encode(grid_request(20_000, 20_000)),
        "Endless chunked body": itertools.repeat(b" " * 2**16, 10**6),
        "A million bad strikes": encode(SMALL | {"x": [-1.5] * 10**6}),
        "200,000 nested brackets": b"[" * 200_000 + b"]" * 200_000,
    }
    with serve() as server, connect(server.url) as client:
        replies = {name: client.post("/greeks", content=body) for name, body in bodies.items()}
    rows = (
        [name, reply.status_code, f"{reply.elapsed.total_seconds():.2f}", f"{len(reply.content):,}"]
        for name, reply in replies.items()
    )
    table("Refusals.", ["Request", "Status", "Seconds", "Reply, bytes"], rows)


def soak() -> None:
    """Four clients send every kind of request: good, bad, and given up halfway."""
    batch = contracts(20_000)
    quotes = {name.replace("sigma", "p"): values for name, values in batch.items()}
    book = contracts(500) | {"s": 100, "quantity": 1, "scenarios": {"spot": [-0.1, 0.1] * 100}}
    mix = [
        *[("/greeks", encode(SMALL))] * 10,
        ("/greeks", encode(SMALL | {"sigma": 0})),
        ("/greeks", encode(grid_request(1000, 100))),
        ("/greeks?format=arrow", encode(grid_request(5000, 100))),
        ("/greeks", encode(grid_request(5000, 100)), "-m", "0.1"),
        ("/greeks/batch?format=csv", encode(batch)),
        ("/implied-vol", encode(quotes)),
        ("/portfolio", encode(book)),
        ("/chain", (ROOT / "app/chains/example.csv").read_bytes()),
    ]
    with serve() as server, ThreadPoolExecutor(4) as pool:
        end = time.monotonic() + 60 * SOAK_MINUTES

        def user() -> Counter[str]:
            turns = itertools.islice(itertools.cycle(mix), 100_000)
            turns = itertools.takewhile(lambda _: time.monotonic() < end, turns)
            return Counter(curl(server.url + path, *rest) for path, *rest in turns)

        users, minutes = [pool.submit(user) for _ in range(4)], []
        for _ in range(SOAK_MINUTES):
            samples = []
            for _ in range(60):
                time.sleep(1)
                samples.append(resident(server))
            minutes.append(round(statistics.median(samples)))
        statuses = dict(sum((each.result() for each in users), Counter()))
    header = ["Minute", *map(str, range(1, SOAK_MINUTES + 1))]
    table(f"Mixed load, with replies {statuses}.", header, [["Median memory, MiB", *minutes]])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (fairness, american, overload, refusals, soak)}
    gc.freeze()  # This process's own collections would count as the service's delays.
    describe_machine()
    for name in sys.argv[1:] or parts:
        parts[name]()
