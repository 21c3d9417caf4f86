"""A program can act on an error or a warning without reading its message."""

import json

import pytest

from app.schemas.surface import EXAMPLE as SURFACE
from tests.examples import NAG_REQUEST, refusal
from tests.servers import ROOT

NO_YIELD = {name: value for name, value in NAG_REQUEST.items() if name != "q"}


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"sigma": 0}, "out_of_range"),
        ({"dividends": [{"t": 0.1, "amount": -1}]}, "out_of_range"),
        ({"sigma": "high"}, "invalid_value"),
        ({"units": "cents"}, "invalid_value"),
        ({"x": []}, "empty"),
        ({"sigma": [0.3]}, "wrong_shape"),
        ({"r": [0.1, 0.1]}, "wrong_shape"),
        ({"strike": 60}, "unknown_name"),
        ({"outputs": ["vera"]}, "unknown_name"),
        ({"model": "black76"}, "conflict"),
        ({"t": "2027-03-19"}, "needs_as_of"),
        ({"t": "2027-03-19", "as_of": "2027-04-01"}, "expired"),
        ({"t": "2027-03-19", "as_of": "2027-01-15T10:00Z"}, "missing"),
        ({"exercise": "american", "sigma": 20}, "outside_engine_range"),
    ],
)
def test_each_kind_of_fault_has_its_documented_code(client, change, code):
    (fault,) = refusal(client.post("/greeks", json=NAG_REQUEST | change))["errors"]
    assert fault["code"] == code
    assert f"| `{code}` |" in (ROOT / "docs/api.md").read_text(encoding="utf-8")


def test_a_refusal_about_no_field_has_a_code_too(client):
    assert refusal(client.post("/greeks", content="{"), 400)["errors"][0]["code"] == "bad_request"
    assert refusal(client.get("/nowhere"), 404)["errors"][0]["code"] == "not_found"


@pytest.mark.parametrize(
    ("body", "suggestion"),
    [
        (NAG_REQUEST | {"r": -0.01}, {"allow_negative_rates": True}),
        (NO_YIELD, {"q": 0}),
        (NAG_REQUEST | {"model": "black76"}, {"q": None}),
        (NAG_REQUEST | {"surface": SURFACE}, {"sigma": None}),
        (NAG_REQUEST | {"sigma": 30}, {"sigma": 0.3}),
        (NAG_REQUEST | {"r": 5.3}, {"r": 0.053}),
        (NAG_REQUEST | {"t": 73}, {"t": 0.2}),
    ],
)
def test_a_suggestion_works_as_it_stands(client, body, suggestion):
    reply = client.post("/greeks", json=body).json()
    (entry,) = reply.get("errors") or reply["warnings"]
    assert entry["suggestions"] == [suggestion]
    assert client.post("/greeks", json=body | suggestion).json()["warnings"] == []


def test_suggestions_are_sent_only_where_there_are_some_and_with_tables_too(client):
    response = client.post("/greeks?format=csv", json=NAG_REQUEST | {"sigma": 30, "t": [30, 60]})
    days, percent = json.loads(response.headers["X-Greeks-Warnings"])
    assert "suggestions" not in days
    assert percent["suggestions"] == [{"sigma": 0.3}]
