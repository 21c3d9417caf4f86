"""Scenario revaluation: beside the textbook price in NumPy, with dynamics, and over HTTP."""

import json
import math
from functools import partial
from typing import Any

import numpy as np

from app.arrays import Array
from app.pricing.contracts import Contracts
from app.pricing.option_set import OptionSet
from app.pricing.scenarios import Shocks, scenario_pnl
from app.routes.portfolio import plan
from app.routes.portfolio.request import PortfolioRequest
from app.settings import Settings, usable_cores
from benchmarks.measure import medians, seconds, services, table
from benchmarks.textbook import textbook_price
from benchmarks.wire import requests_per_second
from tests.routes.surfaces import FRIDAY, SKEWED
from tests.servers import Server

ROUNDS, HTTP_ROUNDS = 31, 5
Case = tuple[int, tuple[int, ...]]  # the positions, and the shocks to spot, volatility and time
CASES = [(4, (100, 50, 50)), (1000, (21, 21, 5))]
SLIDER = (4, (201, 1, 5))  # the curves of a chart


def book_and_shocks(case: Case) -> tuple[Contracts, Shocks]:
    (size, shape), uniform = case, np.random.default_rng(0).uniform
    sign, x, t = np.sign(uniform(-1, 1, size)), uniform(70, 130, size), uniform(0.11, 2, size)
    book = Contracts(sign, x, 100.0, t, uniform(0.15, 0.5, size), 0.04, 0.01)
    return book, Shocks(*map(np.linspace, (-0.2, -0.1, 0), (0.2, 0.1, 0.1), shape))


def request_for(case: Case) -> dict[str, Any]:
    (sign, x, s, t, sigma, r, q), (spot, vol, years) = book_and_shocks(case)
    contracts = {"calput": np.where(sign > 0, "C", "P"), "x": x, "t": t, "sigma": sigma}
    shocks = {"spot": spot.tolist(), "vol": vol.tolist(), "days": (365 * years).tolist()}
    lists = {name: values.tolist() for name, values in contracts.items()}
    return lists | {"s": s, "r": r, "q": q, "quantity": 1, "scenarios": shocks}


def label(case: Case) -> str:
    return f"{case[0]:,} × {math.prod(case[1]):,}"


def in_numpy(book: Contracts, shocks: Shocks) -> Array:
    spot, vol, years = np.ix_(*shocks)
    pnl = np.zeros([len(axis) for axis in shocks])
    for sign, x, s, t, sigma, r, q in np.broadcast(*book):
        pnl += textbook_price(Contracts(sign, x, s + s * spot, t - years, sigma + vol, r, q))
    return pnl - textbook_price(book).sum()


def beside_numpy(case: Case) -> list[str]:
    (size, shape), (book, shocks) = case, book_and_shocks(case)
    tasks = {
        "ours": partial(
            scenario_pnl, OptionSet(book), np.ones(size), shocks, threads=usable_cores()
        ),
        "NumPy": partial(in_numpy, book, shocks),
    }
    np.testing.assert_allclose(tasks["ours"](), tasks["NumPy"](), atol=1e-8)
    found = medians({name: partial(seconds, task) for name, task in tasks.items()}, ROUNDS)
    ours, theirs = (each / size / math.prod(shape) * 1e9 for each in found.values())
    return [label(case), f"{ours:.1f}", f"{theirs:.1f}", f"{theirs / ours:.1f}×"]


def with_dynamics(case: Case) -> list[str]:
    on_a_surface = request_for(case) | {"sigma": None, "surface": SKEWED, "as_of": FRIDAY}
    settings = Settings()

    def answer(request: PortfolioRequest) -> None:
        plan(request, settings).answer(usable_cores())

    requests = {str(on): PortfolioRequest(**on_a_surface, dynamics=on) for on in (False, True)}
    trials = {name: partial(seconds, partial(answer, each)) for name, each in requests.items()}
    fixed, moving = (each * 1e3 for each in medians(trials, ROUNDS).values())
    return [label(case), f"{fixed:.2f}", f"{moving:.2f}", f"{moving / fixed:.2f}"]


def over_http(servers: dict[str, Server], case: Case) -> list[str]:
    body = json.dumps(request_for(case))
    trials = {
        name: partial(requests_per_second, f"{server.url}/portfolio", body, duration=1)
        for name, server in servers.items()
    }
    return [label(case), *(f"{rate:,.0f}" for rate in medians(trials, HTTP_ROUNDS).values())]


def main() -> None:
    first = "Positions × scenarios"
    header = [first, "greeks-api", "NumPy", "Times as fast"]
    table("Scenarios, in ns per revaluation.", header, map(beside_numpy, CASES))
    header = [first, "Without dynamics", "With", "Ratio"]
    table("Scenarios on a surface, in ms.", header, map(with_dynamics, [*CASES, SLIDER]))
    with services() as servers:
        rows = (over_http(servers, case) for case in [*CASES, SLIDER])
        table("POST /portfolio with scenarios, in requests a second.", [first, *servers], rows)
