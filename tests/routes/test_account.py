"""POST /account: its figures, its formats, its limits and its discretion."""

import asyncio
import csv
import io
import json
import logging
import math

import httpx
import numpy as np
import pyarrow as pa
import pytest
from jsonschema import Draft202012Validator
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import SimpleSpanProcessor
from opentelemetry.sdk.trace.export.in_memory_span_exporter import InMemorySpanExporter
from scipy.optimize import brentq

from app.main import create_app
from app.settings import Settings
from tests.accounts.samples import CALL, FILES, OPTIONS, SHARES, bare, holding, post, rows, valued
from tests.american_reference import by_fixed_point
from tests.examples import NAMES, answer, refusal
from tests.reference import price
from tests.servers import client_with, connect, serve

FIDELITY, SHOCKS = FILES["fidelity"], [percent / 100 for percent in range(-15, 16, 3)]


def as_a_portfolio(reply, name):
    underlyings = reply["underlyings"]
    request = underlyings["portfolio"][underlyings["name"].index(name)]
    return request | {"scenarios": {"spot": reply["shocks"]}}


@pytest.mark.parametrize(
    "lines",
    [
        ["ZZQ270319P00080000,1,29.5,", "ZZQ270319C00020000,-1,30,", "ZZQ270115C00045000,2,5.3,"],
        ["/ESH7,1,5800,", "./ESH7 EW3G7 270219P5600,-2,63,"],
    ],
    ids=["without volatility or time", "on a future"],
)
def test_an_underlyings_portfolio_works_as_it_stands(client, lines):
    reply = valued(client, holding("YYW,1,20,", *lines), details=True, multiplier=50)
    assert (reply["complete"], reply["underlyings"]["portfolio"][1]) == (True, None)
    (each,) = (each for each in rows(reply["underlyings"]) if each["portfolio"])
    book = answer(client, "/portfolio", as_a_portfolio(reply, each["name"]) | {"payoff": True})
    assert book["totals"]["delta"] == pytest.approx(each["delta"], abs=0.01)
    assert np.ravel(book["pnl"]) == pytest.approx(each["pnl"], abs=0.01)


@pytest.mark.parametrize("units", ["raw", "market"])
def test_each_underlying_agrees_with_a_portfolio(client, units):
    reply = valued(client, FIDELITY, s="SPX:5800", q="0.01,ZZQ:0.03", units=units, details=True)
    assert reply["shocks"] == SHOCKS
    for each in rows(reply["underlyings"]):
        book = answer(client, "/portfolio", as_a_portfolio(reply, each["name"]))
        assert {name: each[name] for name in NAMES} == pytest.approx(book["totals"], rel=1e-9)
        assert each["pnl"] == pytest.approx(np.ravel(book["pnl"]), rel=1e-9)


def test_the_sums_agree_with_quantlib_and_the_textbook(client):
    betas, moves = (
        {"ZZQ": 1.3, "YYW": 0.8, "QQXB": 1, "SPX": 1},
        np.array([-0.1, -1e-3, 0, 1e-3, 0.1]),
    )
    spots = {name: option.s for name, _, option, _ in OPTIONS}
    worth = {name: SHARES[name] * spots[name] * (1 + moves) for name in SHARES}
    for name, quantity, option, mark in OPTIONS:
        model = (lambda each: float(price(*each))) if name == "SPX" else by_fixed_point
        sigma = brentq(lambda v, f=model, o=option, p=mark: f(o._replace(sigma=v)) - p, 0.15, 0.4)
        shocked = [model(option._replace(sigma=sigma, s=option.s * (1 + m))) for m in moves]
        worth[name] += 100 * quantity * np.array(shocked)

    query = {"s": "SPX:5800", "beta": "1,ZZQ:1.3,YYW:0.8", "index": 580, "shocks": "-0.1,0.1"}
    reply, expected = valued(client, FIDELITY, **query), []
    for found in rows(reply["underlyings"]):
        fallen, down, today, up, risen = worth[name := bare(found["name"])]
        cash_delta = (up - down) / 2e-3
        sums = {
            "p": today,
            "cash_delta": cash_delta,
            "cash_gamma": (up - 2 * today + down) / 1e-6 / 100,
            "beta_delta": cash_delta * betas[name] / 580,
        }
        expected.append([*sums.values(), fallen - today, risen - today])
        assert [*map(found.get, sums), *found["pnl"]] == pytest.approx(expected[-1], rel=2e-4)
    totals = reply["totals"]
    assert [*map(totals.get, sums), *totals["pnl"]] == pytest.approx(np.sum(expected, 0), rel=2e-4)
    others = {"vega", "theta", "rho", "crho", "vomma", "pnl", "worst", "worst_shock"}
    assert totals.keys() - sums.keys() == others


def test_a_missing_beta_leaves_no_total(client):
    reply = valued(client, holding("YYW,10,210,"), beta="ZZQ:2", index=502)
    assert reply["underlyings"]["beta_delta"] == [20, None]
    assert reply["totals"]["beta_delta"] is None
    assert "YYW" in reply["warnings"][0]["message"]


T = 63 / 365
ASSET, STRIKE = 50.2 * math.exp(-0.01 * T), 30 * math.exp(-0.04 * T)
FORWARD = {
    "p": ASSET - STRIKE,
    "delta": ASSET / 50.2,
    "theta": 0.01 * ASSET - 0.04 * STRIKE,
    "rho": T * STRIKE,
    "crho": T * ASSET,
    "charm": 0.01 * ASSET / 50.2,
}


@pytest.mark.parametrize(
    ("line", "why", "outputs", "after_a_fall"),
    [
        ("ZZQ270319P00070000,1,19.8", "at its intrinsic", {"p": 19.8, "delta": -1}, 24.82),
        ("ZZQ270319P00070000,1,19.7", "under", {"p": 19.8, "delta": -1}, 24.82),
        ("ZZQ270319C00030000,1,20.1", "under", FORWARD, 0.9 * ASSET - STRIKE),
        ("ZZQ270319P00020000,1,0", "at its intrinsic", {}, 0),
        ("ZZQ270115C00050000,1,0.3", "today", {"p": 0.2, "delta": 1}, 0),
        ("ZZQ270115P00050000,1,0.1", "today", {}, 4.82),
        ("ZZQ270115P00050200,1,", "today", {"delta": -0.5}, 5.02),
    ],
)
def test_an_option_without_time_value_counts(client, line, why, outputs, after_a_fall):
    file = f"symbol,quantity,price\n{line}"
    reply = valued(client, file, s=50.2, q=0.01, multiplier=1, shocks=-0.1)
    (found,) = rows(reply["positions"])
    assert (reply["complete"], reply["warnings"]) == (True, [])
    assert (found["status"], found["sigma"]) == ("ok", 0)
    assert why in found["message"]
    expected = dict.fromkeys(NAMES, 0) | outputs
    assert {name: found[name] for name in NAMES} == pytest.approx(expected, abs=1e-9)
    assert reply["totals"]["pnl"] == pytest.approx([after_a_fall - expected["p"]], abs=1e-9)


@pytest.mark.parametrize(("clock", "hours"), [("10:00", 6), ("21:00", 0)])
def test_a_time_counts_the_hours_of_the_last_day(client, clock, hours):
    file = holding("ZZQ270115C00050000,1,0.3,")
    reply = valued(client, file, as_of=f"2027-01-15T{clock}-05:00")
    assert reply["positions"]["t"][1] == pytest.approx(hours / 24 / 365)
    assert reply["complete"]


def test_a_lines_own_volatility_comes_before_its_price(client):
    records = [
        {"symbol": "ZZQ", "quantity": 100, "price": 50.2},
        {"symbol": CALL, "quantity": -2, "price": 1.69, "iv": 0.32},
        {"symbol": CALL, "quantity": -2, "price": 1.69},
    ]
    for vol_from, sigma in {None: [0.32, 0.3], "mid": [0.3, 0.3], "iv": [0.32, None]}.items():
        found = valued(client, records, vol_from=vol_from)["positions"]["sigma"]
        assert found == pytest.approx([None, *sigma], abs=1e-4)


def test_cash_dividends_are_priced_as_elsewhere(client):
    reply = valued(client, holding(f"{CALL},-2,1.69,"), dividends="0.1:0.5", details=True)
    request = as_a_portfolio(reply, "ZZQ")
    assert request["dividends"] == [{"t": 0.1, "amount": 0.5}]
    book = answer(client, "/portfolio", request)
    assert book["positions"]["p"] == pytest.approx([-338], rel=1e-6)
    assert reply["totals"]["pnl"] == pytest.approx(np.ravel(book["pnl"]), abs=1e-3)


def test_csv_and_arrow_hold_the_positions(client):
    file, query = holding(f"{CALL},-2,1.69,", "/ES,1,5800,"), {"outputs": "vega", "details": True}
    reply = valued(client, file, **query)
    assert "cash_delta" in reply["totals"]
    assert [name for name in NAMES if name in reply["positions"]] == ["vega"]
    for only_in_json in ("cost", "currency", "fx"):
        del reply["positions"][only_in_json]
    arrow = post(client, file, format="arrow", **query)
    assert pa.ipc.open_stream(arrow.content).read_all().to_pydict() == reply["positions"]
    assert json.loads(arrow.headers["X-Greeks-Warnings"]) == reply["warnings"]
    table = csv.DictReader(io.StringIO(post(client, file, format="csv", **query).text))
    assert list(table) == [
        {name: "" if cell is None else str(cell) for name, cell in row.items()}
        for row in rows(reply["positions"])
    ]


def test_a_large_account_adds_up(client):
    names = [f"Z{a}{b}" for a in "ABCDEFGHIJKLMNOPQRSTUVW" for b in "ABCDEFGHIJKLMNOPQRSTUVWXYZ"]
    lines = [f"{name}270319P00048000,3,1.61," for name in names] + [
        f"{name},1,50.2," for name in names
    ]
    one, many = (valued(client, holding(*each)) for each in (lines[:: len(names)], lines))
    assert many["underlyings"]["name"] == ["ZZQ", *names]
    found, expected = many["underlyings"]["pnl"][1:], one["underlyings"]["pnl"][1:] * len(names)
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-9)


def test_the_example_works_as_it_is_and_fits_the_schema(client):
    document = client.get("/openapi.json").json()
    operation = document["paths"]["/account"]["post"]
    (example,) = operation["requestBody"]["content"]["text/csv"]["schema"]["examples"]
    assert example == client.get("/static/account.csv").text
    reply = client.post("/account?index=5800", files={"file": example}).raise_for_status().json()
    schema = operation["responses"]["200"]["content"]["application/json"]["schema"]
    Draft202012Validator(document | schema).validate(reply)
    assert reply["underlyings"]["name"] == ["ZZQ", "YYW", "XXV", "SPX"]
    assert (reply["complete"], reply["warnings"]) == (True, [])


@pytest.mark.slow
def test_the_limits():
    put = "ZZQ270319P00048000,1,{:.4f},"
    limits = {"max_options": 3000, "max_revaluations": 30_000, "max_work_seconds": 1}
    with client_with(**limits) as client:
        for count, query, setting in [
            (3000, {}, "MAX_OPTIONS"),
            (2900, {}, "MAX_REVALUATIONS"),
            (2900, {"shocks": 0.1, "dividends": "0.1:0.5"}, "MAX_WORK_SECONDS"),
        ]:
            file = holding(*(put.format(1.5 + i / 1e4) for i in range(count)))
            assert setting in refusal(post(client, file, **query), 413)["detail"]


@pytest.mark.slow
def test_a_file_of_words_is_given_up(client):
    file = holding(*(f"a{i},b,c,d" for i in range(50_001)))
    assert "too many lines" in refusal(post(client, file))["detail"]


SECRETS = ("Z00000001", "Total Return", "Total+Return", "ROTH")
REQUESTS = [
    {"s": "SPX:5800"},
    {"where": "Account Number:Z00000001"},
    {"where": "Account Name:Total Return", "r": None},
    {"where": "Account Name:ROTH"},
    {"sheet": "ROTH"},
]


@pytest.mark.parametrize("log_format", ["text", "json"])
@pytest.mark.slow
def test_no_account_is_named_in_the_log(log_format):
    with serve(log_format=log_format) as server, connect(server.url) as client:
        statuses = [post(client, FIDELITY, **query).status_code for query in REQUESTS]
        client.get("/healthz")
        log = server.log.read_text()
    assert (statuses, log.count("POST /account")) == ([200, 200, 422, 422, 422], 5)
    assert not [each for each in SECRETS if each in log]


@pytest.mark.slow
def test_no_account_is_named_in_a_span_or_a_traceback(monkeypatch):
    provider, spans = TracerProvider(), InMemorySpanExporter()
    provider.add_span_processor(SimpleSpanProcessor(spans))
    monkeypatch.setattr("opentelemetry.trace.get_tracer_provider", lambda: provider)
    log = io.StringIO()
    monkeypatch.setattr(logging.getLogger("greeks"), "handlers", [logging.StreamHandler(log)])
    transport = httpx.ASGITransport(create_app(Settings(opentelemetry=True)))

    async def statuses():
        async with httpx.AsyncClient(transport=transport, base_url="http://h") as client:
            return [(await post(client, FIDELITY, **query)).status_code for query in REQUESTS]

    assert asyncio.run(statuses()) == [200, 200, 422, 422, 422]
    monkeypatch.setattr("app.accounts.lines.Places.name", lambda _, cells: float(cells[0]))
    assert asyncio.run(statuses())[0] == 500
    assert "ValueError, whose message is withheld" in log.getvalue()
    assert "statement.py" in log.getvalue()
    said = log.getvalue() + "".join(span.to_json() for span in spans.get_finished_spans())
    assert "POST /account" in said
    assert not [each for each in SECRETS if each in said]
