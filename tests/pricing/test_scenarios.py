import tracemalloc

import numpy as np
import pytest

from app.pricing import scenarios
from app.pricing.contracts import Contracts, Features
from app.pricing.engines import choice
from app.pricing.option_set import OptionSet
from app.pricing.scenarios import Shocks, scenario_pnl, scenario_seconds
from benchmarks.textbook import textbook_price


def book(size):
    rng = np.random.default_rng(2)
    sign, x, t = rng.choice([-1.0, 1.0], size), rng.uniform(80, 120, size), rng.uniform(0, 1, size)
    return OptionSet(Contracts(sign, x, 100.0, t, 0.25, 0.04, 0.01)), rng.normal(size=size)


def shocks(spots):
    return Shocks(np.linspace(-0.2, 0.2, spots), np.array([-0.3, 0]), np.array([0, 0.1]))


@pytest.mark.parametrize("size", [40, 300])
def test_blocks_add_up_to_the_whole_and_threads_change_no_bit(size, monkeypatch):
    whole = scenario_pnl(*book(size), shocks(5))
    monkeypatch.setattr(scenarios, "CLOSED_FORM_BLOCK", 32)
    in_blocks = scenario_pnl(*book(size), shocks(5))
    assert in_blocks == pytest.approx(whole, rel=1e-12, abs=1e-12)
    assert in_blocks[2, 1, 0] == 0
    assert scenario_pnl(*book(size), shocks(5), threads=3).tobytes() == in_blocks.tobytes()


def test_no_array_is_as_large_as_positions_by_scenarios():
    scenario_pnl(*book(2), shocks(2))  # The first use may have to load the loops.
    tracemalloc.start()
    scenario_pnl(*book(2_000), shocks(500))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 8 * 2_000 * 2_000


@pytest.mark.parametrize(
    ("size", "spots", "vols", "days", "live"),
    [(512, 64, 1, 24, 0.5), (4, 1, 300, 5, 1), (3000, 3, 2, 2, 0.003), (20, 9, 3, 200, 0.01)],
)
@pytest.mark.slow
def test_the_estimate_is_near_the_sum_over_all_blocks_in_any_order(
    size, spots, vols, days, live, monkeypatch
):
    """A share of the days or positions is live, and the rest have expired."""
    rng = np.random.default_rng(3)
    by_days = days > size / 100
    t = np.where(by_days | (np.arange(size) < live * size), 0.5, 0.001)
    years = np.where(by_days & (np.arange(days) >= live * days), 1.0, 0.01)
    x, features = np.linspace(80, 120, size), Features(True, np.array([0.2]), np.array([1.0]))
    axes = np.linspace(-0.1, 0.1, spots), np.linspace(-0.4, 0.2, vols) if vols > 1 else [0.0], years

    def shuffled():
        order = rng.permutation(size)
        options = OptionSet(Contracts(-1.0, x[order], 100.0, t[order], 0.3, 0.04, 0.0), features)
        return options, Shocks(*map(rng.permutation, axes))

    options, moves = shuffled()
    priced = []  # the estimate of each block, as it comes to be priced

    def estimated(block, _):
        priced.append(choice.seconds(block.table, False))
        return np.zeros(np.broadcast(*block.contracts).shape)

    monkeypatch.setattr(OptionSet, "prices", estimated)
    scenario_pnl(options, np.ones(size), moves)
    whole = sum(priced)
    estimate = scenario_seconds(options.table, moves)
    assert whole / 1.5 < estimate < 2.5 * whole
    options, moves = shuffled()
    assert scenario_seconds(options.table, moves) == pytest.approx(estimate, rel=1e-9)


@pytest.mark.parametrize("spots", [1, 3, 50])
def test_every_cell_is_the_textbook_price_less_todays(spots):
    """Few scenarios and many take different loops. The volatilities go to zero, and some expire."""
    (options, weights), moves = book(30), shocks(spots)
    sign, x, s, t, sigma, r, q = options.contracts

    def value(spot, vol, years):
        left, level = np.maximum(t - years, 1e-300), max(sigma + vol, 1e-100)
        return weights @ textbook_price(Contracts(sign, x, s + s * spot, left, level, r, q))

    expected = np.vectorize(value)(*np.ix_(*moves)) - value(0, 0, 0)
    assert scenario_pnl(options, weights, moves) == pytest.approx(expected, abs=1e-11)
