"""A reader for each kind of value that an input holds: numbers, words, quotes and dates."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, ClassVar

import numpy as np

from app.arrays import Array, Real
from app.schemas.constraints import ABOVE_ZERO, LARGEST, SIGNS, STYLES, Constraint, RuleError
from app.schemas.dates import ISO_MOMENT, DayCounter, Moment, parse_moment

_NUMBER_TYPES = frozenset({float, int})  # Exact types, so that a bool is not one.
_DECIMAL = re.compile(r"\s*[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?\s*", re.ASCII)
_REMEMBERED_DATES = 10_000


def read_number(value: Any) -> float:
    """Read a finite number, or one sent as text."""
    if type(value) in _NUMBER_TYPES or (isinstance(value, str) and _DECIMAL.fullmatch(value)):
        try:
            if math.isfinite(number := float(value)):
                return number
        except OverflowError:
            pass
        raise ValueError("expected a finite number")
    raise ValueError("expected a number")


def not_a_compact_date(years: float) -> float:
    """An ex-date of 20270319 would be years, after expiry, and so be dropped."""
    if 1900_01_01 <= years <= 2200_01_01:
        raise ValueError("write a date with its dashes, like 2027-03-19")
    return years


class NumberReader:
    """Reads the JSON values of one field of one request as floats that meet a constraint."""

    number_types = _NUMBER_TYPES  # The JSON types that stand for themselves.
    usual_words: ClassVar[Mapping[str, float]] = {}  # as the schema lists them

    def __init__(self, constraint: Constraint, options: Mapping[str, Any]) -> None:
        self.constraint, self.options = constraint, options

    def one(self, value: Any) -> float:
        """Read a value, or raise ValueError with the reason."""
        return self.constraint.check(read_number(value))

    def many(self, values: list[Any]) -> Array | None:
        """Read values at one go if all are plain and good. None means: read them one by one."""
        if _NUMBER_TYPES.issuperset(map(type, values)):
            with suppress(OverflowError):
                numbers = np.array(values, dtype=np.float64)
                if np.count_nonzero(self.constraint.admits(numbers)) == len(values):
                    return numbers
        return None

    def typed(self, values: Real) -> Real:
        """Return those of the values read that were sent as numbers, perhaps in the wrong unit."""
        return values

    def json_schema(self) -> dict[str, Any]:
        low, high = self.constraint.low, self.constraint.high
        schema: dict[str, Any] = {"type": "number"}
        if low > -LARGEST:
            schema |= {"exclusiveMinimum": 0} if low == ABOVE_ZERO else {"minimum": low}
        return schema | ({"maximum": high} if high < LARGEST else {})


class WordReader(NumberReader):
    """Words in any letter case, each of which stands for a number."""

    number_types = frozenset()
    meanings: ClassVar[Mapping[str, float]]

    def one(self, value: Any) -> float:
        if isinstance(value, str) and (word := value.strip().lower()) in self.meanings:
            return self.meanings[word]
        raise ValueError(self.constraint.rule)

    def many(self, values: list[Any]) -> Array | None:
        with suppress(TypeError, ValueError):
            numbers = {value: self.one(value) for value in set(values)}
            return np.fromiter(map(numbers.__getitem__, values), np.float64, len(values))
        return None

    def json_schema(self) -> dict[str, Any]:
        return {"type": "string", "enum": list(self.usual_words)}


class OptionTypeReader(WordReader):
    """Option types, read as CALL or PUT."""

    meanings = SIGNS
    usual_words: ClassVar = {word: SIGNS[word.lower()] for word in ("C", "P", "call", "put")}


class ExerciseReader(WordReader):
    """Styles of exercise, read as 1 for American and 0 for European."""

    meanings = usual_words = STYLES


class QuoteReader(NumberReader):
    """Option prices. A null is no quote, and is read as NaN."""

    def one(self, value: Any) -> float:
        return math.nan if value is None else super().one(value)

    def json_schema(self) -> dict[str, Any]:
        return super().json_schema() | {"type": ["number", "null"]}


class ExpiryReader(NumberReader):
    """Years, or dates and times that are counted by the request's options."""

    def __init__(self, constraint: Constraint, options: Mapping[str, Any]) -> None:
        super().__init__(constraint, options)
        self.dates: dict[str, float] = {}

    def one(self, value: Any) -> float:
        if not isinstance(value, str):
            return super().one(value)
        if value in self.dates:
            return self.dates[value]
        if _DECIMAL.fullmatch(value):
            return super().one(value)
        if not ISO_MOMENT.fullmatch(value.strip()):
            raise ValueError("expected years or, with as_of, an ISO 8601 date like 2027-03-19")
        years = self._years_to(value)
        if len(self.dates) < _REMEMBERED_DATES:
            self.dates[value] = years
        return years

    def _years_to(self, text: str) -> float:
        expiry = parse_moment(text)
        if not self.options.keys() >= set(DayCounter._fields):
            return 1.0  # One of these options is at fault, and the request fails on that account.
        if self.options["as_of"] is None:
            why = "expected years. To give dates, add as_of, the date to count from"
            raise RuleError("needs_as_of", why)
        return self.count(DayCounter(*(self.options[name] for name in DayCounter._fields)), expiry)

    def count(self, counter: DayCounter, expiry: Moment) -> float:
        if (years := counter.years_to(expiry)) <= 0:
            raise RuleError("expired", f"the option has expired as of {counter.as_of.isoformat()}")
        return years

    def typed(self, values: Real) -> Real:
        if not self.dates:
            return values
        return np.extract(~np.isin(values, list(self.dates.values())), values)

    def json_schema(self) -> dict[str, Any]:
        return {"anyOf": [super().json_schema(), {"type": "string"}]}


class ExDateReader(ExpiryReader):
    """The same for dividends, which may be in the past."""

    def one(self, value: Any) -> float:
        return not_a_compact_date(super().one(value))

    def count(self, counter: DayCounter, expiry: Moment) -> float:
        return counter.years_to_ex_date(expiry)
