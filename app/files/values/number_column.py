"""A column's numbers: their decimal mark and unit, decided once for all cells, or else asked."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.arrays import Array, Mask
from app.files.layout.table import Table
from app.files.notation.numbers import hundredth, parse_numeral
from app.files.notation.text import quoted
from app.files.notation.units import BASIS_POINTS, PERCENT
from app.files.query import FileQuery
from app.files.suggestions import Advice
from app.files.values.columns import Column, cancellable
from app.problems import ProblemError

_NUMERAL = np.dtype([("point", float), ("comma", float), ("percent", bool)])
_MARKS = ("point", "comma")
_BASIS_POINTS = "basis points"
# Few chains have volatilities mostly above 200%, and few below 5%. Between, the unit is asked for.
_MAX_DECIMAL_VOLATILITY, _MIN_PERCENT_VOLATILITY = 2, 5
# Few rates are above 20%, and none above 100%.
_MAX_DECIMAL_RATE, _MIN_PERCENT_RATE = 0.2, 1
_CLEAR_MAJORITY = 10  # cells with one decimal mark for each with the other, which is then a typo


class NumberColumn(NamedTuple):
    """A column with a number for each of its distinct texts, NaN where there is none."""

    column: Column
    values: Array
    decimal_mark: str | None = None
    unit: str | None = None

    @property
    def form(self) -> str | None:
        """How the cells were read, in words."""
        mark = self.decimal_mark and f"decimal {self.decimal_mark}"
        return ", ".join(filter(None, (self.unit, mark))) or None

    def by_option(self) -> Array:
        return self.values[self.column.codes]


class NumberColumnReader:
    """What settles a form: the query, else the column itself, else the rest of the table."""

    def __init__(self, table: Table, query: FileQuery) -> None:
        self.table, self.query = table, query
        self._rate_units: set[str] = set()
        self._rate_ambiguity: ProblemError | None = None  # about a unit that was guessed

    def amounts(self, column: Column) -> NumberColumn:
        """Read strikes, prices or times, none of which can be a percentage."""
        values, signed, mark = self.numerals(column)
        return NumberColumn(column, np.where(signed, np.nan, values), mark)

    def volatilities(self, column: Column) -> NumberColumn:
        """Without a stated unit, the median decides, if the quartiles agree with it."""
        values, signed, mark = self.numerals(column)
        stated = stated_unit(column)
        unit = stated if stated == _BASIS_POINTS else self.query.vol_unit or stated
        bare = np.where(signed, np.nan, values)[column.codes]
        if not unit and (bare > 0).any():
            low, middle, high = np.quantile(bare[bare > 0], [0.25, 0.5, 0.75], method="nearest")
            if middle <= _MAX_DECIMAL_VOLATILITY and high <= _MIN_PERCENT_VOLATILITY:
                unit = "decimal"
            elif middle >= _MIN_PERCENT_VOLATILITY and low > _MAX_DECIMAL_VOLATILITY:
                unit = "percent"
            if not (unit := unit or self.table.source.vol_unit):
                raise _which_unit(column, "vol_unit", middle)
        return _scaled(column, values, signed, unit, mark)

    def rates(self, column: Column) -> NumberColumn:
        """Without a stated unit, the median decides. Rate and yield must agree."""
        values, signed, mark = self.numerals(column)
        unit = stated_unit(column) or self.query.rate_unit or self.table.source.rate_unit
        bare = abs(np.where(signed, np.nan, values)[column.codes])
        if not unit and (bare > 0).any():
            middle = float(np.median(bare[bare > 0]))
            unit = "percent" if middle >= _MIN_PERCENT_RATE else "decimal"
            self._rate_ambiguity = _which_unit(column, "rate_unit", middle)
            if _MAX_DECIMAL_RATE < middle < _MIN_PERCENT_RATE:
                raise self._rate_ambiguity
        if unit and (bare > 0).any():
            self._rate_units.add("decimal" if unit == "decimal" else "percent")
        if signed.any():
            self._rate_units.add("percent")
        if self._rate_ambiguity and len(self._rate_units) > 1:
            raise self._rate_ambiguity
        return _scaled(column, values, signed, unit, mark)

    def numerals(self, column: Column) -> tuple[Array, Mask, str]:
        """Return the values, which of them have a % sign, and the decimal mark."""
        found = column.each(parse_numeral, _NUMERAL)
        mark = self.query.decimal_mark or self._decimal_mark(column, found)
        return found[mark], found["percent"], mark

    def _decimal_mark(self, column: Column, numerals: NDArray[Any]) -> str:
        own = _votes(numerals[column.codes])
        either = np.flatnonzero(abs(numerals["point"] - numerals["comma"]) > 0)
        if not either.size:  # No cell can be misread, though a stray one may be refused.
            return max(_MARKS, key=own.__getitem__)
        votes = own
        if not any(own.values()):
            votes = _votes(np.fromiter(map(parse_numeral, self.table.cells()), _NUMERAL))
        most, least = sorted(_MARKS, key=votes.__getitem__, reverse=True)
        if votes[most] > _CLEAR_MAJORITY * votes[least]:
            return most
        unquoted = not any("," in column.texts[i] for i in either)
        if self.table.header.separator == "," and unquoted and not votes["comma"]:
            return "point"
        point, comma, _ = numerals[either[0]]
        cell = column.texts[either[0]]
        raise column.question(
            "decimal_mark",
            f"{quoted(cell)} may be {point:g} or {comma:g}",
            Advice({"decimal_mark": "point"}, "for the first"),
            Advice({"decimal_mark": "comma"}, "for the second"),
            cell=cell,
        )


def _votes(numerals: NDArray[Any]) -> dict[str, int]:
    """Count the cells that are numbers with one decimal mark only."""
    point, comma = (np.isfinite(numerals[mark]) for mark in _MARKS)
    return {"point": int((point & ~comma).sum()), "comma": int((comma & ~point).sum())}


def stated_unit(column: Column) -> str | None:
    if BASIS_POINTS.search(column.label):
        return _BASIS_POINTS
    if "decimal" in column.label:
        return "decimal"
    return "percent" if PERCENT.search(column.label) else None


def _which_unit(column: Column, parameter: str, example: float) -> ProblemError:
    ambiguity = f"{example:g} may be {example:g}% or {100 * example:g}%"
    advice = (Advice({parameter: unit}) for unit in ("percent", "decimal"))
    return column.question(parameter, ambiguity, *advice, cell=f"{example:g}")


def _scaled(
    column: Column, values: Array, signed: Mask, unit: str | None, mark: str
) -> NumberColumn:
    percent = (signed | (unit in ("percent", _BASIS_POINTS))) & np.isfinite(values)
    values = np.where(signed, values, values / 100) if unit == _BASIS_POINTS else values.copy()
    values[percent] = np.fromiter(map(hundredth, map(float, cancellable(values[percent]))), float)
    name = _BASIS_POINTS if unit == _BASIS_POINTS else "percent" if percent.any() else "decimal"
    return NumberColumn(column, values, mark, name)
