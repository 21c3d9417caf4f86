"""Prices and Greeks for any number of options."""

from collections.abc import Iterable, Iterator, Sequence

from app.pricing.blocks import map_blocks
from app.pricing.contracts import Array, Contracts, Real
from app.pricing.extremes import is_extreme, widen_where
from app.pricing.kernel import MODELS
from app.pricing.outputs import OUTPUTS


def greeks(
    contracts: Contracts,
    names: Sequence[str] = tuple(OUTPUTS),
    *,
    model: str = "bsm",
    market_units: bool = False,
    threads: int = 1,
) -> Array:
    """Return the named outputs, stacked, each in the contracts' broadcast shape.

    A result too large for a double is infinite. A NaN input gives NaN results.
    """

    def outputs(*inputs: Real) -> Iterator[Real]:
        option = MODELS[model](Contracts(*inputs))
        for name in names:  # One at a time, so that each is stored while it is still in the cache.
            value = getattr(option, name)
            yield value / OUTPUTS[name].market_divisor if market_units else value

    def block(*inputs: Real) -> Iterable[Real]:
        return widen_where(is_extreme(Contracts(*inputs)), outputs, *inputs)

    return map_blocks(block, contracts, len(names), threads)
