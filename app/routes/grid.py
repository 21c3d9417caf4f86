"""POST /greeks: strikes by expiries, the job of s30abf."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter, Request, Response
from pydantic import ConfigDict, PlainValidator, ValidationInfo

from app.arrays import Real
from app.formats.result import Result
from app.pricing.contracts import Contracts
from app.pricing.option_set import OptionSet
from app.problems import Fault
from app.routes.shared.columns import input_columns, output_columns
from app.routes.shared.cost import pricing_cost, pricing_seconds
from app.routes.shared.replies import Reply, surface_sigma, with_outputs
from app.schemas.cells import Signs, Styles, read_number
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
from app.schemas.numbers import Form, Numbers, Reading
from app.schemas.volatility import OR_IMPLIED, Sigma, VolatilityRequest, documented_sigma
from app.serving.jobs import Admission, Plan
from app.serving.openapi import json_content, pricing_operation
from app.serving.reading import read_request
from app.serving.replies import about
from app.settings import Settings

_ARRAYS_HELD = 4  # of one double per option, besides the outputs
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

    calput: Annotated[float, Numbers("calput", Form.ONE, Signs)] = documented("calput")
    x: Strikes = documented("x", _LIST)
    s: Annotated[float, Numbers("s", Form.ONE)] = documented("s")
    t: Times = documented("t", _LIST)
    sigma: Annotated[Real, Sigma("sigma", Form.ONE | Form.MATRIX)] = documented_sigma(
        "One value, or an m×n, m×1 or 1×n matrix."
    )
    r: Rates = documented("r", _PER_EXPIRY)
    q: YieldsOrImplied = documented_yield(f"{_PER_EXPIRY} {OR_IMPLIED}")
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

    @property
    def count(self) -> int:
        return np.asarray(self.x).size * np.asarray(self.t).size

    def contracts(self) -> Contracts:
        """Strikes run down and expiries across."""
        x, t = np.asarray(self.x).reshape(-1, 1), np.asarray(self.t).reshape(-1)
        return Contracts(self.calput, x, self.s, t, self.sigma, self.r, self.q)


class _Grid(Reply):
    calput: Literal["C", "P"] = about("The option type.", "P")
    x: list[float] = about("The strikes, in currency.", [60.0])
    sigma: list[list[float]] = surface_sigma([[0.3]])


GridReply = with_outputs("GridReply", _Grid, 2, "`p[i][j]` is strike `x[i]` at expiry `t[j]`.")


def _plan(grid: GridRequest, _: Settings) -> Plan:
    options = OptionSet(grid.contracts(), grid.features(), grid.model)
    if grid.surface:
        return _plan_on_surface(grid, options)
    return Plan(pricing_cost(grid, options, _ARRAYS_HELD), partial(_answer, grid, options))


def _plan_on_surface(grid: GridRequest, unread: OptionSet) -> Plan:
    """A short body may ask for a million volatilities, so they are read only once admitted."""

    @cache
    def options() -> OptionSet:
        grid.read_surface(unread.contracts.x, unread.contracts.t)
        return unread.having(sigma=grid.sigma, q=grid.q)

    cost = pricing_cost(grid, unread, _ARRAYS_HELD + 1)
    if cost.seconds:
        cost = cost._replace(seconds=lambda most: pricing_seconds(grid, options(), most))
    return Plan(cost, lambda threads: _answer(grid, options(), threads))


def _answer(grid: GridRequest, options: OptionSet, threads: int) -> Result:
    inputs = input_columns(options.contracts)
    outputs, overflows = output_columns(options, grid, threads)
    axes = {"calput": inputs["calput"], "x": inputs["x"].ravel(), "t": inputs["t"]}
    if grid.surface:
        axes["sigma"] = grid.sigma
    return Result(grid.units, overflows, axes, inputs, outputs, complete=not overflows)


def add_route(router: APIRouter, admission: Admission) -> None:
    @router.post(
        "/greeks",
        operation_id="price_grid",
        summary="Price and Greeks for every strike at every expiry",
        response_model=GridReply,
        openapi_extra=pricing_operation(json_content(GridRequest)),
    )
    async def price_grid(request: Request) -> Response:
        """The job of NAG's s30abf. Each output is an m×n matrix: `p[i][j]` is strike `x[i]` at
        expiry `t[j]`. Every Greek holds its cell's own `sigma`, `r` and `q` fixed.
        """
        job = admission.start(request)
        return await job.respond(await read_request(job, GridRequest, _plan))
