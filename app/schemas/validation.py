"""The base of every request model, and how what it finds becomes faults with ifail codes."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from functools import cache
from itertools import islice
from typing import Any, Self, TypeVar, get_args

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, model_validator
from pydantic_core import ErrorDetails

from app.problems import MAX_FAULTS, Fault, ProblemError
from app.schemas.constraints import CONSTRAINTS, Constraint
from app.schemas.context import ValidationContext
from app.schemas.spelling import unknown

M = TypeVar("M", bound="RequestModel")

_NO_CODE = Constraint(None, "")


class RequestModel(BaseModel):
    """A request, or an object within one. It works alone, as any Pydantic model does."""

    model_config = ConfigDict(extra="forbid")

    @classmethod
    def shape_faults(cls, sent: Mapping[str, Any]) -> Iterable[Fault]:
        """Compare the lengths of the lists as they were sent, whatever their values."""
        return ()

    @model_validator(mode="wrap")
    @classmethod
    def _as_a_whole(cls, sent: Any, read: Callable[[Any], Self], info: ValidationInfo) -> Self:
        if not isinstance(sent, dict):
            return read(sent)
        if info.context is None:  # A caller in Python may pass arrays, tuples and dates.
            sent = _as_in_json(sent)
        choices = _choices(cls)
        for name in choices.keys() & sent.keys():
            if isinstance(word := sent[name], str):
                sent = sent | {name: choices[name].get(word.strip().lower(), word)}
        request = read(sent)
        if faults := list(cls.shape_faults(sent)):
            raise ProblemError(*faults)
        return request


def _as_in_json(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_as_in_json(each) for each in value]
    if isinstance(value, dict):
        return {name: _as_in_json(each) for name, each in value.items()}
    return value.isoformat() if isinstance(value, date) else value


def validate(model: type[M], document: Any, context: ValidationContext) -> M:
    """Return the model, or raise every fault in it together."""
    if not isinstance(document, dict):
        message = "The body must be a JSON object, with a value or list per input."
        raise ProblemError(Fault("invalid_value", None, message))
    try:
        return model.model_validate(document, context=context)
    except ValidationError as error:
        details = islice(error.errors(include_url=False), 2 * MAX_FAULTS)
        faults = [fault for each in details for fault in _faults(model, each)]
    # Pydantic stops at a faulty value, but the caller should hear of the shapes too.
    told = {fault.field for fault in faults if fault.code == "wrong_shape"}
    raise ProblemError(*faults, *(f for f in model.shape_faults(document) if f.field not in told))


@cache
def _choices(model: type[BaseModel]) -> dict[str, dict[str, str]]:
    """Return the words that each field may be, by their lower case: any case is taken."""

    def words(annotation: Any) -> Iterator[str]:
        for each in get_args(annotation):
            yield from [each] if isinstance(each, str) else words(each)

    found = {name: list(words(field.annotation)) for name, field in model.model_fields.items()}
    return {name: {word.lower(): word for word in each} for name, each in found.items() if each}


def _faults(model: type[BaseModel], error: ErrorDetails) -> Iterator[Fault]:
    *parents, name = map(str, error["loc"] or [""])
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
    elif isinstance(cause, ValueError):
        yield constraint.fault_from(cause, field, error["input"])
    else:
        why = error["msg"].replace("Input should be", "expected")
        code = "out_of_range" if error["type"] == "greater_than" else "invalid_value"
        yield constraint.fault(field, error["input"], why=why, code=code)
