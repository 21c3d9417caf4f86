"""Prices and Greeks for any number of options."""

from collections.abc import Sequence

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

    def outputs(*inputs: Real) -> list[Real]:
        option = MODELS[model](Contracts(*inputs))
        if market_units:
            return [getattr(option, name) / OUTPUTS[name].market_divisor for name in names]
        return [getattr(option, name) for name in names]

    def block(*inputs: Real) -> Sequence[Real]:
        return widen_where(is_extreme(Contracts(*inputs)), outputs, *inputs)

    return map_blocks(block, contracts, len(names), threads)
