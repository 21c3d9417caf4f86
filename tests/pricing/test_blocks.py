import threading

import numpy as np
import pytest

from app.pricing import blocks
from app.pricing.cancellation import AbandonedError, abandoned
from app.pricing.contracts import Contracts
from app.pricing.greeks import greeks


def grid(strikes, expiries):
    rng = np.random.default_rng(1)
    x = rng.uniform(50, 150, (strikes, 1))
    x[0] = 1e200  # One row takes the long double path.
    sigma = rng.uniform(0.05, 1, (strikes, expiries))
    return Contracts(-1.0, x, 100.0, rng.uniform(0.01, 3, expiries), sigma, 0.04, 0.01)


@pytest.mark.parametrize("shape", [(700, 90), (2, 60_000), (60_000, 1)])
@pytest.mark.parametrize(("threads", "block"), [(2, blocks.BLOCK), (5, 999)])
def test_the_bits_depend_on_neither_threads_nor_blocks(shape, threads, block, monkeypatch):
    contracts = grid(*shape)
    monkeypatch.setattr(blocks, "BLOCK", 10**9)
    at_one_go = greeks(contracts)
    monkeypatch.setattr(blocks, "BLOCK", block)
    assert greeks(contracts, threads=threads).tobytes() == at_one_go.tobytes()


def test_one_option_alone_has_the_bits_that_it_has_in_a_grid():
    contracts = grid(20, 15)
    together, cells = greeks(contracts), np.broadcast_arrays(*contracts)
    for i, j in np.ndindex(20, 15):
        alone = greeks(Contracts(*(float(each[i, j]) for each in cells)))
        assert alone.tobytes() == together[:, i, j].tobytes()


@pytest.mark.parametrize("threads", [1, 2])
def test_abandoned_work_stops_at_the_next_block(threads):
    gone, done = threading.Event(), []

    def task(item):
        done.append(item)
        gone.set()

    token = abandoned.set(gone)
    with pytest.raises(AbandonedError):
        blocks.for_each(task, range(100), threads)
    abandoned.reset(token)
    assert 1 <= len(done) <= threads
