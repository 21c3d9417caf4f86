"""POST /account, beside the same pricing and shocks on one underlying, and by its size."""

from contextlib import ExitStack
from functools import partial
from itertools import product
from string import ascii_uppercase
from typing import Any

import httpx
import numpy as np

from app.pricing.contracts import Contracts, Features
from app.pricing.greeks import greeks
from benchmarks.measure import OURS, in_seconds, services, table
from tests.servers import connect

ROUNDS = 5
POSITIONS, UNDERLYINGS = 10_000, 500
SPOT, RATE, YIELD = 100.0, 0.04, 0.01
TODAY = np.datetime64("2027-01-15")
FRIDAYS = (35, 63, 91, 126, 217, 336)  # in days
SHOCKS = [percent / 100 for percent in range(-15, 16, 3)]


class Book:
    """American options, marked to the cent. All have one spot, so they also make one portfolio."""

    def __init__(self, size: int) -> None:
        rng = np.random.default_rng(0)
        self.sign, self.x = rng.choice([-1.0, 1.0], size), rng.integers(90, 111, size)
        self.days, self.quantity = rng.choice(FRIDAYS, size), rng.choice([-5, -1, 2, 10], size)
        sigma = rng.uniform(0.25, 0.6, size)
        contracts = Contracts(self.sign, 1.0 * self.x, SPOT, self.days / 365, sigma, RATE, YIELD)
        self.price = greeks(contracts, ["p"], features=Features(True))[0].round(2)
        self.letters = np.where(self.sign > 0, "C", "P").tolist()

    def file(self, underlyings: int) -> bytes:
        """Write it as Fidelity would, with a line of shares for each underlying."""
        names = ["Z" + "".join(each) for each in product(ascii_uppercase[:23], repeat=3)]
        lines = ["Account Number,Symbol,Quantity,Last Price,Current Value,Type"]
        lines += [f"Z1,{name},100,${SPOT},${100 * SPOT},Margin" for name in names[:underlyings]]
        terms = zip(self.letters, self.x, self.days, self.quantity, self.price, strict=True)
        for i, (letter, x, days, quantity, price) in enumerate(terms):
            symbol = f" -{names[i % underlyings]}{(TODAY + days).item():%y%m%d}{letter}{x}"
            lines.append(f"Z1,{symbol},{quantity},${price},{100 * quantity * price:.2f},Margin")
        return "\n".join(lines).encode()

    def request(self) -> dict[str, Any]:
        terms = {"calput": self.letters, "x": self.x.tolist(), "t": (self.days / 365).tolist()}
        return terms | {"s": SPOT, "r": RATE, "q": YIELD, "exercise": "american"}


def as_an_account(client: httpx.Client, file: bytes) -> list[float]:
    query = {"r": RATE, "q": YIELD, "as_of": str(TODAY)}
    reply = client.post("/account", params=query, content=file).raise_for_status().json()
    assert reply["complete"]
    return reply["totals"]["pnl"]


def as_a_portfolio(client: httpx.Client, book: Book) -> list[float]:
    request = book.request()
    quotes = request | {"p": book.price.tolist(), "outputs": []}
    sigma = client.post("/implied-vol", json=quotes).raise_for_status().json()["sigma"]
    request |= {"sigma": sigma, "quantity": book.quantity.tolist(), "multiplier": 100}
    request |= {"shares": 100 * UNDERLYINGS, "scenarios": {"spot": SHOCKS}}
    return np.ravel(client.post("/portfolio", json=request).raise_for_status().json()["pnl"])


def main() -> None:
    book, less = Book(POSITIONS), Book(POSITIONS // 10)
    one, many, few = book.file(1), book.file(UNDERLYINGS), less.file(UNDERLYINGS // 10)
    cases = {
        f"{POSITIONS:,} on one, by /implied-vol and /portfolio": (as_a_portfolio, book),
        f"{POSITIONS:,} on one, by /account": (as_an_account, one),
        f"{POSITIONS:,} on {UNDERLYINGS}, by /account": (as_an_account, many),
        f"{POSITIONS // 10:,} on {UNDERLYINGS // 10}, by /account": (as_an_account, few),
    }
    with services() as servers, ExitStack() as stack:
        clients = {name: stack.enter_context(connect(each.url)) for name, each in servers.items()}
        ours = clients[OURS]
        by_account, by_portfolio = as_an_account(ours, many), as_a_portfolio(ours, book)
        np.testing.assert_allclose(by_account, by_portfolio, rtol=1e-9, atol=1e-6)

        def row(name: str) -> list[str]:
            ask, positions = cases[name]
            tasks = {key: partial(ask, each, positions) for key, each in clients.items()}
            return [name, *in_seconds(tasks, ROUNDS)]

        title = f"American options: volatilities, 13 outputs and {len(SHOCKS)} shocks, in seconds."
        table(title, ["Positions on underlyings", *servers], map(row, cases))
