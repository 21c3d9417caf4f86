"""What reading a chain finds: where inputs came from, faulty rows, and what is missing."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from app.chains.fields import Field, Fields, patiently
from app.chains.forms import Forms, Mask, Parsed
from app.chains.numerals import is_none
from app.pricing.contracts import Array
from app.pricing.parity import Indices
from app.problems import Fault, Notice, ProblemError
from app.schemas.chain import ChainQuery
from app.schemas.chain_reply import Origin
from app.schemas.constraints import CONSTRAINTS, Constraint, echo

T = TypeVar("T")

_IN_SYMBOLS = {"calput": "option type", "x": "strike", "t": "expiry"}


class Ledger:
    """The reading of one file."""

    def __init__(self, fields: Fields, query: ChainQuery) -> None:
        self.fields, self.query = fields, query
        self.forms = Forms(fields.table, query)
        self.inputs: dict[str, dict[str, Any]] = {}
        self.faults: dict[str, Fault] = {}
        self.warnings: list[Notice] = []
        self.invalid = np.zeros(fields.options, bool)
        self.messages = np.full(fields.options, None, object)
        self._widths = fields.by_option(fields.table.widths)
        self._check_width(fields.by_option(fields.table.ragged()))

    def attempt(self, step: Callable[["Ledger"], T]) -> T | None:
        """Run a step, and keep its refusal so that all that is missing is told at once."""
        try:
            return step(self)
        except ProblemError as problem:
            self.ask(problem)
            return None

    def ask(self, problem: ProblemError) -> None:
        for fault in problem.faults:  # One answer settles a parameter, but `columns` takes many.
            topic = fault.message if fault.field == "columns" else str(fault.field)
            self.faults.setdefault(topic, fault)

    def constant(self, name: str, value: float) -> Array:
        self.note(name, "query")
        return np.full(self.fields.options, value)

    def note(
        self, name: str, origin: Origin, column: str | None = None, form: str | None = None
    ) -> None:
        self.inputs[name] = {"origin": origin, "column": column, "form": form}

    def use(self, name: str, field: Field, form: str | None) -> None:
        """Note a field as an input's origin. A line that stops short of it can't be trusted."""
        self.note(name, field.origin, field.header or None, form)
        if field.columns:
            self._check_width(self._widths <= self.fields.by_side(field.columns))

    def take(
        self, name: str, parsed: Parsed, constraint: Constraint, *, optional: bool = False
    ) -> Array:
        """Return an input by option, and reject the options whose cells won't do."""
        field, values, form = parsed
        self.use(name, field, form)
        bad = ~constraint.admits(values)
        if optional:
            bad[bad] = [not is_none(field.texts[i]) for i in patiently(np.flatnonzero(bad))]

        mark = (form or "").partition("decimal ")[2]
        unread = f"expected a number, with a decimal {mark}" if mark else constraint.rule

        def why(code: int) -> str:
            reason = unread if np.isnan(values[code]) else constraint.rule
            return cell_fault(name, field, code, reason)

        self.reject(bad[field.codes], field.codes, why)
        return parsed.by_option()

    def reject(self, options: Mask, codes: Indices | None, why: Callable[[int], str]) -> None:
        """Mark options as invalid, each for its first reason. Those of one code share theirs."""
        new = np.flatnonzero(options & ~self.invalid)
        distinct, inverse = np.unique(0 * new if codes is None else codes[new], return_inverse=True)
        reasons = np.fromiter((why(int(code)) for code in patiently(distinct)), object)
        self.messages[new], self.invalid[new] = reasons[inverse], True

    def _check_width(self, wrong: Mask) -> None:
        header = self.fields.table.width
        self.reject(
            wrong,
            self._widths,
            lambda n: f"The line has {n} cell{'s' * (n != 1)}, the header {header}.",
        )


def cell_fault(name: str, field: Field, code: int, why: str) -> str:
    """Describe what is wrong with one of a field's texts."""
    text = field.texts[code]
    if field.origin == "symbol":
        name, why = "symbol", f"no {_IN_SYMBOLS.get(name, name)} can be taken from it"
    if field.origin == "title":
        why += ", in the heading that holds for this line"
    if is_none(text):
        return f"{name} is missing on this line."
    return Constraint(None, why).fault(name, text).message


def first_read(fields: Iterable[Field], read: Callable[[Field], Parsed]) -> Parsed | None:
    """Return the first of the fields in which anything can be read."""
    return next((each for each in map(read, fields) if np.isfinite(each.values).any()), None)


def missing(name: str, what: str, advice: str, tried: Iterable[Field] = ()) -> ProblemError:
    """Return the refusal for an input that neither the file nor the query gives."""
    found = f"the file has no {what}"
    if field := next(iter(tried), None):
        example = next(filter(None, field.texts), "")
        blank = "gives no value above the options" if field.origin == "title" else "is empty"
        content = f"has {echo(example)[1]}" if example else blank
        found = f"no {what} can be read from {echo(field.header)[1]}, which {content}"
    ifail = CONSTRAINTS[name].ifail if name in CONSTRAINTS else None
    parameter = "columns" if name == "x" else name
    return ProblemError(Fault(parameter, f"{name} is missing: {found}. Add {advice}.", ifail))
