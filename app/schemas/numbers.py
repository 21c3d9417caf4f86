"""The Pydantic type of a numeric input: one value, a list or a matrix, read and checked."""

import math
from collections.abc import Iterable, Iterator
from enum import Flag, auto
from itertools import chain
from typing import Any

import numpy as np
from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler, ValidationInfo
from pydantic_core import CoreSchema, core_schema

from app.arrays import Array, Real
from app.problems import MAX_FAULTS, Fault, ProblemError, too_large
from app.schemas.constraints import CONSTRAINTS, constraint_on, suspicions, usual_range
from app.schemas.context import ValidationContext, context_of
from app.schemas.json_body import LISTS, length_of, pieces
from app.schemas.value_readers import NumberReader

_SHORT = 128  # values. From about here, NumPy checks a list sooner than a loop does.
_COUNTED_BY = {"x": CONSTRAINTS["m"], "t": CONSTRAINTS["n"]}  # An empty list is its count's fault.
_AMBIGUOUS = (
    "a flat list is ambiguous. Send [[a], [b]] for one value per strike, "
    "[[a, b]] for one per expiry, or a row per strike with a value per expiry"
)


class Form(Flag):
    """The JSON shapes that a field takes."""

    ONE = auto()
    LIST = auto()
    MATRIX = auto()


class Numbers:
    """Annotates a field with the name of its constraint, its forms and its kind of value."""

    def __init__(
        self,
        name: str,
        forms: Form = Form.ONE | Form.LIST,
        kind: type[NumberReader] = NumberReader,
        word: str | None = None,
    ) -> None:
        """`word` may stand for the whole value. The model reads that itself."""
        self.name, self.forms, self.kind, self.word = name, forms, kind, word
        self._low, self._high = usual_range(name)
        self._number_types, self._words = kind.number_types, kind.usual_words
        self._takes_list = Form.LIST in forms

    def __get_pydantic_core_schema__(self, source: Any, _: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.with_info_plain_validator_function(self.validate)

    def __get_pydantic_json_schema__(self, _: CoreSchema, __: GetJsonSchemaHandler) -> Any:
        one = self.kind(constraint_on(self.name, allow_negative_rates=True), {}).json_schema()
        row = {"type": "array", "items": one, "minItems": 1}
        by_form = {Form.ONE: one, Form.LIST: row, Form.MATRIX: row | {"items": row}}
        choices = [by_form[form] for form in self.forms]
        if self.word:
            choices.append({"type": "string", "enum": [self.word]})
        return {"anyOf": choices} if len(choices) > 1 else choices[0]

    def validate(self, value: Any, info: ValidationInfo) -> Real:
        """Return a float or an array. `info.data` has the options, which are declared first."""
        # What is usual needs no second look. For a few values, this is quicker than NumPy.
        if type(value) in self._number_types and self._low <= value <= self._high:
            return float(value)
        if type(value) is str and value in self._words:
            return self._words[value]
        if type(value) is list and self._takes_list and self._are_usual(value):
            return np.array(value, float)
        return self.read(value, info)

    def read(self, value: Any, info: ValidationInfo) -> Real:
        """Read what is unusual, long or faulty."""
        context, options = context_of(info), info.data
        lifted = options.get("allow_negative_rates", context.allow_negative_rates)
        reader = self.kind(constraint_on(self.name, allow_negative_rates=lifted), options)
        values = FieldReader(self.name, reader, context).read(value, self.forms)
        context.warnings += suspicions(self.name, reader.typed(values))
        return values

    def _are_usual(self, values: list[Any]) -> bool:
        if not 0 < len(values) <= _SHORT:
            return False
        for value in values:
            if not (type(value) in self._number_types and self._low <= value <= self._high):
                return False
        return True


class OptionalNumbers(Numbers):
    """Annotates a field that may be null."""

    def validate(self, value: Any, info: ValidationInfo) -> Real:
        if type(value) is str and value.strip().lower() == self.word:
            return self.word
        return None if value is None else super().validate(value, info)


class FieldReader:
    """The reading of one field, with the faults found so far."""

    def __init__(
        self,
        name: str,
        reader: NumberReader,
        context: ValidationContext,
        within: tuple[int, ...] = (),
    ) -> None:
        self.name, self.reader, self.context = name, reader, context
        self.within = within  # the list's own index, if it is one of several
        self.width: int | None = None  # of a matrix
        self.faults: list[Fault] = []

    def read(self, value: Any, forms: Form) -> Real:
        values: Real
        if not isinstance(value, LISTS):
            values = self._cell(value, ())
        elif Form.LIST in forms:
            values = self._array(pieces(value))
        elif Form.MATRIX in forms:
            values = self._array(self._flatten(value))
        else:
            raise self._wrong_shape(value, (), "expected one value, not a list")
        if self.faults:
            raise ProblemError(*self.faults)
        return values

    def _flatten(self, matrix: Any) -> Iterator[list[Any]]:
        """Yield a matrix's cells in order, having checked that its rows are of one length."""
        count = 0
        for rows in pieces(matrix):
            for row in rows:
                if not isinstance(row, LISTS):
                    raise self._wrong_shape(matrix, (), _AMBIGUOUS)
                width = length_of(row)
                if not width:
                    raise self._wrong_shape(row, (count,), "expected a row with at least one value")
                if self.width not in (None, width):
                    why = f"expected {self.width} values, as in the first row, but it has {width}"
                    raise self._wrong_shape(row, (count,), why)
                self.width, count = width, count + 1
            # A row too long to parse at once is always a piece of its own.
            yield from pieces(rows[0] if len(rows) == 1 else list(chain.from_iterable(rows)))

    def _array(self, parts: Iterable[list[Any]]) -> Array:
        limit = self.context.max_options
        arrays, count = [], 0
        for part in parts:
            if count + len(part) > limit:
                raise too_large(f"{self.name} has too many values", limit, "max_options", self.name)
            arrays.append(self._part(part, count))
            count += len(part)
        if not count:
            ifail = _COUNTED_BY.get(self.name, self.reader.constraint).ifail
            message = f"{self.name} is empty: expected at least one value."
            raise ProblemError(Fault("empty", self.name, message, ifail, value=[]))
        shape = (count // self.width, self.width) if self.width else (count,)
        return (arrays[0] if len(arrays) == 1 else np.concatenate(arrays)).reshape(shape)

    def _part(self, part: list[Any], offset: int) -> Array:
        if len(self.faults) >= MAX_FAULTS:  # The reply is full, so the rest is only counted.
            return np.empty(len(part))
        values = self.reader.many(part)
        if values is None:
            values = np.array([self._cell(value, (i,)) for i, value in enumerate(part, offset)])
        return values

    def _cell(self, value: Any, index: tuple[int, ...]) -> float:
        if len(self.faults) >= MAX_FAULTS:
            return math.nan
        try:
            return self.reader.one(value)
        except ProblemError as problem:  # The fault lies in another field, and is told once.
            self.faults += [fault for fault in problem.faults if fault not in self.faults]
        except ValueError as error:
            index = divmod(index[0], self.width) if self.width else index
            constraint = self.reader.constraint
            self.faults.append(constraint.fault_from(error, self.name, value, self.within + index))
        return math.nan

    def _wrong_shape(self, value: Any, index: tuple[int, ...], why: str) -> ProblemError:
        constraint, index = self.reader.constraint, self.within + index
        return ProblemError(constraint.fault(self.name, value, index, why, code="wrong_shape"))
