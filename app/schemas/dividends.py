"""A schedule of cash dividends, as a request gives it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, ValidationInfo, WithJsonSchema

from app.pricing.contracts import Schedule
from app.problems import Fault, ProblemError
from app.schemas.constraints import CONSTRAINTS, MOST_DIVIDENDS, Constraint, suspicions
from app.schemas.context import context_of
from app.schemas.json_body import LISTS, pieces
from app.schemas.value_readers import ExDateReader, NumberReader

NOT_ON_FUTURES = Constraint(None, "leave dividends out with black76, since a future pays none")
_FORM = 'like [{"t": 0.2, "amount": 0.5}]'
_RULE = CONSTRAINTS["dividends"]


NO_DIVIDENDS = Schedule(np.empty(0), np.empty(0))


def _read(value: Any, info: ValidationInfo) -> Schedule:
    if value is None:
        return NO_DIVIDENDS
    if value and isinstance(value, LISTS) and info.data.get("model") == "black76":
        raise ProblemError(NOT_ON_FUTURES.conflict("dividends", value))
    dates = ExDateReader(Constraint(None, ""), info.data)
    schedule = read_schedule(value, "dividends", dates, _RULE)
    context_of(info).warnings += suspicions("dividends", dates.typed(schedule.ex_dates))
    return schedule


def read_schedule(value: Any, field: str, dates: NumberReader, rule: Constraint) -> Schedule:
    if not isinstance(value, LISTS):
        raise ValueError(f"expected a list of cash dividends, {_FORM}. A yield goes in q")
    entries = list(islice(chain.from_iterable(pieces(value)), MOST_DIVIDENDS + 1))
    if len(entries) > MOST_DIVIDENDS:
        raise ValueError(f"expected at most {MOST_DIVIDENDS}")
    readers = {"t": dates, "amount": NumberReader(rule, {})}
    read = [each for i, entry in enumerate(entries) for each in _parts(entry, field, i, readers)]
    if faults := [each for each in read if isinstance(each, Fault)]:
        raise ProblemError(*{fault.message: fault for fault in faults}.values())  # each once
    return Schedule(*np.reshape(read, (-1, 2)).T)


def _parts(entry: Any, field: str, i: int, readers: Mapping[str, NumberReader]) -> Iterator[Any]:
    """Yield one dividend's time and amount, or faults in their place."""
    rule = readers["amount"].constraint
    if not isinstance(entry, dict) or entry.keys() != readers.keys():
        yield rule.fault(field, entry, (i,), f"expected just t and amount, {_FORM}")
        return
    for name, reader in readers.items():
        try:
            yield reader.one(entry[name])
        except ProblemError as problem:
            yield from problem.faults
        except ValueError as error:
            fault = rule.fault_from(error, f"{field}[{i}].{name}", entry[name])
            form = f"Dividends are {_FORM}, and t may be a date if as_of is given."
            yield replace(fault, field=field, index=(i,), message=f"{fault.message} {form}")


_ENTRY = {
    "type": "object",
    "required": ["t", "amount"],
    "additionalProperties": False,
    "properties": {
        "t": {
            "anyOf": [{"type": "number"}, {"type": "string"}],
            "description": "Years to the ex-date; with `as_of`, also an ISO 8601 date or time.",
        },
        "amount": {"type": "number", "minimum": 0, "description": "In the currency of `s`."},
    },
}
SCHEDULE_SCHEMA = {"type": "array", "items": _ENTRY, "maxItems": MOST_DIVIDENDS}
Dividends = Annotated[Schedule, PlainValidator(_read), WithJsonSchema(SCHEDULE_SCHEMA)]
