"""How long the command takes to answer, with an empty cache and with a full one."""

import statistics
import tempfile
import time
from unittest import mock

from benchmarks.measure import commands, resident, table
from tests.servers import serve


def start(command: list[str], cache: str) -> tuple[float, int]:
    began = time.perf_counter()
    with serve(command=command, cache_dir=cache) as server:
        return time.perf_counter() - began, resident(server)


def rows(name: str, command: list[str]) -> list[list[object]]:
    # Any NUMBA_ variable is part of a cache's name, so this one keeps the usual cache out of it.
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict("os.environ", NUMBA_TRIAL=cache):
        cold = start(command, cache)
        warm = map(statistics.median, zip(*(start(command, cache) for _ in range(5)), strict=True))
        starts = (("Cold", cold), ("Warm", warm))
        return [[name, kind, f"{took:.1f}", idle] for kind, (took, idle) in starts]


def main() -> None:
    header = ["Service", "Cache", "Seconds", "Idle memory, MiB"]
    found = (row for each in commands().items() for row in rows(*each))
    table("A start, until /healthz answers.", header, found)
