import itertools

import pytest

from tests.examples import NAG_REQUEST, answer, grid_of, refusal
from tests.servers import connect, serve


@pytest.fixture(scope="module")
def strict():
    limits = {"max_body_bytes": "100KiB", "max_options": 12, "max_revaluations": 24}
    with serve(**limits) as server, connect(server.url) as connection:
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
