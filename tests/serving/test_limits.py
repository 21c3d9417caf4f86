import asyncio
import itertools
import threading

import httpx
import pytest

from app.main import create_app
from app.pricing.engines import choice
from app.serving import jobs
from app.settings import Settings
from tests.examples import NAG_REQUEST, answer, grid_of, refusal
from tests.servers import client_with


@pytest.fixture(scope="module")
def strict():
    limits = {"max_body_bytes": "100KiB", "max_options": 12, "max_revaluations": 24}
    with client_with(**limits) as connection:
        yield connection


def too_large(response):
    problem = refusal(response, 413)
    assert problem["ifail"] == -999
    return problem["detail"]


def test_options_on_both_sides_of_the_limit(strict):
    assert len(answer(strict, "/greeks", grid_of(4, 3))["p"]) == 4
    assert "14 options" in too_large(strict.post("/greeks", json=grid_of(7, 2)))
    assert "GREEKS_MAX_OPTIONS" in too_large(strict.post("/greeks/batch", json=grid_of(13, 13)))


def test_revaluations_on_both_sides_of_the_limit(strict):
    book = grid_of(4, 4) | {"quantity": 1}
    fitting = {"scenarios": {"spot": [0, 0.1], "days": [0, 1, 2]}}
    assert len(answer(strict, "/portfolio", book | fitting)["pnl"]) == 2
    response = strict.post("/portfolio", json=book | {"scenarios": {"days": [0] * 7}})
    assert "28 revaluations" in too_large(response)


def test_bytes_on_both_sides_of_the_limit(strict):
    body = strict.build_request("POST", "/greeks", json=NAG_REQUEST).content.ljust(102_400)
    assert strict.post("/greeks", content=body).status_code == 200
    assert "GREEKS_MAX_BODY_BYTES" in too_large(strict.post("/greeks", content=body + b" "))


def test_a_chunked_body_is_cut_off(strict):
    chunks = itertools.repeat(b" " * 4096, 10**7)
    too_large(strict.post("/greeks", content=chunks))
    assert next(chunks)  # It was refused before its end.


def test_by_default_a_vast_grid_is_refused(client):
    assert "400,000,000" in too_large(client.post("/greeks", json=grid_of(20_000, 20_000)))


@pytest.mark.parametrize(
    ("path", "changes"),
    [
        ("/greeks", grid_of(1000, 1000)),
        ("/implied-vol", {"sigma": None, "p": 7, "x": [60] * 200_000, "t": 0.7}),
        ("/portfolio", {"quantity": 1, "scenarios": {"spot": [0] * 1000, "vol": [0] * 5000}}),
    ],
)
@pytest.mark.slow
def test_minutes_of_work_with_dividends_are_refused(client, path, changes):
    request = NAG_REQUEST | {"dividends": [{"t": 0.01, "amount": 1}]} | changes
    request = {name: value for name, value in request.items() if value is not None}
    assert "GREEKS_MAX_WORK_SECONDS" in too_large(client.post(path, json=request))


@pytest.mark.slow
def test_american_work_is_counted_by_its_boundaries():
    shared = grid_of(4000, 10) | {"exercise": "american"}
    apart = shared | {"sigma": [[0.2 + i / 1e5] for i in range(4000)]}
    with client_with(max_work_seconds=1) as client:
        assert len(answer(client, "/greeks", shared)["vomma"]) == 4000
        assert "GREEKS_MAX_WORK_SECONDS" in too_large(client.post("/greeks", json=apart))


def alternating_book(days):
    """Every option has two dividends to come, and expires in half a year."""
    return NAG_REQUEST | {
        "x": [50 + i / 25 for i in range(512)],
        "t": 0.5,
        "exercise": "american",
        "dividends": [{"t": 0.2, "amount": 0.5}, {"t": 0.4, "amount": 0.5}],
        "quantity": 1,
        "outputs": ["p"],
        "scenarios": {"spot": [i / 320 for i in range(-32, 32)], "days": days},
    }


@pytest.mark.slow
def test_the_work_limit_does_not_depend_on_the_order_of_the_days():
    orders = [[400, 1] * 12, [1, 400] * 12, [400] * 12 + [1] * 12]
    with client_with(max_work_seconds=20) as client:
        details = {too_large(client.post("/portfolio", json=alternating_book(d))) for d in orders}
    (detail,) = details
    assert "would take" in detail


@pytest.mark.slow
def test_with_a_wrong_estimate_the_clock_moves_a_job_aside_and_then_stops_it(monkeypatch):
    pools, revise = [], choice.revise

    def noting_the_pool(*arguments):
        pools.append(threading.current_thread().name.partition("_")[0])
        return revise(*arguments)

    async def call():
        transport = httpx.ASGITransport(create_app(Settings(max_work_seconds=1)))
        async with httpx.AsyncClient(transport=transport, base_url="http://here") as client:
            return await client.post("/portfolio", json=alternating_book([1] * 24))

    monkeypatch.setattr(choice, "seconds", lambda *_: 0.0)
    monkeypatch.setattr(choice, "revise", noting_the_pool)
    monkeypatch.setattr(jobs, "_OVERDUE", 0.1)
    assert "stopped after 1 s" in too_large(asyncio.run(call()))
    assert list(dict.fromkeys(pools)) == ["request", "long"]
