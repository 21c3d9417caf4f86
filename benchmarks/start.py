"""How long the command takes to answer, with an empty cache and with a full one."""

import statistics
import tempfile
import time
from unittest import mock

from benchmarks.measure import resident, table
from tests.servers import serve


def start(cache: str) -> tuple[float, int]:
    began = time.perf_counter()
    with serve(cache_dir=cache) as server:
        return time.perf_counter() - began, resident(server)


def main() -> None:
    # Any NUMBA_ variable is part of a cache's name, so this one keeps the usual cache out of it.
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict("os.environ", NUMBA_TRIAL=cache):
        cold = start(cache)
        warm = map(statistics.median, zip(*(start(cache) for _ in range(5)), strict=True))
        rows = [
            [name, f"{took:.1f}", idle] for name, (took, idle) in (("Cold", cold), ("Warm", warm))
        ]
    table("A start, until /healthz answers.", ["Cache", "Seconds", "Idle memory, MiB"], rows)
