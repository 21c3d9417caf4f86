"""The inputs that go with an underlying: from the query by its name, or else from the file."""

from collections.abc import Callable, Iterator

import numpy as np

from app.accounts.cells import numbers, price_numbers, rejecting_only
from app.accounts.instruments import Instruments
from app.accounts.names import canonical_name
from app.accounts.query import BETA, AccountQuery, ByName
from app.arrays import Array, Mask
from app.files.contracts import inputs
from app.files.contracts.listing import exercise
from app.files.contracts.reading import Reading
from app.files.markets import LISTED_ELSEWHERE, UNITED_STATES, may_be_american
from app.files.notation.symbols import AMERICAN
from app.files.notation.text import comma_list, quoted
from app.files.suggestions import Advice, advising, as_query
from app.files.values.columns import cancellable
from app.files.values.number_column import NumberColumn
from app.pricing.parity import group_medians
from app.problems import Fault, Notice, ProblemError
from app.schemas.constraints import CONSTRAINTS, Constraint, constraint_on, suspicions

_SPOT_TOLERANCE = 0.01  # of the spot. Accounts that were saved minutes apart differ by less.
_MAX_NAMES_ASKED = 2_000  # names, which is about what a URL holds


class UnderlyingInputs:
    """Every array that it returns has a value for each line. NaN is none."""

    def __init__(self, reading: Reading, query: AccountQuery, held: Instruments) -> None:
        self._reading, self._query, self._held = reading, query, held
        self._numbers = {canonical_name(name): i for i, name in enumerate(cancellable(held.names))}

    def given(self, parameter: str) -> Array:
        """Return what the query says."""
        by_name: ByName = getattr(self._query, parameter)
        values = np.full(len(self._numbers), by_name.others)
        for name, value in by_name.named:
            if canonical_name(name) in self._numbers:
                values[self._numbers[canonical_name(name)]] = value
        if np.isfinite(values).any():
            self._reading.record_origin(parameter, "query")
        return self._by_line(values)

    def unknown_names(self, parameter: str) -> str:
        """List the names that a parameter has and the file hasn't."""
        by_name: ByName = getattr(self._query, parameter)
        unknown = (name for name, _ in by_name.named if canonical_name(name) not in self._numbers)
        return comma_list([quoted(name.upper()) for name in unknown])

    def warnings(self) -> Iterator[Notice]:
        for parameter in ("s", "q", "multiplier", "beta", "exercise"):
            if names := self.unknown_names(parameter):
                message = (
                    f"{parameter} names {names}, on which no position was read. The underlyings "
                    f"are {comma_list(self._held.names)}."
                )
                yield Notice("unknown_underlying", parameter, message)
        if np.isfinite(self._query.s.others) and len(self._numbers) > len(self._query.s.named) + 1:
            message = (
                "One s serves several underlyings. Give each its own, like s=ZZQ:50.2,YYW:210."
            )
            yield Notice("mixed_underlyings", "s", message)

    def require(
        self, parameter: str, values: Array, lines: Mask, what: str, usual: float | None = None
    ) -> None:
        """Ask for every name that lacks an input, in a parameter that keeps what it has so far.

        A `usual` value is suggested for all of them.
        """
        lacking = np.unique(
            self._held.underlying[lines & ~self._reading.invalid & np.isnan(values)]
        )
        if not lacking.size:
            return
        by_name: ByName = getattr(self._query, parameter)
        names = [self._held.names[i] for i in lacking[:_MAX_NAMES_ASKED]]
        kept = tuple(each for each in by_name.named if canonical_name(each[0]) in self._numbers)
        blanks = [f"{name}:{what.upper()}" for name in names]
        form = as_query(
            {parameter: ",".join(filter(None, [ByName(named=kept).as_text(), *blanks]))}
        )
        lack = f"file has no {what} for {comma_list(names)}."
        if unknown_names := self.unknown_names(parameter):
            lack += f" No position was read on {unknown_names}."
        message, ifail = f"{parameter} is missing: the {lack}", CONSTRAINTS[parameter].ifail
        fault = Fault("missing", parameter, message, ifail, value=names, reason=f"The {lack}")
        advice = []
        if usual is not None:
            advice.append(Advice({parameter: ByName(usual, kept).as_text()}, "for all of those"))
        otherwise = f"{form} with each {what.upper()} filled in"
        self._reading.add_faults(ProblemError(advising(fault, *advice, otherwise=otherwise)))

    def spots(self, prices: Array, needed: Mask) -> Array:
        """The query comes first, then a column, then the price of the shares."""
        reading, held = self._reading, self._held
        spots = self.given("s")
        if np.isnan(spots[needed]).any():
            stated = self._taken("s", price_numbers(reading, "s"), CONSTRAINTS["s"], spots)
            if np.isnan(stated).all():
                with rejecting_only(reading, np.zeros_like(needed)):
                    middle = inputs.between_bid_and_ask(reading)
                stated = stated if middle is None else middle
            of_shares = np.where(held.shares, prices, np.nan)
            for found in (stated, np.where(reading.invalid, np.nan, of_shares), of_shares):
                spots = self._or_median(spots, np.where(found > 0, found, np.nan))
            if "s" not in reading.inputs:
                reading.record_origin("s", "layout", form="the price of the shares")
            reading.warnings += self._mixed(np.array([stated, of_shares]), spots)
        worthless = held.shares & np.isnan(spots) & (prices == 0)
        reading.reject(worthless, None, lambda _: "The shares have a price of 0.")
        self.require("s", spots, needed, "price")
        return spots

    def _mixed(self, stated: Array, spots: Array) -> Iterator[Notice]:
        apart = (abs(stated - spots) > _SPOT_TOLERANCE * spots).any(axis=0)
        apart &= np.isnan(self.given("s"))
        if (found := np.unique(self._held.underlying[apart & ~self._reading.invalid])).size:
            names = comma_list([self._held.names[i] for i in found])
            message = f"The file has different prices for {names}. Check s in the reply, or add it."
            yield Notice("mixed_spots", "s", message)

    def yields(self, needed: Mask) -> Array:
        reading, q = self._reading, self.given("q")
        if np.isnan(q[needed]).any():
            rule = constraint_on("q", allow_negative_rates=self._query.allow_negative_rates)
            parsed = numbers(reading, "q", reading.numbers.rates)
            q = self._or_median(q, self._taken("q", parsed, rule, q))
        self.require("q", q, needed, "yield", usual=0)
        reading.warnings += suspicions("q", q)
        return q

    def betas(self) -> Array:
        """Where they serve only for a warning, a faulty one costs no line and no question."""
        reading, betas = self._reading, self.given("beta")
        if self._query.index or self._query.shock_by == "beta":
            return self._or_median(
                betas, self._taken("beta", numbers(reading, "beta"), BETA, betas)
            )
        stated = reading.optional_numbers(reading.columns.of("beta"), reading.numbers.amounts)
        return self._or_median(betas, stated)

    def american(self) -> Mask:
        styles, market = self.given("exercise"), self._reading.columns.market
        with rejecting_only(self._reading, self._held.options & np.isnan(styles)):
            styles = np.where(np.isnan(styles), exercise(self._reading), styles)
        usual = self._whose_name(may_be_american)
        if market is UNITED_STATES:  # There, DAX and ETH are funds.
            funds = self._whose_name(LISTED_ELSEWHERE.__contains__)
            usual |= funds & self._held.currencies.in_dollars()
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

    def _or_median(self, values: Array, found: Array) -> Array:
        """Fill gaps with the median of what an underlying's lines have."""
        underlying = self._held.underlying
        known = np.isfinite(found) & (underlying >= 0)
        medians = group_medians(found[known], underlying[known], len(self._numbers))
        return np.where(np.isnan(values), self._by_line(medians), values)

    def _whose_name(self, test: Callable[[str], bool]) -> Mask:
        passing = np.fromiter(map(test, cancellable(self._numbers)), float)
        return np.asarray(self._by_line(passing) == 1)

    def _by_line(self, values: Array) -> Array:
        return np.append(values, np.nan)[self._held.underlying]
