"""A file that has been read, and is ready to be priced."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.chains.contracts.premiums import Premiums
from app.chains.option_set import OptionSet
from app.chains.query import ChainQuery, VolFrom
from app.chains.values.numbers import Mask
from app.pricing.contracts import Array, Contracts
from app.pricing.parity import Indices
from app.problems import Notice
from app.schemas.constraints import SAFE

_ARRAYS_HELD = 28  # of one double per option, besides the outputs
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
    lines: NDArray[np.int64]
    headers: list[str]
    records: NDArray[np.object_]
    text_size: int  # of the records

    @property
    def options(self) -> int:
        return self.lines.size

    @property
    def work(self) -> int:
        return _SOLVER_WORK * self.options

    @property
    def memory(self) -> int:
        arrays = 8 * (_ARRAYS_HELD + len(self.query.outputs))
        return self.text_size + self.options * (arrays + _RECORD_OVERHEAD)


def priceable(contracts: Contracts, invalid: Mask) -> Contracts:
    """Return the contracts with NaN in place of those that are invalid or have expired."""
    live = ~invalid & (contracts.t >= SAFE)
    return Contracts(*(np.where(live, each, np.nan) for each in contracts))
