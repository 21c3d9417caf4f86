"""What the benchmarks share: inputs, interleaved medians, memory and Markdown tables."""

import os
import platform
import re
import statistics
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from app.settings import MIB, usable_cores
from tests.servers import COMMAND, Server, serve

OURS = "greeks-api"


def grid_request(strikes: int, expiries: int) -> dict[str, Any]:
    """Calls from half the spot to half as much again, and from a week to two years."""
    x, t = np.linspace(50, 150, strikes + 2)[1:-1], np.linspace(0.02, 2, expiries + 2)[1:-1]
    return {
        "calput": "C",
        "x": x.tolist(),
        "s": 101.5,
        "t": t.tolist(),
        "sigma": 0.25,
        "r": 0.04,
        "q": 0.01,
    }


def seconds(task: Callable[[], object]) -> float:
    started = time.perf_counter()
    task()
    return time.perf_counter() - started


def medians(trials: Mapping[str, Callable[[], float]], rounds: int) -> dict[str, float]:
    """Take the trials in turn, round after round, so that a noisy moment hits them all alike."""
    results = [[trial() for trial in trials.values()] for _ in range(rounds)]
    return dict(zip(trials, map(statistics.median, zip(*results, strict=True)), strict=True))


def in_seconds(tasks: Mapping[str, Callable[[], object]], rounds: int) -> list[str]:
    found = medians({name: partial(seconds, task) for name, task in tasks.items()}, rounds)
    return [f"{taken:.2f}" for taken in found.values()]


def commands() -> dict[str, list[str]]:
    """Return this code's command, and another version's if BASELINE has its path."""
    found = {OURS: str(COMMAND), "Baseline": os.environ.get("BASELINE")}
    return {name: [command] for name, command in found.items() if command}


@contextmanager
def services() -> Iterator[dict[str, Server]]:
    with ExitStack() as stack:
        yield {name: stack.enter_context(serve(command=each)) for name, each in commands().items()}


def resident(server: Server) -> int:
    """Return the memory in use, in MiB."""
    return psutil.Process(server.process.pid).memory_info().rss // MIB


def peak(server: Server) -> int:
    """Return the most that it has been, as Linux keeps it."""
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) // 1024


def table(title: str, header: list[str], rows: Iterable[Iterable[object]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def describe_machine() -> None:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.machine()
    versions = f"Python {platform.python_version()}, NumPy {np.__version__}"
    print(f"{usable_cores()} cores of {processor}, {platform.system()}, {versions}")
