"""A volatility for every strike and time, given by its values at a few."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from app.arrays import Array, Real
from app.surfaces.reading import Smiles, later_weight

VERSION = 1
MOST_EXPIRIES = 1_000  # The longest listed chains have about 60.


@dataclass(frozen=True)
class Surface:
    """Each list has an entry for each expiry. Times and strikes ascend."""

    s: float
    t: Array
    forward: Array
    q: Array | None
    x: list[Array]
    sigma: list[Array]

    def volatility(self, x: Real, t: Real, threads: int = 1) -> Array:
        """`x` and `t` broadcast, in two dimensions at most. NaN is no positive variance."""
        return self._smiles.volatility(x, t, threads)

    def saved(self) -> dict[str, Any]:
        """Return the form that callers keep."""
        yields = {} if self.q is None else {"q": self.q}
        expiries = {"t": self.t, "forward": self.forward, **yields}
        return {"version": VERSION, "s": self.s, **expiries, "x": self.x, "sigma": self.sigma}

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
