"""The inputs that go with an underlying: from the query by its name, or else from the file."""

from collections.abc import Callable, Iterator

import numpy as np

from app.accounts.cells import numbers, price_numbers, rejecting_only
from app.accounts.futures import contract_named, product_of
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
from app.files.suggestions import Advice, advising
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
        self._reading, self._query = reading, query
        self._left_out: dict[str, Mask] = {}  # by the reason
        self.hold(held)

    def hold(self, held: Instruments) -> None:
        """Take the lines' underlyings, which for VIX options are settled only by their expiries."""
        self._held = held
        self._numbers = {canonical_name(name): i for i, name in enumerate(cancellable(held.names))}
        self._products = {
            i: product_of(held.names[i])
            for i in cancellable(np.unique(held.underlying[held.on_futures]).tolist())
        }
        self._months: dict[str, list[int]] = {}
        for i, product in self._products.items():
            self._months.setdefault(canonical_name(product), []).append(i)

    def given(self, parameter: str) -> Array:
        """Return what the query says. A future's own name wins over its product's."""
        by_name: ByName = getattr(self._query, parameter)
        values = np.full(len(self._numbers), np.nan)
        for name, value in sorted(by_name.named, key=lambda each: bool(contract_named(each[0]))):
            values[self._called(parameter, name)] = value
        values[self._others(parameter)] = by_name.others
        if np.isfinite(values).any():
            self._reading.record_origin(parameter, "query")
        return self._by_line(values)

    def _called(self, parameter: str, name: str) -> list[int]:
        """/ES stands for all its months, but not for their prices. So does ES, if no stock is."""
        own = canonical_name(name)
        months = self._months.get(own if own.startswith("/") else f"/{own}", [])
        if own in self._numbers and own not in self._months:
            return [self._numbers[own]]
        if parameter == "s" and len(months) > 1:
            return [self._numbers[own]] if own in self._numbers else []
        return months

    def _others(self, parameter: str) -> list[int]:
        """Return the underlyings that a value without a name is for.

        A price or a multiplier that could be meant for anything else is not for a future.
        """
        by_name: ByName = getattr(self._query, parameter)
        named = {i for name, _ in by_name.named for i in self._called(parameter, name)}
        lines = self._held.underlying[~self._held.shares if parameter == "multiplier" else ...]
        others = [i for i in np.unique(lines[lines >= 0]).tolist() if i not in named]
        if parameter in ("s", "multiplier") and len({*map(self._products.get, others)}) > 1:
            return [i for i in others if i not in self._products]
        return others

    def unknown_names(self, parameter: str) -> str:
        """List the names that a parameter has and the file hasn't."""
        by_name: ByName = getattr(self._query, parameter)
        unknown = (name for name, _ in by_name.named if not self._called(parameter, name))
        return comma_list([quoted(name.upper()) for name in unknown])

    def warnings(self) -> Iterator[Notice]:
        for parameter in ("s", "q", "multiplier", "beta", "exercise"):
            if names := self.unknown_names(parameter):
                message = (
                    f"{parameter} names {names}, on which no position was read. The underlyings "
                    f"are {comma_list(self._held.names)}."
                )
                yield Notice("unknown_underlying", parameter, message)
        if np.isfinite(self._query.s.others) and len(self._others("s")) > 1:
            message = (
                "One s serves several underlyings. Give each its own, like s=ZZQ:50.2,YYW:210."
            )
            yield Notice("mixed_underlyings", "s", message)

    def require(
        self, parameter: str, values: Array, lines: Mask, what: str, likely: Array | None = None
    ) -> None:
        """Ask for every name that lacks an input, in a parameter that keeps what it has so far.

        The `likely` values are suggested, if each name has one. What only futures lack is asked
        for in a warning, so that the rest of the account is answered.
        """
        reading, held = self._reading, self._held
        if not (lacking := lines & ~reading.invalid & np.isnan(values)).any():
            return
        by_name: ByName = getattr(self._query, parameter)
        kept = by_name._replace(
            named=tuple(x for x in by_name.named if self._called(parameter, x[0]))
        )
        products = self._products if parameter == "multiplier" else {}
        likely = self._or_median(reading.blank(), reading.blank() if likely is None else likely)
        asked: dict[str, float] = {}
        for line in cancellable(np.flatnonzero(lacking)):
            name = products.get(number := held.underlying[line], held.names[number])
            asked[name] = np.fmax(asked.get(name, np.nan), likely[line])
        names = list(asked)[:_MAX_NAMES_ASKED]
        message = f"{parameter} is missing: the file has no {what} for {comma_list(names)}."
        if unknown_names := self.unknown_names(parameter):
            message += f" No position was read on {unknown_names}."
        advice = []
        if parameter == "q":
            advice.append(Advice({"q": kept._replace(others=0).as_text()}, "for all of those"))
        elif np.isfinite(list(asked.values())).all():
            filled = kept._replace(named=(*kept.named, *((name, asked[name]) for name in names)))
            advice.append(Advice({parameter: filled.as_text()}, "as the market values imply"))
        form = kept.to_fill_in(parameter, names, what)
        if held.on_futures[lacking].all() and (~reading.invalid & ~lacking).any():
            notice = Notice("missing_input", parameter, message)
            reading.warnings.append(advising(notice, *advice, otherwise=form))
            self._left_out[f"The {what} of its future is missing."] = lacking
        else:
            fault = Fault("missing", parameter, message, CONSTRAINTS[parameter].ifail, value=names)
            reading.add_faults(ProblemError(advising(fault, *advice, otherwise=form)))

    def reject_lacking(self) -> None:
        """Reject the lines that a warning asks about, once all that they lack has been asked."""
        reasons = list(self._left_out)
        for i, lines in enumerate(self._left_out.values()):
            self._reading.reject(lines, np.full(lines.size, i), reasons.__getitem__)

    def spots(self, prices: Array, needed: Mask, in_column: Mask) -> Array:
        """The query comes first, then a column, then the price of the shares or of the future.

        `in_column` tells for which lines the column has the right underlying.
        """
        reading, held = self._reading, self._held
        spots = self.given("s")
        if np.isnan(spots[needed]).any():
            stated = self._taken("s", price_numbers(reading, "s"), CONSTRAINTS["s"], spots)
            if np.isnan(stated).all():
                with rejecting_only(reading, np.zeros_like(needed)):
                    middle = inputs.between_bid_and_ask(reading)
                stated = stated if middle is None else middle
            stated = np.where(in_column, stated, np.nan)
            of_shares = np.where(held.outright, prices, np.nan)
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
        self.require("q", q, needed, "yield")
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

    def shared_by_futures(self, multipliers: Array) -> Array:
        """An option on a future is on one contract, so both have one multiplier."""
        on_futures = self._held.on_futures
        shared = self._or_median(multipliers, np.where(on_futures, multipliers, np.nan))
        return np.where(on_futures, shared, multipliers)

    def american(self) -> Mask:
        styles, market = self.given("exercise"), self._reading.columns.market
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
