"""The base of the requests that take `sigma`, or a `surface` in its place."""

from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import ValidationInfo

from app.arrays import Array, Real
from app.problems import MAX_FAULTS, Fault, ProblemError
from app.schemas.constraints import CONSTRAINTS
from app.schemas.inputs import IMPLIED, LEFT_OUT, PricingRequest, documented
from app.schemas.numbers import Numbers
from app.schemas.surface import RULE, SavedSurface
from app.surfaces.surface import rate_at

OR_IMPLIED = f"With a `surface` that has `q`, it may be `{IMPLIED}`: the surface's at each expiry."
_NOT_WITH_A_SURFACE = CONSTRAINTS["sigma"]._replace(
    rule="leave sigma out with a surface, which supplies it"
)


class Sigma(Numbers):
    """Annotates `sigma`, which is left out if there is a surface, even a faulty one."""

    def validate(self, value: Any, info: ValidationInfo) -> Real:
        surface = info.data.get("surface", LEFT_OUT)  # A faulty one is not among the data.
        if (value is LEFT_OUT or value is None) and surface is not None:
            return LEFT_OUT
        if value is LEFT_OUT:
            raise ProblemError(CONSTRAINTS["sigma"].missing("sigma"))
        if surface is not None and surface is not LEFT_OUT:
            raise ProblemError(_NOT_WITH_A_SURFACE.conflict("sigma", value))
        return super().validate(value, info)


def documented_sigma(forms: str) -> Any:
    forms += " Required, except with a `surface`."
    return documented("sigma", forms, default_factory=lambda: LEFT_OUT, validate_default=True)


class VolatilityRequest(PricingRequest):
    if TYPE_CHECKING:  # A subclass declares their forms.
        sigma: Real
        q: Real

    surface: SavedSurface = documented("surface", default=None)

    @classmethod
    def implied_yield(cls, value: str, read: Any, info: ValidationInfo) -> Real:
        surface = info.data.get("surface", LEFT_OUT)
        if surface is not LEFT_OUT and (surface is None or surface.q is None):
            why = "that needs a surface that has q. Or else send the yield as a number"
            raise ProblemError(CONSTRAINTS["q"].fault("q", value, why=why, code="conflict"))
        return IMPLIED

    def read_surface(self, x: Real, t: Array) -> None:
        """Fill in `sigma`, and `q` if it is implied, as if they had been sent."""
        self.sigma = self.volatility_at(x, t)
        if self.q is IMPLIED:
            self.q = rate_at(t, self.surface.t, self.surface.q)

    def volatility_at(self, x: Real, t: Real, *, listed: bool = True) -> Array:
        """Read the surface. A fault's index is the option's, if these are the `listed` ones."""
        sigma: Array = self.surface.volatility(x, t)
        if np.isnan(sigma.min(initial=0)):
            x, t = np.broadcast_arrays(x, t)
            places = [tuple(at) for at in np.argwhere(np.isnan(sigma))[:MAX_FAULTS].tolist()]
            raise ProblemError(*(_no_variance(x[at], t[at], at if listed else ()) for at in places))
        return sigma


def _no_variance(x: float, t: float, index: tuple[int, ...]) -> Fault:
    message = (
        f"The surface has no positive variance at x = {x:g} and t = {t:g}. A spline swings between "
        "volatilities that differ sharply, so smooth them there, or add a strike."
    )
    return Fault("no_variance", "surface", message, RULE.ifail, index)
