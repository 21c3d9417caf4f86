import time
import tracemalloc

import numpy as np
import pytest

from app.cancellation import AbandonedError, OutOfTimeError, Watch
from app.compiler import fusion
from app.compiler.buffers import empty
from app.pricing.contracts import Contracts
from app.pricing.greeks import greeks
from app.pricing.kernel import black_scholes
from app.threads import for_each
from tests.examples import NAMES
from tests.reference import REGIONS, exact_with_unit, sample


def grid(strikes, expiries):
    rng = np.random.default_rng(1)
    x = rng.uniform(50, 150, (strikes, 1))
    x[0] = 1e200  # One row takes the long double path.
    sigma = rng.uniform(0.05, 1, (strikes, expiries))
    return Contracts(-1.0, x, 100.0, rng.uniform(0.01, 3, expiries), sigma, 0.04, 0.01)


@pytest.mark.parametrize("shape", [(700, 90), (2, 60_000), (60_000, 1)])
@pytest.mark.parametrize(("threads", "block"), [(2, 20_000), (5, 999)])
@pytest.mark.slow
def test_the_bits_depend_on_neither_threads_nor_blocks(shape, threads, block, monkeypatch):
    contracts = grid(*shape)
    at_one_go = greeks(contracts)
    monkeypatch.setattr(fusion, "_LARGEST_BLOCK", block)
    assert greeks(contracts, threads=threads).tobytes() == at_one_go.tobytes()


def test_one_option_alone_has_the_bits_that_it_has_in_a_grid():
    contracts = grid(20, 15)
    together, cells = greeks(contracts), np.broadcast_arrays(*contracts)
    for i, j in np.ndindex(20, 15):
        alone = greeks(Contracts(*(float(each[i, j]) for each in cells)))
        assert alone.tobytes() == together[:, i, j].tobytes()


def test_a_list_has_the_bits_of_a_grid_and_a_price_alone_those_of_all_13():
    contracts = grid(211, 37)
    together = greeks(contracts)
    flat = Contracts(*(each.ravel() for each in np.broadcast_arrays(*contracts)))
    assert greeks(flat).tobytes() == together.tobytes()
    assert greeks(flat, ["p"]).tobytes() == together[0].tobytes()
    assert greeks(flat, ["vomma", "delta"]).tobytes() == together[[12, 1]].tobytes()


@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.slow
def test_the_compiled_lines_agree_with_the_same_lines_under_numpy(region):
    options = sample(region, 6)
    contracts = Contracts(*np.array(options).T)
    gaps = abs(greeks(contracts) - black_scholes(contracts, False))
    units = [[float(exact_with_unit(option, name)[1]) for option in options] for name in NAMES]
    assert np.all(gaps <= 4 * np.array(units))


def test_a_large_results_memory_is_reused_only_once_no_view_of_it_is_left():
    first = empty(13, 400_000)
    address, view = first.ctypes.data, first.reshape(13, -1, 100)[3].data
    del first
    second = empty(13, 400_000)
    assert second.ctypes.data != address
    second_address, second[0, 0] = second.ctypes.data, 42
    del view, second
    third = empty(13, 400_000)
    assert (third.ctypes.data, third[0, 0]) == (second_address, 42)


def test_a_price_alone_takes_no_memory_for_the_greeks():
    contracts = grid(2, 2)._replace(x=np.linspace(50, 150, 200_000), t=1.0, sigma=0.2)
    greeks(contracts, ["p"])
    tracemalloc.start()
    greeks(contracts, ["p"])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1.1 * contracts.x.nbytes


@pytest.mark.parametrize("field", Contracts._fields[1:])
def test_a_nan_in_any_input_comes_through_to_every_output(field):
    contracts = Contracts(1.0, 95.0, 100.0, 0.5, 0.2, 0.04, 0.01)._replace(**{field: np.nan})
    assert np.isnan(greeks(contracts)).all()


@pytest.mark.parametrize("threads", [1, 2])
def test_abandoned_work_stops_at_the_next_block(threads):
    watch, done = Watch(), []

    def task(item):
        done.append(item)
        watch.abandon()

    with pytest.raises(AbandonedError):
        watch.run(for_each, task, range(100), threads)
    assert 1 <= len(done) <= threads


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.slow
def test_work_stops_once_it_has_used_its_time_but_waiting_uses_none(threads):
    Watch(0.05).run(for_each, time.sleep, [0.04] * 6, threads)
    with pytest.raises(OutOfTimeError):
        Watch(0.05).run(for_each, np.sort, [np.arange(100_000)[::-1]] * 100_000, threads)
