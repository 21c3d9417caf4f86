import pytest

from tests.examples import NAG_REQUEST, answer, only_fault, refusal, warnings_of


def test_a_problem_has_each_faults_code_field_index_and_value(client):
    problem = refusal(client.post("/greeks", json=NAG_REQUEST | {"sigma": 0, "x": [60, -5]}))
    message = "x[1] = -5.0: a strike must lie between 2.2e-308 and 4.5e+307."
    other = "sigma = 0.0: a volatility must be above 0."
    each = {"code": "out_of_range"}
    assert [error.pop("reason") for error in problem["errors"]] == [
        "A strike must lie between 2.2e-308 and 4.5e+307.",
        "A volatility must be above 0.",
    ]
    assert problem == {
        "type": "about:blank",
        "title": "Unprocessable Content",
        "status": 422,
        "ifail": 4,
        "detail": message,
        "errors": [
            each | {"ifail": 4, "field": "x", "index": [1], "value": -5.0, "message": message},
            each | {"ifail": 7, "field": "sigma", "index": [], "value": 0.0, "message": other},
        ],
    }


def test_a_hundred_faults_at_most_but_every_field_among_them(client):
    request = NAG_REQUEST | {"x": [-1] * 50_000, "m": 3, "t": [0] * 200, "q": -1, "units": "bp"}
    errors = refusal(client.post("/greeks", json=request))["errors"]
    assert [error["ifail"] for error in errors] == [2, *[4] * 96, 6, 9, None]


def test_a_wrong_length_is_told_beside_a_wrong_value(client):
    request = NAG_REQUEST | {"x": [60, -5], "r": [0.1, 0.1]}
    errors = refusal(client.post("/greeks", json=request))["errors"]
    assert [error["field"] for error in errors] == ["x", "r"]


@pytest.mark.parametrize(
    ("sent", "meant"),
    [
        ("strike", "x"),
        ("Sigma", "sigma"),
        ("vol", "sigma"),
        ("dayCount", "day_count"),
        ("unit", "units"),
    ],
)
def test_an_unknown_field_is_told_what_was_meant(client, sent, meant):
    fault = only_fault(client, "/greeks", NAG_REQUEST | {sent: 1})
    assert (fault["ifail"], fault["field"]) == (None, sent)
    assert fault["message"].endswith(f"Did you mean {meant}?")


def test_a_field_of_other_routes_is_told_which_take_it(client):
    fault = only_fault(client, "/greeks", NAG_REQUEST | {"strike_at": {"delta": 0.25}})
    assert fault["message"].endswith("Only /greeks/batch and /portfolio take it.")


def test_a_bare_delta_is_shown_the_object_to_send(client):
    request = {name: value for name, value in NAG_REQUEST.items() if name != "x"}
    fault = only_fault(client, "/greeks/batch", request | {"strike_at": 0.25})
    assert (fault["ifail"], fault["field"]) == (4, "strike_at")
    assert fault["message"].endswith('like {"delta": 0.25}.')


def test_an_unknown_output_is_told_what_was_meant(client):
    fault = only_fault(client, "/greeks", NAG_REQUEST | {"outputs": ["p", "color"]})
    assert (fault["field"], fault["index"]) == ("outputs", [1])
    assert fault["message"].endswith("Did you mean colour?")


def test_an_option_in_the_query_is_not_silently_ignored(client):
    assert "JSON body" in only_fault(client, "/greeks?units=market", NAG_REQUEST)["message"]
    assert "twice" in only_fault(client, "/greeks?format=csv&format=json", NAG_REQUEST)["message"]


@pytest.mark.parametrize("body", ["[]", "1", "null", '"text"'])
def test_the_body_must_be_an_object(client, body):
    assert "JSON object" in refusal(client.post("/greeks", content=body))["detail"]


@pytest.mark.parametrize(
    "junk", [{"s": "9" * 60_000 + "x"}, {"k" * 60_000: 1}, {"units": [0] * 99_999}]
)
def test_a_long_value_is_not_echoed_whole(client, junk):
    response = client.post("/greeks", json=NAG_REQUEST | junk)
    refusal(response)
    assert len(response.content) < 1_000


@pytest.mark.parametrize("spell", [str.upper, str.lower, " {} ".format])
def test_every_word_is_taken_in_any_case_and_with_spaces(client, spell):
    words = {"units": "market", "model": "bsm", "day_count": "ACT/360", "exercise": "american"}
    spelt = {name: spell(word) for name, word in words.items()} | {"outputs": [spell("vega")]}
    expected = answer(client, "/greeks", NAG_REQUEST | words | {"outputs": ["vega"]})
    assert answer(client, "/greeks", NAG_REQUEST | spelt) == expected
    query = {"s": 55, "r": 0.1, "q": 0, "vol_from": spell("iv"), "format": spell("csv")}
    assert client.post("/chain", params=query, content="type,x,years,iv\nP,60,1,0.3\n").is_success


@pytest.mark.parametrize("name", ["veta", "Vera", "beta", "dual_delta"])
def test_another_greek_is_not_taken_for_a_misspelling(client, name):
    message = only_fault(client, "/greeks", NAG_REQUEST | {"outputs": [name]})["message"]
    assert "Choose from p, delta" in message


@pytest.mark.parametrize(
    ("scenarios", "fields"),
    [
        ({"spot": [0, 5, 10]}, ["scenarios.spot"]),
        ({"vol": [0, 1]}, ["scenarios.vol"]),
        ({"spot": [-0.5, 1], "vol": 0.5, "days": 30}, []),
    ],
)
def test_shocks_typed_in_percent_get_a_warning(client, scenarios, fields):
    reply = answer(client, "/portfolio", NAG_REQUEST | {"quantity": 1, "scenarios": scenarios})
    assert warnings_of(reply) == [("looks_like_percent", field) for field in fields]
