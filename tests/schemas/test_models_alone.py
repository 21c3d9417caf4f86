"""Every request model works as any Pydantic model does, with no service around it."""

import json
from datetime import date

import numpy as np
import pytest
from pydantic import ValidationError

from app.accounts.query import AccountQuery, ByName
from app.chains.query import ChainQuery
from app.files.query import FileQuery
from app.routes.portfolio.request import PortfolioRequest, Scenarios
from app.routes.surface.request import SurfaceRequest
from app.schemas.grid import GridRequest
from app.schemas.lists import BatchRequest, ImpliedVolRequest
from app.schemas.surface import EXAMPLE as SURFACE
from tests.examples import NAG_REQUEST

MODELS = [GridRequest, BatchRequest, ImpliedVolRequest, SurfaceRequest, PortfolioRequest]
QUERIES = [FileQuery, ChainQuery, AccountQuery]
WAYS = {
    "constructor": lambda model, fields: model(**fields),
    "json": lambda model, fields: model.model_validate_json(json.dumps(fields)),
}


@pytest.fixture(params=WAYS)
def build(request):
    return WAYS[request.param]


def example(model):
    return model.model_config["json_schema_extra"]["examples"][0]


@pytest.mark.parametrize("model", MODELS)
def test_a_model_reads_its_example(build, model):
    dividends = [{"t": 0.1, "amount": 1}]
    request = build(model, example(model) | {"units": "Market", "dividends": dividends})
    assert request.x.tolist() == example(model)["x"]
    assert (request.units, request.dividends.amounts.tolist()) == ("market", [1])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"s": 0}, "s = 0.0: the price of the underlying must"),
        ({"r": -0.01}, "unless allow_negative_rates"),
        ({"x": []}, "x is empty"),
        ({"t": [1, 2], "r": [0.1] * 7}, "is a list of .*expected"),
        ({"strike": 60}, "strike"),
        ({"t": "2027-03-19"}, "add as_of"),
        ({"model": "black76"}, "leave q out"),
    ],
)
def test_a_broken_constraint_is_a_validation_error(build, model, change, said):
    with pytest.raises(ValidationError, match=said):
        build(model, example(model) | change)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"sigma": [[0.2, 0.3]]}, "sigma is a 1×2 matrix"),
        ({"m": 2}, "expected 1, the length of x"),
        ({"x": [50, 60], "ldp": 1}, "expected at least 2"),
        ({"surface": SURFACE}, "leave sigma out"),
        ({"surface": SURFACE | {"t": [1, 0.5]}, "sigma": None}, "must ascend"),
    ],
)
def test_so_is_one_between_a_grids_fields(build, change, said):
    with pytest.raises(ValidationError, match=said):
        build(GridRequest, NAG_REQUEST | change)


def test_a_constructor_takes_the_values_that_python_has():
    python = {"x": np.array([50, 60]), "s": np.float64(55), "t": (date(2027, 3, 19),)}
    grid = GridRequest(**NAG_REQUEST | python, as_of=date(2027, 1, 5))
    assert (grid.x.tolist(), grid.s, grid.t.tolist()) == ([50, 60], 55, [73 / 365])

    book = PortfolioRequest(**example(PortfolioRequest) | {"scenarios": Scenarios(days=[0, 7])})
    assert book.scenarios.days.tolist() == [0, 7]
    with pytest.raises(ValidationError, match="must be 0 or more"):
        Scenarios(days=[-1])


@pytest.mark.parametrize("model", QUERIES)
def test_a_query_reads_every_example_and_takes_null_for_left_out(build, model):
    for name, field in model.model_fields.items():
        assert build(model, {name: field.examples[0]}).model_fields_set == {name}
        assert build(model, {name: None}).model_fields_set == set()


@pytest.mark.parametrize("model", QUERIES)
def test_a_query_takes_text_as_in_a_url_or_values_as_in_json(build, model):
    text = {"r": "0.04", "outputs": "p, delta", "columns": "x:K,t:T", "dividends": "0.5:1.6"}
    values = {"r": 0.04, "outputs": ["p", "delta"], "columns": {"x": "K", "t": "T"}}
    for query in (build(model, text), build(model, values | {"dividends": [[0.5, 1.6]]})):
        assert (query.r, query.outputs, query.dividends) == (0.04, ("p", "delta"), ((0.5, 1.6),))
        assert query.columns == (("x", "K"), ("t", "T"))


@pytest.mark.parametrize("model", QUERIES)
@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"r": -0.01}, "unless allow_negative_rates"),
        ({"r": True}, "expected a number"),
        ({"t": 0}, "a time to expiry must be"),
        ({"t": [1, 2]}, "expected a number"),
        ({"as_of": 20270115}, "expected a date"),
        ({"columns": 3}, "expected inputs with their headers"),
        ({"columns": {"strike": "K"}}, "Did you mean x"),
        ({"timezone": 5}, "expected an IANA time zone"),
        ({"strike_divisor": 0}, "greater than 0"),
        ({"model": "black76", "dividends": "0.5:1"}, "leave dividends out"),
        ({"rate": 0.04}, "rate"),
    ],
)
def test_a_broken_constraint_of_a_query_is_a_validation_error(build, model, fields, said):
    with pytest.raises(ValidationError, match=said):
        build(model, fields)


@pytest.mark.parametrize("model", [ChainQuery, AccountQuery])
@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"s": 0}, "the price of the underlying must"),
        ({"q": -0.01}, "unless allow_negative_rates"),
        ({"q": 0, "model": "black76"}, "leave q out"),
        ({"exercise": 1}, "american"),
    ],
)
def test_so_is_one_of_a_routes_own_parameters(build, model, fields, said):
    with pytest.raises(ValidationError, match=said):
        build(model, fields)


def test_a_querys_constructor_takes_the_values_that_python_has():
    chain = ChainQuery(s=np.float64(55), q=0, t=date(2027, 3, 19), exercise="American", sizes=True)
    assert (chain.s, chain.q, chain.t) == (55, 0, date(2027, 3, 19))
    assert (chain.exercise, chain.sizes) == ("american", True)

    account = AccountQuery(s={"ZZQ": 50.2}, q=0.01, index=580, shocks=np.array([-0.1, 0.1]))
    assert (account.s.named, account.q) == ((("ZZQ", 50.2),), ByName(0.01))
    assert (account.index, account.shocks) == (580, (-0.1, 0.1))
