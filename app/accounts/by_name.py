"""What the query gives by underlying, and the request for what it still lacks."""

from collections.abc import Iterator

import numpy as np

from app.accounts.futures import contract_named, product_of
from app.accounts.instruments import Instruments
from app.accounts.names import canonical_name
from app.accounts.query import AccountQuery, ByName
from app.arrays import Array, Mask
from app.files.contracts.reading import Reading
from app.files.notation.text import comma_list, quoted
from app.files.suggestions import Advice, advising
from app.files.values.columns import cancellable
from app.problems import Fault, Notice, ProblemError
from app.schemas.constraints import CONSTRAINTS

_MAX_NAMES_ASKED = 2_000  # names, which is about what a URL holds


class QueryByName:
    """Every array that it takes or returns has a value for each line. NaN is none."""

    def __init__(self, reading: Reading, query: AccountQuery, held: Instruments) -> None:
        self._reading, self._query, self._held = reading, query, held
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
        return self._held.by_line(values)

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
    ) -> Mask:
        """Ask for every name that lacks an input, in a parameter that keeps what it has so far.

        The `likely` values are suggested, if each name has just one. What only futures lack is
        asked for in a warning, so that the rest is answered. Those lines are returned.
        """
        reading, held = self._reading, self._held
        if not (lacking := lines & ~reading.invalid & np.isnan(values)).any():
            return lacking
        by_name: ByName = getattr(self._query, parameter)
        kept = by_name._replace(
            named=tuple(x for x in by_name.named if self._called(parameter, x[0]))
        )
        products = self._products if parameter == "multiplier" else {}
        asked: dict[str, set[float]] = {}
        for line in cancellable(np.flatnonzero(lacking)):
            name = products.get(number := held.underlying[line], held.names[number])
            found = asked.setdefault(name, set())
            if likely is not None and np.isfinite(likely[line]):
                found.add(likely[line])
        names = list(asked)[:_MAX_NAMES_ASKED]
        message = f"{parameter} is missing: the file has no {what} for {comma_list(names)}."
        if unknown_names := self.unknown_names(parameter):
            message += f" No position was read on {unknown_names}."
        advice = []
        if parameter == "q":
            advice.append(Advice({"q": kept._replace(others=0).as_text()}, "for all of those"))
        elif all(len(found) == 1 for found in asked.values()):
            filled = kept._replace(
                named=(*kept.named, *((name, min(asked[name])) for name in names))
            )
            advice.append(Advice({parameter: filled.as_text()}, "as the file's values imply"))
        form = kept.to_fill_in(parameter, names, what)
        if held.on_futures[lacking].all() and (~reading.invalid & ~lacking).any():
            notice = Notice("missing_input", parameter, message)
            reading.warnings.append(advising(notice, *advice, otherwise=form))
            return lacking
        fault = Fault("missing", parameter, message, CONSTRAINTS[parameter].ifail, value=names)
        reading.add_faults(ProblemError(advising(fault, *advice, otherwise=form)))
        return np.zeros_like(lacking)
