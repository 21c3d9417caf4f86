"""Runs a Pydantic model over a request, and reports what it finds as faults with ifail codes."""

import difflib
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from app.problems import MAX_FAULTS, Fault, ProblemError
from app.schemas.constraints import CONSTRAINTS, Constraint, echo
from app.schemas.numbers import Reading

M = TypeVar("M", bound=BaseModel)

_NO_CODE = Constraint(None, "")

# What other libraries and traders call things. Misspellings are found by likeness instead.
_ALSO_KNOWN_AS = {
    "calput": "type optiontype flag right kind cp callput putcall side",
    "x": "k strike strikes strikeprice",
    "s": "f spot spotprice underlying underlyingprice forward future stock price s0",
    "t": "expiry expiries expiration maturity time years tau tte ttm timetoexpiry",
    "sigma": "v vol vols volatility iv impliedvol impliedvolatility",
    "r": "rate rates riskfree riskfreerate interestrate",
    "q": "div dividendyield yield",
    "exercise": "style exercisestyle exercisetype american",
    "p": "price prices premium quote quotes mid value",
    "quantity": "qty size position contracts",
    "shares": "stock stocks underlyingquantity",
    "cost": "p price premium entry entryprice paid costbasis",
    "share_cost": "shareprice stockcost",
    "payoff": "breakeven breakevens",
    "as_of": "date today now valuationdate",
    "outputs": "greeks fields",
    "colour": "color",
    "vomma": "volga",
    "spot": "s",
    "vol": "sigma volatility",
    "days": "t time",
}
# Real names of what the service doesn't give. They are no misspellings of what it does.
_OTHER_GREEKS = {
    *("veta", "vera", "rhova", "ultima", "lambda", "omega", "epsilon", "psi", "phi", "rho2"),
    *("alpha", "beta", "eta", "zeta", "dualdelta", "dualgamma", "dollardelta", "dollargamma"),
}


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that names what was probably meant, or else lists what there is."""
    names = list(known)
    meanings = {alias: name for name in names for alias in _ALSO_KNOWN_AS.get(name, "").split()}
    meanings |= {name.replace("_", ""): name for name in names}
    plain = "".join(filter(str.isalnum, word[:100].lower()))
    close = plain not in _OTHER_GREEKS and difflib.get_close_matches(plain, meanings, 1, 0.75)
    return f"Did you mean {meanings[close[0]]}?" if close else f"Choose from {', '.join(names)}."


def unknown(name: str, known: Iterable[str], value: Any, within: str = "") -> Fault:
    """Describe a field or a query parameter that doesn't exist."""
    field = within + echo(name)[0]
    return Fault(
        field, f"{field} is not known here. {suggestion(name, known)}", value=echo(value)[0]
    )


def validate(model: type[M], document: Any, reading: Reading) -> M:
    """Return the model, or raise every fault in it together."""
    if not isinstance(document, dict):
        raise ProblemError(
            Fault(None, "The body must be a JSON object, with a value or list per input.")
        )
    for name, words in _choices(model).items():
        if isinstance(word := document.get(name), str):
            document[name] = words.get(word.strip().lower(), word)
    try:
        return model.model_validate(document, context=reading)
    except ValidationError as error:
        details = islice(error.errors(include_url=False), 2 * MAX_FAULTS)
        raise ProblemError(*(fault for each in details for fault in _faults(model, each))) from None


@cache
def _choices(model: type[BaseModel]) -> dict[str, dict[str, str]]:
    """Return the words that each field may be, by their lower case: any case is taken."""

    def words(annotation: Any) -> Iterator[str]:
        for each in get_args(annotation):
            yield from [each] if isinstance(each, str) else words(each)

    found = {name: list(words(field.annotation)) for name, field in model.model_fields.items()}
    return {name: {word.lower(): word for word in each} for name, each in found.items() if each}


def _faults(model: type[BaseModel], error: ErrorDetails) -> Iterator[Fault]:
    *parents, name = map(str, error["loc"])
    within = "".join(f"{parent}." for parent in parents)
    field, cause = within + name, error.get("ctx", {}).get("error")
    constraint = CONSTRAINTS.get(field, _NO_CODE)
    if isinstance(cause, ProblemError):
        if cause.status != 422:  # Too large, or not JSON after all: nothing else matters.
            raise cause
        yield from cause.faults
    elif error["type"] == "missing":
        yield constraint.missing(field)
    elif error["type"] == "extra_forbidden":
        for parent in parents:  # A nested model is optional: `Model | None`.
            model = get_args(model.model_fields[parent].annotation)[0]
        yield unknown(name, model.model_fields, error["input"], within)
    elif error["type"] == "model_type":
        yield constraint.fault(field, error["input"], why="expected an object")
    else:
        why = str(cause or error["msg"]).replace("Input should be", "expected")
        yield constraint.fault(field, error["input"], why=why)
