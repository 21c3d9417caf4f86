"""A file that has been read, and is ready to be priced."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.chains.contracts.premiums import Premiums
from app.chains.option_set import OptionSet
from app.chains.query import IMPLIED, ChainQuery, VolFrom
from app.chains.sampling import sample
from app.pricing.contracts import PLAIN, Array, Contracts
from app.pricing.engines.table import Indices, Mask
from app.pricing.greeks import greeks_seconds
from app.pricing.implied import implied_seconds, typical_sigma
from app.pricing.parity import implied_yield_seconds
from app.problems import Notice
from app.schemas.constraints import SAFE
from app.schemas.engine_limits import ENGINE_ARRAYS, GRID_WORK, check_seconds
from app.settings import Settings

_ARRAYS_HELD = 28  # of one double per option, besides the outputs
_CHECKS = 2  # that price a sample
_RECORD_OVERHEAD = 64  # bytes
_SOLVER_WORK = 4  # An implied volatility and its Greeks cost about so many evaluations.


@dataclass(frozen=True)
class Chain:
    """A file's options, each array with a value for every one. NaN is what couldn't be read."""

    query: ChainQuery
    as_read: OptionSet
    invalid: Mask
    messages: NDArray[np.object_]

    vol_from: VolFrom
    premiums: Premiums  # to imply volatilities from, or else to check the file's own
    deltas: Array  # the file's own, without their signs
    forwards: Indices  # alike for the options of one expiry and underlying

    warnings: list[Notice]
    read: dict[str, Any]
    details: dict[str, NDArray[Any]]  # columns of the reply, if they were asked for
    lines: NDArray[np.int64]
    headers: list[str]
    records: NDArray[np.object_]
    text_size: int  # of the records

    @property
    def options(self) -> int:
        return self.lines.size

    @property
    def numerical(self) -> bool:
        """Whether any option may need more than the closed form."""
        return self.as_read.features is not PLAIN

    @property
    def work(self) -> int:
        return _SOLVER_WORK * self.options * (GRID_WORK if self.numerical else 1)

    @property
    def memory(self) -> int:
        arrays = _ARRAYS_HELD + ENGINE_ARRAYS * self.numerical
        arrays += len(self.query.outputs) + len(self.details)
        return self.text_size + self.options * (8 * arrays + _RECORD_OVERHEAD)

    def live(self) -> OptionSet:
        return self.as_read._replace(contracts=priceable(self.as_read.contracts, self.invalid))

    def appraise(self, settings: Settings) -> float:
        """Return the seconds that the numerical engines will take, or refuse if too many."""
        live, most = self.live().within_range(), settings.max_work_seconds
        premiums, seconds = self.premiums.middle, 0.0
        if self.query.q == IMPLIED:
            seconds += implied_yield_seconds(live.contracts, premiums, self.forwards, live.features)
        if self.vol_from == "iv":  # A check tries the quotes of some that have no volatility.
            searched = sample(np.isfinite(live.contracts.t) & np.isnan(live.contracts.sigma))
        else:
            searched, live = np.arange(self.options), live.having(sigma=typical_sigma(premiums))
        contracts, features, _ = live.take(searched)
        seconds += implied_seconds(contracts, premiums[searched], features, most)
        seconds += greeks_seconds(live.contracts, self.query.outputs, live.features, most)
        contracts, features, _ = live.take(sample(np.isfinite(live.contracts.sigma)))
        seconds += _CHECKS * greeks_seconds(contracts, ["vega"], features, most)
        return check_seconds(seconds, settings)


def priceable(contracts: Contracts, invalid: Mask) -> Contracts:
    """Return the contracts with NaN in place of those that are invalid or have expired."""
    live = ~invalid & (contracts.t >= SAFE)
    return Contracts(*(np.where(live, each, np.nan) for each in contracts))
