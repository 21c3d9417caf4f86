"""Every ifail code, from both sides of its boundary."""

import json
import math
import sys

import pytest

from tests.examples import NAG_REQUEST, answer, only_fault, refusal, without

Z, LARGEST = 2.2250738585072014e-308, sys.float_info.max
BELOW_Z, ABOVE_1_OVER_Z = math.nextafter(Z, 0), math.nextafter(1 / Z, math.inf)
CODES = {"calput": 1, "x": 4, "s": 5, "t": 6, "sigma": 7, "r": 8, "q": 9}


@pytest.mark.parametrize(
    ("ifail", "field", "good", "bad"),
    [
        (1, "calput", "c", "X"),
        (1, "calput", "PUT", "puts"),
        (1, "calput", "Call", 1),
        (2, "m", 1, 0),
        (2, "m", 1.0, 2),
        (2, "m", "1", 1.5),
        (2, "x", [60], []),
        (3, "n", 1, 0),
        (3, "n", 1, 2),
        (3, "t", [0.7], []),
        (4, "x", [Z], [BELOW_Z]),
        (4, "x", [1 / Z], [ABOVE_1_OVER_Z]),
        (4, "x", 60, [[60]]),
        (5, "s", Z, BELOW_Z),
        (5, "s", 1 / Z, ABOVE_1_OVER_Z),
        (5, "s", 55, [55]),
        (6, "t", [Z], [BELOW_Z]),
        (6, "t", LARGEST, 10**400),
        (7, "sigma", 5e-324, 0),
        (8, "r", 0, -5e-324),
        (9, "q", 0, -5e-324),
        (11, "ldp", 1, 0),
    ],
)
def test_both_sides_of_each_boundary(client, ifail, field, good, bad):
    assert answer(client, "/greeks", NAG_REQUEST | {field: good})["ifail"] == 0
    fault = only_fault(client, "/greeks", NAG_REQUEST | {field: bad})
    assert (fault["ifail"], fault["field"]) == (ifail, field)


def test_ldp_is_at_least_m_and_changes_nothing(client):
    request = NAG_REQUEST | {"x": [50, 60, 70]}
    plain = answer(client, "/greeks", request)
    assert answer(client, "/greeks", request | {"ldp": 3}) == plain
    assert answer(client, "/greeks", request | {"ldp": 9}) == plain
    assert only_fault(client, "/greeks", request | {"ldp": 2})["ifail"] == 11


def test_a_negative_quote_is_ifail_10(client):
    request = without(NAG_REQUEST, "sigma")
    assert answer(client, "/implied-vol", request | {"p": 0})["status"] == ["below_intrinsic"]
    assert only_fault(client, "/implied-vol", request | {"p": -5e-324})["ifail"] == 10
    assert only_fault(client, "/implied-vol", request)["ifail"] == 10


@pytest.mark.parametrize("field", CODES)
@pytest.mark.parametrize(
    "text", ["null", "NaN", "-Infinity", "1e999", "true", '"abc"', '"nan"', '"1_0"', '""', "{}"]
)
def test_what_is_no_number_gets_its_fields_code(client, field, text):
    for value in (text, f"[{text}]"):
        body = json.dumps(NAG_REQUEST | {field: "@"}).replace('"@"', value)
        assert refusal(client.post("/greeks", content=body))["ifail"] == CODES[field]


@pytest.mark.parametrize("field", CODES)
def test_a_missing_field_gets_its_code(client, field):
    fault = only_fault(client, "/greeks", without(NAG_REQUEST, field))
    assert fault["ifail"] == CODES[field]
    assert fault["message"].startswith(f"{field} is missing")


def test_numbers_sent_as_text_are_read(client):
    as_text = {"x": ["60"], "s": " 55 ", "t": "0.7", "sigma": "3e-1", "r": ".1", "q": "0"}
    assert answer(client, "/greeks", NAG_REQUEST | as_text) == answer(
        client, "/greeks", NAG_REQUEST
    )


@pytest.mark.parametrize("field", ["r", "q"])
def test_a_negative_rate_is_told_how_to_be_allowed(client, field):
    request = NAG_REQUEST | {field: -0.01}
    assert "allow_negative_rates" in only_fault(client, "/greeks", request)["message"]
    assert answer(client, "/greeks", request | {"allow_negative_rates": True})["ifail"] == 0
