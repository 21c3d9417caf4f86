"""The request of POST /greeks: the arguments of s30abf. Their constraints are in `constraints`."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import ConfigDict, PlainValidator

from app.arrays import Real
from app.pricing.contracts import Contracts
from app.problems import Fault
from app.schemas.constraints import CONSTRAINTS, RATES
from app.schemas.inputs import (
    Rates,
    Strikes,
    Times,
    YieldsOrImplied,
    documented,
    documented_exercise,
    documented_yield,
)
from app.schemas.json_body import LISTS, length_of, pieces
from app.schemas.numbers import Form, Numbers
from app.schemas.value_readers import ExerciseReader, OptionTypeReader, read_number
from app.schemas.volatility import OR_IMPLIED, Supplied, VolatilityRequest, documented_supplied

_LIST = "A list, or one value."
_PER_EXPIRY = "One value, or a list with one per expiry."


def _read_count(name: str, value: Any) -> int:
    if not (count := read_number(value)).is_integer():
        raise ValueError("expected a whole number")
    return int(CONSTRAINTS[name].check(count))


Count = Annotated[
    int | None,
    PlainValidator(
        lambda value, info: _read_count(info.field_name, value), json_schema_input_type=int
    ),
]


def _optional(name: str) -> Any:
    return documented(name, default=None, json_schema_extra={"minimum": 1})


class GridRequest(VolatilityRequest):
    """Calls or puts on one underlying, for every strike at every expiry."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"calput": "P", "x": [60], "s": 55, "t": [0.7], "sigma": 0.3, "r": 0.1, "q": 0}
            ]
        }
    )

    calput: Annotated[float, Numbers("calput", Form.ONE, OptionTypeReader)] = documented("calput")
    x: Strikes = documented("x", _LIST)
    s: Annotated[float, Numbers("s", Form.ONE)] = documented("s")
    t: Times = documented("t", _LIST)
    sigma: Annotated[Real, Supplied("sigma", "surface", Form.ONE | Form.MATRIX)] = (
        documented_supplied("sigma", "surface", "One value, or an m×n, m×1 or 1×n matrix.")
    )
    r: Rates = documented("r", _PER_EXPIRY)
    q: YieldsOrImplied = documented_yield(f"{_PER_EXPIRY} {OR_IMPLIED}")
    exercise: Annotated[float, Numbers("exercise", Form.ONE, ExerciseReader)] = (
        documented_exercise()
    )
    m: Count = _optional("m")
    n: Count = _optional("n")
    ldp: Count = _optional("ldp")

    @classmethod
    def shape_faults(cls, sent: Mapping[str, Any]) -> Iterator[Fault]:
        for name in ("m", "n", "ldp"):
            if name in sent:
                yield from _miscounted(name, sent)
        for name in ("sigma", *RATES):
            if isinstance(sent.get(name), LISTS):
                yield from _misshapen(name, sent)

    @property
    def count(self) -> int:
        return np.asarray(self.x).size * np.asarray(self.t).size

    def contracts(self) -> Contracts:
        """Strikes run down and expiries across."""
        x, t = np.asarray(self.x).reshape(-1, 1), np.asarray(self.t).reshape(-1)
        return Contracts(self.calput, x, self.s, t, self.sigma, self.r, self.q)


def _length(value: Any) -> int:
    """One value is a list of one, and a missing one is an empty list."""
    return length_of(value) if isinstance(value, LISTS) else int(value is not None)


def _misshapen(name: str, sent: Mapping[str, Any]) -> Iterator[Fault]:
    """Hold a list of volatilities or rates against the strikes and the expiries."""
    m, n, values = _length(sent.get("x")), _length(sent.get("t")), sent[name]
    if not (m and n):
        return
    if name in RATES:
        if length_of(values) not in (0, n):
            found = f"{name} is a list of {length_of(values)}"
            message = f"{found}: expected {n}, one per expiry, or one value."
            yield Fault("wrong_shape", name, message)
    elif (shape := _matrix_shape(values)) and shape not in ((m, n), (m, 1), (1, n)):
        expected = " or ".join(dict.fromkeys([f"{m}×{n}", f"{m}×1", f"1×{n}"]))
        found = "sigma is a {}×{} matrix".format(*shape)
        message = f"{found}: expected {expected} (strikes × expiries), or one value."
        yield Fault("wrong_shape", name, message)


def _matrix_shape(value: Any) -> tuple[int, int] | None:
    rows = next(pieces(value), None)
    if rows and isinstance(rows[0], LISTS):
        return length_of(value), length_of(rows[0])
    return None


def _miscounted(name: str, sent: Mapping[str, Any]) -> Iterator[Fault]:
    """Hold `m`, `n` or `ldp` against the length of the list that it counts."""
    value, counted = sent[name], "t" if name == "n" else "x"
    if not (length := _length(sent.get(counted))):
        return
    try:
        count = _read_count(name, value)
    except ValueError:  # The field says so itself.
        return
    if count < length or (count > length and name != "ldp"):
        why = f"expected {'at least ' if name == 'ldp' else ''}{length}, the length of {counted}"
        yield CONSTRAINTS[name].fault(name, value, why=why, code="wrong_shape")
