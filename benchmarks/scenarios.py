"""Scenario revaluation, beside the textbook price in NumPy, a position at a time."""

import math
from functools import partial

import numpy as np

from app.arrays import Array
from app.pricing.contracts import Contracts
from app.pricing.option_set import OptionSet
from app.pricing.scenarios import Shocks, scenario_pnl
from app.settings import usable_cores
from benchmarks.measure import medians, seconds, table
from benchmarks.textbook import textbook_price

ROUNDS = 15
CASES = [(4, (100, 50, 50)), (1000, (21, 21, 5))]


def in_numpy(book: Contracts, shocks: Shocks) -> Array:
    spot, vol, years = np.ix_(*shocks)
    pnl = np.zeros([len(axis) for axis in shocks])
    for sign, x, s, t, sigma, r, q in np.broadcast(*book):
        pnl += textbook_price(Contracts(sign, x, s + s * spot, t - years, sigma + vol, r, q))
    return pnl - textbook_price(book).sum()


def row(size: int, shape: tuple[int, ...]) -> list[str]:
    uniform = np.random.default_rng(0).uniform
    sign, x, t = np.sign(uniform(-1, 1, size)), uniform(70, 130, size), uniform(0.11, 2, size)
    book = Contracts(sign, x, 100.0, t, uniform(0.15, 0.5, size), 0.04, 0.01)
    shocks = Shocks(*map(np.linspace, (-0.2, -0.1, 0), (0.2, 0.1, 0.1), shape))
    tasks = {
        "ours": partial(
            scenario_pnl, OptionSet(book), np.ones(size), shocks, threads=usable_cores()
        ),
        "NumPy": partial(in_numpy, book, shocks),
    }
    np.testing.assert_allclose(tasks["ours"](), tasks["NumPy"](), atol=1e-8)
    found = medians({name: partial(seconds, task) for name, task in tasks.items()}, ROUNDS)
    ours, theirs = (each / size / math.prod(shape) * 1e9 for each in found.values())
    label = f"{size:,} × {math.prod(shape):,}"
    return [label, f"{ours:.1f}", f"{theirs:.1f}", f"{theirs / ours:.1f}×"]


def main() -> None:
    header = ["Positions × scenarios", "greeks-api", "NumPy", "Speed"]
    table("Scenarios, in ns per revaluation.", header, (row(*case) for case in CASES))
