"""The inputs that go with an underlying: from the query by its name, or else from the file."""

from collections.abc import Callable, Iterator

import numpy as np

from app.accounts.by_name import QueryByName
from app.accounts.cells import numbers, price_numbers, rejecting_only
from app.accounts.instruments import Instruments
from app.accounts.names import canonical_name
from app.accounts.query import BETA, AccountQuery
from app.arrays import Array, Mask
from app.files.contracts import inputs
from app.files.contracts.listing import exercise
from app.files.contracts.reading import Reading
from app.files.markets import LISTED_ELSEWHERE, UNITED_STATES, may_be_american
from app.files.notation.symbols import AMERICAN
from app.files.notation.text import comma_list
from app.files.values.columns import cancellable
from app.files.values.number_column import NumberColumn
from app.problems import Notice
from app.schemas.constraints import CONSTRAINTS, Constraint, constraint_on, suspicions

_SPOT_TOLERANCE = 0.01  # of the spot. Accounts that were saved minutes apart differ by less.


class UnderlyingInputs:
    """Every array that it returns has a value for each line. NaN is none."""

    def __init__(self, reading: Reading, query: AccountQuery, held: Instruments) -> None:
        self._reading, self._query, self._held = reading, query, held
        self.by_name = QueryByName(reading, query, held)

    def spots(self, prices: Array, needed: Mask, in_column: Mask) -> Array:
        """The query comes first, then a column, then the price of the shares or of the future.

        `in_column` tells for which lines the column has the right underlying.
        """
        reading, held = self._reading, self._held
        spots = self.by_name.given("s")
        if np.isnan(spots[needed]).any():
            stated = self._taken("s", price_numbers(reading, "s"), CONSTRAINTS["s"], spots)
            if np.isnan(stated).all():
                with rejecting_only(reading, np.zeros_like(needed)):
                    middle = inputs.between_bid_and_ask(reading)
                stated = stated if middle is None else middle
            stated = np.where(in_column, stated, np.nan)
            of_shares = np.where(held.outright, prices, np.nan)
            for found in (stated, np.where(reading.invalid, np.nan, of_shares), of_shares):
                spots = self._held.or_median(spots, np.where(found > 0, found, np.nan))
            if "s" not in reading.inputs:
                reading.record_origin("s", "layout", form="the price of the shares")
            reading.warnings += self._mixed(np.array([stated, of_shares]), spots)
        worthless = held.shares & np.isnan(spots) & (prices == 0)
        reading.reject(worthless, None, lambda _: "The shares have a price of 0.")
        lacking = self.by_name.require("s", spots, needed, "price")
        reading.reject(lacking, None, lambda _: "The price of its future is missing.")
        return spots

    def _mixed(self, stated: Array, spots: Array) -> Iterator[Notice]:
        apart = (abs(stated - spots) > _SPOT_TOLERANCE * spots).any(axis=0)
        apart &= np.isnan(self.by_name.given("s"))
        if (found := np.unique(self._held.underlying[apart & ~self._reading.invalid])).size:
            names = comma_list([self._held.names[i] for i in found])
            message = f"The file has different prices for {names}. Check s in the reply, or add it."
            yield Notice("mixed_spots", "s", message)

    def yields(self, needed: Mask) -> Array:
        reading, q = self._reading, self.by_name.given("q")
        if np.isnan(q[needed]).any():
            rule = constraint_on("q", allow_negative_rates=self._query.allow_negative_rates)
            parsed = numbers(reading, "q", reading.numbers.rates)
            q = self._held.or_median(q, self._taken("q", parsed, rule, q))
        self.by_name.require("q", q, needed, "yield")
        reading.warnings += suspicions("q", q)
        return q

    def betas(self) -> Array:
        """Where they serve only for a warning, a faulty one costs no line and no question."""
        reading, betas = self._reading, self.by_name.given("beta")
        if self._query.index or self._query.shock_by == "beta":
            return self._held.or_median(
                betas, self._taken("beta", numbers(reading, "beta"), BETA, betas)
            )
        stated = reading.optional_numbers(reading.columns.of("beta"), reading.numbers.amounts)
        return self._held.or_median(betas, stated)

    def american(self) -> Mask:
        styles, market = self.by_name.given("exercise"), self._reading.columns.market
        with rejecting_only(self._reading, self._held.options & np.isnan(styles)):
            styles = np.where(np.isnan(styles), exercise(self._reading), styles)
        usual = self._whose_name(may_be_american)
        if market is UNITED_STATES:  # There, DAX and ETH are funds.
            funds = self._whose_name(LISTED_ELSEWHERE.__contains__)
            usual |= funds & self._held.currencies.in_dollars()
        usual &= ~self._held.on_futures
        usual &= not (market and market.all_european)
        return np.asarray(np.where(np.isnan(styles), usual, styles == AMERICAN))

    def _taken(
        self, role: str, parsed: NumberColumn | None, rule: Constraint, given: Array
    ) -> Array:
        """Take a column for the lines that the query leaves to it."""
        if not parsed:
            return self._reading.blank()
        with rejecting_only(self._reading, np.isnan(given)):
            values = self._reading.take(role, parsed, rule, optional=True)
        return np.where(self._reading.invalid, np.nan, values)

    def _whose_name(self, test: Callable[[str], bool]) -> Mask:
        passing = np.fromiter(map(test, map(canonical_name, cancellable(self._held.names))), float)
        return np.asarray(self._held.by_line(passing) == 1)
