"""`dynamics`, as a request gives it."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from app.exchanges import EXCHANGES
from app.schemas.inputs import documented
from app.schemas.numbers import Form, Numbers
from app.schemas.validation import RequestModel


class Dynamics(RequestModel):
    """How volatility changes as time passes and the spot moves."""

    ssr: Annotated[float, Numbers("dynamics.ssr", Form.ONE)] = documented(
        "dynamics.ssr", default=1.5
    )
    exchange: Literal[tuple(EXCHANGES)] = Field(  # type: ignore[valid-type]
        "XNYS",
        description="Whose hours, half days and holidays the clock keeps, by MIC; or `always`.",
        examples=["XNYS"],
    )
    closed_weight: Annotated[float, Numbers("dynamics.closed_weight", Form.ONE)] = documented(
        "dynamics.closed_weight", default=0.06
    )


def _as_object(value: Any) -> Any:
    if isinstance(value, bool):
        return {} if value else None
    if not isinstance(value, dict | Dynamics | None):
        raise ValueError('expected true, false or an object, like {"ssr": 1}')
    return value


DynamicsOrFlag = Annotated[
    Dynamics | None, BeforeValidator(_as_object, json_schema_input_type=bool | Dynamics | None)
]
