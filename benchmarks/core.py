"""The core beside pyvolr and fast-vollib, each warm, on all cores, with arrays in and out."""

import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from fast_vollib.backends import numba_backend
from pyvolr import bs

from app.compiler.buffers import empty
from app.compiler.fusion import blocks
from app.pricing.contracts import CALL, Contracts
from app.pricing.greeks import greeks
from app.pricing.implied import implied_volatility
from app.pricing.outputs import OUTPUTS
from app.settings import usable_cores
from app.threads import for_each
from benchmarks.measure import grid_request, medians, seconds, table

SIX = ("p", "delta", "gamma", "vega", "theta", "rho")
THREADS = usable_cores()
ROUNDS = 15


def nanoseconds(tasks: dict[str, Callable[[], object]], options: int) -> dict[str, float]:
    def trial(task: Callable[[], object]) -> float:
        time.sleep(0.03)  # The peers' threads spin for a while after their work.
        # The first few calls warm the caches, and let the system spread the threads over the cores.
        times = [seconds(task) for _ in range(max(3, 1_200_000 // options))]
        return statistics.median(times[len(times) // 3 :]) / options * 1e9

    return medians({name: partial(trial, task) for name, task in tasks.items()}, ROUNDS)


def grid(strikes: int, expiries: int) -> Contracts:
    _, x, s, t, sigma, r, q = grid_request(strikes, expiries).values()
    return Contracts(CALL, np.array(x)[:, np.newaxis], s, np.array(t), sigma, r, q)


def scattered(count: int) -> Contracts:
    """Calls in no order, each with its own strike, expiry and volatility."""
    rng = np.random.default_rng(0)
    t, sigma = rng.uniform(0.02, 2, count), rng.uniform(0.1, 0.6, count)
    x = 100 * np.exp(rng.uniform(-3, 3, count) * sigma * np.sqrt(t))
    return Contracts(CALL, x, 100.0, t, sigma, 0.04, 0.01)


def fill(options: int) -> None:
    """Make the 13 output arrays and merely write to them, on the same threads: the limit."""
    out = empty(len(OUTPUTS), options)
    for_each(lambda block: out[:, block].fill(1.0), blocks(options, THREADS), THREADS)


def price_and_greeks(label: str, contracts: Contracts) -> list[str]:
    # The peers get flat arrays, made beforehand, and fast-vollib is called below its own checks.
    _, x, s, t, sigma, r, q = (each.ravel() for each in np.broadcast_arrays(*contracts))
    by_name = {"S": s, "K": x, "T": t, "r": r, "sigma": sigma, "q": q}
    in_order = (np.full(x.size, "c"), s, x, t, r, sigma, q)
    tasks = {
        "13": lambda: greeks(contracts, threads=THREADS),
        "6": lambda: greeks(contracts, SIX, threads=THREADS),
        "pyvolr": lambda: (bs.price("c", **by_name), bs.greeks("c", **by_name)),
        "fast-vollib": lambda: (
            numba_backend.price_black_scholes_merton(*in_order),
            numba_backend.greeks("black_scholes_merton", *in_order),
        ),
    }
    prices = [task()[0].ravel() for task in tasks.values()]
    np.testing.assert_allclose(prices, [prices[0]] * len(prices), atol=1e-9)
    found = nanoseconds(tasks | {"fill": partial(fill, x.size)}, x.size)
    peer = min(found["pyvolr"], found["fast-vollib"])
    ratios = [f"{ratio:.1f}×" for ratio in (peer / found["13"], found["13"] / found["fill"])]
    return [label, *(f"{each:.1f}" for each in found.values()), *ratios]


def implied(count: int) -> Iterator[list[str]]:
    contracts = scattered(count)
    _, x, s, t, sigma, r, q = contracts
    quotes = greeks(contracts, ["p"])[0]
    tasks = {
        "ours": lambda: implied_volatility(contracts, quotes, threads=THREADS).sigma,
        "pyvolr": lambda: bs.implied_vol(quotes, "c", S=s, K=x, T=t, r=r, q=q),
    }
    for task in tasks.values():
        np.testing.assert_allclose(task(), sigma, rtol=1e-8)
    ours, peer = nanoseconds(tasks, count).values()
    yield [f"{count:,}", f"{ours:.0f}", f"{peer:.0f}", f"{peer / ours:.1f}×"]


def main() -> None:
    cases = {
        "1000 × 100 grid": grid(1000, 100),
        "10,000 × 100 grid": grid(10_000, 100),
        "100,000 in a list": scattered(100_000),
    }
    table(
        "Core, in ns per option. The peers compute six outputs; ratios are to the faster of them.",
        [
            "Options",
            "All 13",
            "The six",
            "pyvolr",
            "fast-vollib",
            "Writing alone",
            "Times as fast",
            "Over writing alone",
        ],
        (price_and_greeks(label, contracts) for label, contracts in cases.items()),
    )
    header = ["Quotes", "greeks-api", "pyvolr", "Times as fast"]
    table("Implied volatility, in ns per quote.", header, implied(100_000))
