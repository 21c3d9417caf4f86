"""The closed form as an engine: the kernel, fused into one loop for prices and one for Greeks."""

from typing import Any

from app.arrays import Real
from app.compiler.elementary import where
from app.compiler.fusion import Fused
from app.compiler.jit import formula
from app.pricing.contracts import Contracts
from app.pricing.kernel import Forward, black_scholes, forward, is_extreme, outputs_given
from app.pricing.outputs import OUTPUTS, Outputs

_CONTRACT_FIELDS = len(Contracts._fields)


@formula
def _outputs(cell: Any) -> tuple[Outputs, Real]:
    contracts, on_futures = Contracts(*cell[:_CONTRACT_FIELDS]), cell[_CONTRACT_FIELDS]
    return black_scholes(contracts, on_futures != 0), is_extreme(contracts)


@formula
def price_given(contracts: Contracts, terms: Forward) -> Real:
    """A scenario may leave no time or no volatility. The limit is the intrinsic value."""
    no_variance = (contracts.t <= 0) | (contracts.sigma <= 0)
    return where(no_variance, terms.intrinsic, outputs_given(contracts, terms, False).p)


@formula
def _price(cell: Any) -> tuple[tuple[Real], Real]:
    contracts = Contracts(*cell)
    return (price_given(contracts, forward(contracts)),), is_extreme(contracts)


outputs = Fused(_outputs, _CONTRACT_FIELDS + 1, len(OUTPUTS))
price = Fused(_price, _CONTRACT_FIELDS, 1)
