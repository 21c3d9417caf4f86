import pytest

from tests.examples import NAG_REQUEST, NAG_RESULTS, NAMES, answer, close_to, only_fault
from tests.reference import exact, sample


def test_every_input_may_vary_by_contract(client):
    options = sample("ordinary", 4)
    rows = [option.request() for option in options]
    reply = answer(client, "/greeks/batch", {name: [row[name] for row in rows] for name in rows[0]})
    assert reply["t"] == [option.t for option in options]
    for name in NAMES:
        assert reply[name] == [close_to(exact(option, name), 1e-12) for option in options]


@pytest.mark.parametrize(("change", "count"), [({}, 1), ({"calput": ["P", "put", "p"]}, 3)])
def test_single_values_serve_every_contract(client, change, count):
    reply = answer(client, "/greeks/batch", NAG_REQUEST | {"x": 60, "t": 0.7} | change)
    assert reply["t"] == [0.7] * count
    for name in NAMES:
        assert [round(value, 4) for value in reply[name]] == [NAG_RESULTS[name]] * count


def test_the_list_of_the_odd_length_is_named(client):
    request = NAG_REQUEST | {"calput": ["C", "P"], "x": [50, 55, 60], "t": [0.1, 0.2, 0.3]}
    fault = only_fault(client, "/greeks/batch", request)
    assert fault["field"] == "calput"
    assert "list of 2, but x of 3: expected 3" in fault["message"]


def test_a_bad_type_has_its_index(client):
    request = NAG_REQUEST | {"calput": ["C", ["P"]], "x": 60, "t": 0.7}
    fault = only_fault(client, "/greeks/batch", request)
    assert (fault["ifail"], fault["index"]) == (1, [1])
