"""A check needs a fair share of the options, and shouldn't cost as much as the answer."""

import numpy as np

from app.arrays import Indices, Mask

SAMPLE_SIZE = 400  # options. A share of them is within 0.05 of that of all, 19 times out of 20.


def sample(options: Mask, size: int = SAMPLE_SIZE) -> Indices:
    """Return some of the options, evenly spread. The step is odd, to take both calls and puts."""
    rows = np.flatnonzero(options)
    return rows[:: -(-rows.size // size) | 1]


def mostly(flags: Mask) -> bool:
    return bool(2 * flags.sum() > flags.size)
