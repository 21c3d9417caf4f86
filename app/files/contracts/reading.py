"""What reading a file finds: where inputs came from, faulty rows, and what is missing."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, Self, TypeVar, TypeVarTuple

import numpy as np

from app.arrays import Array, Indices, Mask
from app.files.notation.numbers import is_none
from app.files.notation.text import quoted
from app.files.values.columns import Column, Columns, Origin, cancellable
from app.files.values.number_column import NumberColumn, NumberColumnReader
from app.memory import charged
from app.problems import Fault, Notice, ProblemError
from app.schemas.constraints import Constraint

T = TypeVar("T")
Args = TypeVarTuple("Args")

# What a sentence calls an input.
NOUNS = {
    "calput": "option type",
    "x": "strike",
    "s": "price of the underlying",
    "t": "expiry",
    "as_of": "quote date",
    "r": "risk-free rate",
    "q": "yield",
    "sigma": "volatility",
    "mid": "price",
    "last": "last price",
    "short": "short quantity",
}


class Reading:
    """The reading of one file."""

    def __init__(self, columns: Columns) -> None:
        self.columns, self.query = columns, columns.query
        self.source = columns.table.source
        self.numbers = NumberColumnReader(columns.table, columns.query)
        self.inputs: dict[str, dict[str, Any]] = {}
        self.faults: dict[str, Fault] = {}
        self.missing: set[str] = set()  # the faults for which the file may have candidates
        self.warnings: list[Notice] = []
        self.invalid = np.zeros(columns.options, bool)
        self.messages = np.full(columns.options, None, object)
        self._widths = columns.by_option(columns.table.widths)
        self._check_width(columns.by_option(columns.table.ragged()))

    def attempt(self, step: Callable[[Self, *Args], T], *args: *Args) -> T | None:
        """Run a step, and keep its refusal so that all that is missing is told at once."""
        try:
            return step(self, *args)
        except ProblemError as problem:
            self.add_faults(problem)
            return None

    def unless_ambiguous(self, step: Callable[[Self, *Args], T], *args: *Args) -> T | None:
        """Run a step that the answer doesn't need, and that is therefore worth no question."""
        with suppress(ProblemError):
            return step(self, *args)
        return None

    def add_faults(self, problem: ProblemError) -> None:
        for fault in problem.faults:  # One answer settles a parameter, but `columns` takes many.
            topic = fault.message if fault.field == "columns" else str(fault.field)
            if fault not in self.faults.values():
                self.faults.setdefault(topic, fault)

    def constant(self, name: str, value: float) -> Array:
        self.record_origin(name, "query")
        return np.full(self.columns.options, value)

    def blank(self) -> Array:
        return np.full(self.columns.options, np.nan)

    def optional_numbers(
        self, columns: Iterable[Column], read: Callable[[Column], NumberColumn]
    ) -> Array:
        parsed = self.unless_ambiguous(lambda _: first_read(columns, read))
        return parsed.by_option() if parsed else self.blank()

    def record_origin(
        self, name: str, origin: Origin, column: str | None = None, form: str | None = None
    ) -> None:
        self.inputs[name] = {"origin": origin, "column": column, "form": form}

    def use(self, name: str, column: Column, form: str | None) -> None:
        """Record a column as an input's origin. A line that stops short of it can't be trusted."""
        self.record_origin(name, column.origin, column.header or None, form)
        if column.indices:
            self._check_width(self._widths <= self.columns.by_side(column.indices))

    def take(
        self, name: str, parsed: NumberColumn, constraint: Constraint, *, optional: bool = False
    ) -> Array:
        """Return an input by option, and reject the options whose cells won't do."""
        column, values, mark, _ = parsed
        self.use(name, column, parsed.form)
        bad = ~constraint.admits(values)
        if optional:
            bad[bad] = [not is_none(column.texts[i]) for i in cancellable(np.flatnonzero(bad))]

        unread = f"expected a number, with a decimal {mark}" if mark else constraint.rule

        def why(code: int) -> str:
            rule = "it must be above 0" if values[code] <= 0 < constraint.low else constraint.rule
            return cell_fault(name, column, code, unread if np.isnan(values[code]) else rule)

        out_of_range = (bad & np.isfinite(values))[column.codes] & ~self.invalid
        if constraint.suggestions and out_of_range.any():  # A line's message can't carry them.
            message = why(column.codes[out_of_range.argmax()])
            self.warnings.append(Notice("out_of_range", name, message, constraint.suggestions))
        self.reject(bad[column.codes], column.codes, why)
        return parsed.by_option()

    def reject(self, options: Mask, codes: Indices | None, why: Callable[[int], str]) -> None:
        """Mark options as invalid, each for its first reason."""
        self.explain(options, codes, why)
        self.invalid |= options

    def explain(self, options: Mask, codes: Indices | None, why: Callable[[int], str]) -> None:
        """Give valid options a message. Those of one code share theirs."""
        new = np.flatnonzero(options & ~self.invalid)
        distinct, inverse = np.unique(0 * new if codes is None else codes[new], return_inverse=True)
        reasons = np.fromiter((charged(why(int(code))) for code in cancellable(distinct)), object)
        self.messages[new] = reasons[inverse]

    def _check_width(self, wrong: Mask) -> None:
        header = self.columns.table.width
        self.reject(
            wrong,
            self._widths,
            lambda n: f"The line has {n} cell{'s' * (n != 1)}, the header {header}.",
        )


def cell_fault(name: str, column: Column, code: int, why: str) -> str:
    """Describe what is wrong with one of a column's texts."""
    text, noun = column.texts[code], NOUNS.get(name, name)
    if column.origin == "symbol":
        noun, why = "symbol", f"no {noun} can be taken from it"
    if column.origin == "title":
        why += ", in the heading that holds for this line"
    if is_none(text):
        return f"The {noun} is missing on this line."
    return f"The {noun} {quoted(text)}: {why}."


def describe_conflict(name: str, column: Column, code: int) -> str:
    """Describe a symbol, or a strike's suffix, that disagrees with an input of its line."""
    place = "symbol" if column.origin == "symbol" else "strike's suffix"
    return f"The {place} {quoted(column.texts[code])} disagrees with the line's {NOUNS[name]}."


def first_read(
    columns: Iterable[Column], read: Callable[[Column], NumberColumn]
) -> NumberColumn | None:
    """Return the first of the columns in which anything can be read."""
    return next((each for each in map(read, columns) if np.isfinite(each.values).any()), None)
