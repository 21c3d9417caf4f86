"""The base of the requests that take `sigma`, or a `surface` in its place, and `dynamics`."""

from typing import TYPE_CHECKING, Any

from pydantic import Field, ValidationInfo, field_validator

from app.arrays import Real
from app.dynamics.clock import YEARS, VolatilityClock
from app.exchanges import EXCHANGES
from app.problems import ProblemError
from app.schemas.constraints import CONSTRAINTS, Constraint
from app.schemas.dates import DAYS_PER_YEAR
from app.schemas.dynamics import Dynamics, DynamicsOrFlag
from app.schemas.inputs import IMPLIED, LEFT_OUT, PricingRequest, documented
from app.schemas.numbers import Form, Numbers
from app.schemas.surface import SavedSurface
from app.surfaces.surface import Surface

OR_IMPLIED = f"With a `surface` that has `q`, it may be `{IMPLIED}`: the surface's at each expiry."
_DEFAULT_DYNAMICS = Dynamics()


class Supplied(Numbers):
    """Annotates a field that is left out if an earlier one supplies it, even a faulty one."""

    def __init__(self, name: str, by: str, forms: Form = Form.ONE | Form.LIST) -> None:
        super().__init__(name, forms)
        self.by = by

    def validate(self, value: Any, info: ValidationInfo) -> Real:
        name, supplier = self.name, info.data.get(self.by, LEFT_OUT)  # A faulty one is not there.
        if (value is LEFT_OUT or value is None) and supplier is not None:
            return LEFT_OUT
        if value is LEFT_OUT:
            raise ProblemError(CONSTRAINTS[name].missing(name))
        if supplier is not None and supplier is not LEFT_OUT:
            rule = f"leave {name} out with {self.by}, which supplies it"
            raise ProblemError(CONSTRAINTS[name]._replace(rule=rule).conflict(name, value))
        return super().validate(value, info)


def documented_supplied(name: str, by: str, forms: str) -> Any:
    forms += f" Required, except with `{by}`."
    return documented(name, forms, default_factory=lambda: LEFT_OUT, validate_default=True)


def check_implies_yield(surface: Surface | None, word: str) -> None:
    if surface is None or surface.q is None:
        why = "that needs a surface that has q. Or else send the yield as a number"
        raise ProblemError(CONSTRAINTS["q"].fault("q", word, why=why, code="conflict"))


class VolatilityRequest(PricingRequest):
    if TYPE_CHECKING:  # A subclass declares their forms.
        sigma: Real
        q: Real

    surface: SavedSurface = documented("surface", default=None)
    dynamics: DynamicsOrFlag = Field(
        None,
        description="`true` lets volatility change as time passes and the spot moves: in "
        "`scenarios`, `payoff`, `since`, `decay` and `smile_delta`, and on a `surface` that is "
        "older than `as_of`. Without it, each option keeps its volatility.",
        examples=[True],
    )

    @field_validator("dynamics")
    @classmethod
    def _within_calendars(cls, dynamics: Dynamics | None, info: ValidationInfo) -> Dynamics | None:
        if dynamics and (as_of := info.data.get("as_of")) and as_of.year not in YEARS:
            rule = f"with dynamics, the year must lie between {YEARS[0]} and {YEARS[-1]}"
            raise ProblemError(
                Constraint(None, rule).fault("as_of", as_of.isoformat(), code="out_of_range")
            )
        return dynamics

    @classmethod
    def implied_yield(cls, value: str, read: Any, info: ValidationInfo) -> Real:
        surface = info.data.get("surface", LEFT_OUT)
        if surface is not LEFT_OUT:
            check_implies_yield(surface, value)
        return IMPLIED

    @property
    def smile_moves(self) -> bool:
        return bool(self.dynamics and self.surface)

    def clock(self) -> VolatilityClock:
        dynamics, days_per_year = self.dynamics or _DEFAULT_DYNAMICS, DAYS_PER_YEAR[self.day_count]
        exchange = EXCHANGES[dynamics.exchange]
        return VolatilityClock(self.as_of, exchange, dynamics.closed_weight, days_per_year)

    def years_to_next_day(self) -> float:
        return self.clock().to_next_trading_day() if self.dynamics else super().years_to_next_day()
