"""A volatility for every strike and time, given by its values at a few."""

from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from app.arrays import Array, Real, as_matrix
from app.pricing.contracts import Schedule
from app.surfaces.reading import Smiles, later_weight

VERSION = 1
MOST_EXPIRIES = 1_000  # The longest listed chains have about 60.


class FitTerms(NamedTuple):
    """What a surface was fitted with, as far as it is known. None of it changes a reading."""

    as_of: date | datetime | None = None
    r: Real | None = None  # one rate, or one for each expiry
    exercise: str | None = None
    dividends: Schedule | None = None

    def saved(self) -> dict[str, Any]:
        as_of = self.as_of and self.as_of.isoformat()
        terms = self._asdict() | {
            "as_of": as_of,
            "dividends": self.dividends and self.dividends.saved(),
        }
        return {name: value for name, value in terms.items() if value is not None}


@dataclass(frozen=True)
class Surface:
    """Each list has an entry for each expiry. Times and strikes ascend."""

    s: float
    t: Array
    forward: Array
    q: Array | None
    x: list[Array]
    sigma: list[Array]
    terms: FitTerms = field(default_factory=FitTerms)

    def volatility(self, x: Real, t: Real, threads: int = 1) -> Array:
        """`x` and `t` broadcast. NaN is no positive variance."""
        shape = np.broadcast(x, t).shape
        sigma = self._smiles.volatility(as_matrix(x, shape), as_matrix(t, shape), threads)
        return sigma.reshape(shape)

    def saved(self) -> dict[str, Any]:
        """Return the form that callers keep."""
        yields = {} if self.q is None else {"q": self.q}
        expiries = {"t": self.t, "forward": self.forward, **yields}
        smiles = {"x": self.x, "sigma": self.sigma}
        return {"version": VERSION, "s": self.s, **expiries, **smiles, **self.terms.saved()}

    @cached_property
    def _smiles(self) -> Smiles:
        return Smiles.of(self.s, self.t, self.forward, self.x, self.sigma)


@np.errstate(all="ignore")
def rate_at(t: Real, expiries: Array, rates: Array) -> Array:
    """Read a rate, such as a yield: times t it is linear between expiries, and beyond them flat."""
    passed = np.searchsorted(expiries, t, "right")
    before, after = np.maximum(passed - 1, 0), np.minimum(passed, len(expiries) - 1)
    weight = np.where(before < after, later_weight(t, expiries[before], expiries[after]), 0)
    return np.asarray(rates[before] + weight * (rates[after] - rates[before]))
