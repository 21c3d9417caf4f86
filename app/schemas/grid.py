"""The request for strikes by expiries: the arguments of s30abf."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import ConfigDict, PlainValidator, ValidationInfo

from app.pricing.contracts import Contracts, Real
from app.problems import Fault
from app.schemas.cells import Signs, Styles, read_number
from app.schemas.constraints import CONSTRAINTS, RATES
from app.schemas.inputs import (
    PricingRequest,
    Rates,
    Strikes,
    Times,
    Yields,
    documented,
    documented_exercise,
    documented_yield,
)
from app.schemas.numbers import Form, Numbers, Reading

_LIST = "A list, or one value."
_PER_EXPIRY = "One value, or a list with one per expiry."


def _read_count(value: Any, info: ValidationInfo) -> int:
    """Read `m`, `n` or `ldp`, and hold it against the list that it counts."""
    name, reading = str(info.field_name), info.context
    assert isinstance(reading, Reading)
    count, counted = read_number(value), "t" if name == "n" else "x"
    if not count.is_integer():
        raise ValueError("expected a whole number")
    if not CONSTRAINTS[name].admits(count):
        raise ValueError(CONSTRAINTS[name].rule)
    # A list that could not be read has no length to compare with.
    (length,) = reading.shapes.get(counted, (int(count),)) or (1,)
    if count < length or (count > length and name != "ldp"):
        relation = "at least " if name == "ldp" else ""
        raise ValueError(f"expected {relation}{length}, the length of {counted}")
    return int(count)


Count = Annotated[int | None, PlainValidator(_read_count, json_schema_input_type=int)]


def _optional(name: str) -> Any:
    return documented(name, default_factory=lambda: None, json_schema_extra={"minimum": 1})


class GridRequest(PricingRequest):
    """Calls or puts on one underlying, for every strike at every expiry."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"calput": "P", "x": [60], "s": 55, "t": [0.7], "sigma": 0.3, "r": 0.1, "q": 0}
            ]
        }
    )
    arrays_held = 4

    calput: Annotated[float, Numbers("calput", Form.ONE, Signs)] = documented("calput")
    x: Strikes = documented("x", _LIST)
    s: Annotated[float, Numbers("s", Form.ONE)] = documented("s")
    t: Times = documented("t", _LIST)
    sigma: Annotated[Real, Numbers("sigma", Form.ONE | Form.MATRIX)] = documented(
        "sigma", "One value, or an m×n, m×1 or 1×n matrix."
    )
    r: Rates = documented("r", _PER_EXPIRY)
    q: Yields = documented_yield(_PER_EXPIRY)
    exercise: Annotated[float, Numbers("exercise", Form.ONE, Styles)] = documented_exercise()
    m: Count = _optional("m")
    n: Count = _optional("n")
    ldp: Count = _optional("ldp")

    @classmethod
    def shape_faults(cls, shapes: dict[str, tuple[int, ...]]) -> Iterator[Fault]:
        if "x" not in shapes or "t" not in shapes:
            return
        (m,), (n,) = shapes["x"] or (1,), shapes["t"] or (1,)
        if (shape := shapes.get("sigma")) and shape not in ((m, n), (m, 1), (1, n)):
            expected = " or ".join(dict.fromkeys([f"{m}×{n}", f"{m}×1", f"1×{n}"]))
            found = "sigma is a {}×{} matrix".format(*shape)
            yield Fault(
                "sigma", f"{found}: expected {expected} (strikes × expiries), or one value."
            )
        for name in RATES:
            if (shape := shapes.get(name)) and shape != (n,):
                found = f"{name} is a list of {shape[0]}"
                yield Fault(name, f"{found}: expected {n}, one per expiry, or one value.")

    @classmethod
    def count(cls, shapes: dict[str, tuple[int, ...]]) -> int:
        return math.prod(shapes["x"] + shapes["t"])

    def contracts(self) -> Contracts:
        """Strikes run down and expiries across."""
        x, t = np.asarray(self.x).reshape(-1, 1), np.asarray(self.t).reshape(-1)
        return Contracts(self.calput, x, self.s, t, self.sigma, self.r, self.q)
