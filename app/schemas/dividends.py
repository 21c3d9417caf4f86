"""A schedule of cash dividends, as a request gives it."""

from collections.abc import Iterator, Mapping
from itertools import chain, islice
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import PlainValidator, ValidationInfo, WithJsonSchema

from app.arrays import Array
from app.problems import Fault, ProblemError
from app.schemas.constraints import CONSTRAINTS, MOST_DIVIDENDS, Constraint, RuleError, suspicions
from app.schemas.context import context_of
from app.schemas.json_body import LISTS, pieces
from app.schemas.value_readers import ExDateReader, NumberReader

NOT_ON_FUTURES = Constraint(None, "leave dividends out with black76, since a future pays none")
_FORM = 'like [{"t": 0.2, "amount": 0.5}]'
_RULE = CONSTRAINTS["dividends"]


class Schedule(NamedTuple):
    ex_dates: Array  # in years
    amounts: Array


NO_DIVIDENDS = Schedule(np.empty(0), np.empty(0))


def _read(value: Any, info: ValidationInfo) -> Schedule:
    if value is None:
        return NO_DIVIDENDS
    if not isinstance(value, LISTS):
        raise ValueError(f"expected a list of cash dividends, {_FORM}. A yield goes in q")
    entries = list(islice(chain.from_iterable(pieces(value)), MOST_DIVIDENDS + 1))
    if len(entries) > MOST_DIVIDENDS:
        raise ValueError(f"expected at most {MOST_DIVIDENDS}")
    if entries and info.data.get("model") == "black76":
        raise ProblemError(NOT_ON_FUTURES.conflict("dividends", value))

    dates = ExDateReader(Constraint(None, ""), info.data)
    readers: dict[str, NumberReader] = {"t": dates, "amount": NumberReader(_RULE, info.data)}
    read = [each for i, entry in enumerate(entries) for each in _parts(entry, i, readers)]
    if faults := [each for each in read if isinstance(each, Fault)]:
        raise ProblemError(*{fault.message: fault for fault in faults}.values())  # each once
    schedule = Schedule(*np.reshape(read, (-1, 2)).T)
    context_of(info).warnings += suspicions("dividends", dates.typed(schedule.ex_dates))
    return schedule


def _parts(entry: Any, i: int, readers: Mapping[str, NumberReader]) -> Iterator[Any]:
    """Yield one dividend's time and amount, or faults in their place."""
    if not isinstance(entry, dict) or entry.keys() != readers.keys():
        yield _RULE.fault("dividends", entry, (i,), f"expected just t and amount, {_FORM}")
        return
    for name, reader in readers.items():
        try:
            yield reader.one(entry[name])
        except ProblemError as problem:
            yield from problem.faults
        except ValueError as error:
            why = f"{error}. Dividends are {_FORM}, and t may be a date if as_of is given"
            fault = _RULE.fault(f"dividends[{i}].{name}", entry[name], why=why)
            code = error.code if isinstance(error, RuleError) else fault.code
            yield Fault(code, "dividends", fault.message, index=(i,), value=fault.value)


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
Dividends = Annotated[
    Schedule,
    PlainValidator(_read),
    WithJsonSchema({"type": "array", "items": _ENTRY, "maxItems": MOST_DIVIDENDS}),
]
