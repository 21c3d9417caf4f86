"""A file that has been read, and is ready to be priced."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.arrays import Array, Indices, Mask
from app.chains.contracts.premiums import Premiums
from app.chains.query import ChainQuery
from app.files.query import VolFrom
from app.pricing.option_set import OptionSet
from app.problems import Notice
from app.schemas.constraints import SAFE


@dataclass(frozen=True)
class Chain:
    """A file's options, each array with a value for every one. NaN is what couldn't be read."""

    query: ChainQuery
    as_read: OptionSet
    invalid: Mask
    messages: NDArray[np.object_]

    vol_from: VolFrom
    vol_sources: list[str]  # each `vol_from` that the file has numbers for
    premiums: Premiums  # to imply volatilities from, or else to check the file's own
    own_sigma: Array  # the file's volatilities, also where they only serve as a check
    assumed: Mask  # priced as European, though nothing shows them to be
    deltas: Array  # the file's own, without their signs
    forwards: Indices  # alike for the options of one expiry and underlying

    warnings: list[Notice]
    read: dict[str, Any]
    details: dict[str, NDArray[Any]]  # columns of the reply, if they were asked for
    lines: NDArray[np.int64]
    headers: list[str]
    records: NDArray[np.object_]
    text_size: int  # of the records

    def live(self) -> OptionSet:
        return priceable(self.as_read, self.invalid)


def priceable(options: OptionSet, invalid: Mask) -> OptionSet:
    """Put NaN in place of the options that are invalid or have expired."""
    return options.without(invalid | ~(options.contracts.t >= SAFE))
