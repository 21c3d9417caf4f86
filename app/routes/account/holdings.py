"""What an account holds of each underlying, and its profit when spots and volatilities move."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.arrays import Array, Indices, Real
from app.cancellation import checkpoint
from app.pricing.option_set import OptionSet
from app.threads import spans

BLOCK = 32_768  # revaluations, whose few arrays stay in the cache
_LOWEST_MOVE = 1e-9 - 1  # A spot keeps a billionth of itself: too little to show in a profit.


def spot_moves(beta: Real, shocks: Real) -> Array:
    """Return how far spots move, as shares of themselves."""
    return np.asarray(np.maximum(beta * shocks, np.minimum(shocks, _LOWEST_MOVE)))


@dataclass(frozen=True)
class Holdings:
    """The options of underlying i are those from `starts[i]` up to `starts[i + 1]`."""

    options: OptionSet
    weights: Array  # what a rise of 1 in each option's price gains
    today: Array  # each option's price
    starts: Indices
    exposure: Array  # by underlying: what its shares or futures gain if the spot doubles
    beta: Array  # by underlying: its move for a shock of 1

    def with_vol_shock(self, shock: float) -> Self:
        sigma = np.maximum(self.options.contracts.sigma + shock, 0)
        return replace(self, options=self.options.having(sigma=sigma))

    def profits(self, underlyings: Indices, shocks: Array, threads: int) -> Array:
        """Revalue some underlyings, each at its row of shocks. A shock of NaN is skipped.

        Return profit[underlying][shock], stacked on a part of it that is convex in the shock, and
        leaves a concave rest. An option's price is convex in its spot, so that part is the profit
        of the long options.
        """
        beta = self.beta[underlyings, np.newaxis]
        moves, exposure = spot_moves(beta, shocks), self.exposure[underlyings]
        profit, convex = found = np.zeros((2, *moves.shape))
        profit += exposure[:, np.newaxis] * moves
        steepest = abs(exposure)

        rows, owners = self._options_on(underlyings)
        for block in spans(rows.size, BLOCK // moves.shape[1]):
            checkpoint()
            own, owner = rows[block], owners[block]
            options, weights = self.options.take(own[:, np.newaxis]), self.weights[own, np.newaxis]
            _, _, s, t, _, _, q = options.contracts
            (prices,) = options.having(s=s + s * moves[owner]).greeks(["p"], threads)
            gains = weights * (prices - self.today[own, np.newaxis])
            firsts = np.flatnonzero(np.diff(owner, prepend=-1))
            profit[owner[firsts]] += np.add.reduceat(gains, firsts)
            convex[owner[firsts]] += np.add.reduceat(np.where(weights > 0, gains, 0), firsts)
            np.add.at(steepest, owner, np.ravel(abs(weights) * s * np.exp(np.maximum(-q * t, 0))))

        # Where a spot stops falling, its positions' profits have a kink, which may bend either way.
        # One that is as sharp as they can all be together keeps the part convex, and the rest not.
        convex += steepest[:, np.newaxis] * (moves - beta * shocks)
        return found

    def _options_on(self, underlyings: Indices) -> tuple[Indices, Indices]:
        """Return their options' rows, and for each its underlying's place among them."""
        starts = self.starts[underlyings]
        counts = self.starts[underlyings + 1] - starts
        owners = np.repeat(np.arange(underlyings.size), counts)
        return np.arange(owners.size) + (starts + counts - np.cumsum(counts))[owners], owners
