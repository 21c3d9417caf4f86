"""A table as columns, each with one text per option. A text that repeats is read only once."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from typing import Any, TypeVar
from urllib.parse import quote

import numpy as np
from numpy.typing import DTypeLike, NDArray

from app.chains.layout.header import TOLD
from app.chains.layout.sides import Side, find_sides
from app.chains.layout.table import Table
from app.chains.layout.titles import facts
from app.chains.notation.headers import words
from app.chains.notation.symbols import Symbol, parse_symbol
from app.chains.reply import Origin
from app.chains.sources import source_of
from app.pricing.cancellation import checkpoint
from app.pricing.parity import Indices
from app.problems import Fault, ProblemError
from app.schemas.constraints import echo

T = TypeVar("T")

# In an array, symbols are out of sight of the garbage collector, which would stop to visit each.
_SYMBOL = np.dtype(list(zip(Symbol._fields, (object, object, float, float), strict=True)))
_NO_SYMBOL = (None, None, np.nan, np.nan)


def cancellable(items: Iterable[T]) -> Iterator[T]:
    """Yield the items of a long loop, which gives up if the client has left."""
    for i, item in enumerate(items):
        if not i % 1024:
            checkpoint()
        yield item


@dataclass(frozen=True)
class Column:
    """`texts[codes[i]]` is the cell of option i."""

    origin: Origin
    header: str
    texts: list[str]
    codes: Indices
    indices: tuple[int, ...] = ()  # by side; -1 where a side has none
    unit: str = ""  # from a row of units
    told: bool = False

    @property
    def label(self) -> str:
        """The words that may name a unit."""
        return f"{words(self.header)} {words(self.unit)}"

    def named_as(self, role: str) -> str:
        """Return the parameter that gives this column a role, fit to be pasted into a URL."""
        entries = (f"{role}:{quote(name, safe='()/')}" for name in self.header.split(" / "))
        return f"columns={','.join(entries)}"

    def each(self, read: Callable[[str], Any], dtype: DTypeLike = float) -> NDArray[Any]:
        """Read every distinct text."""
        return np.fromiter(map(read, cancellable(self.texts)), dtype, len(self.texts))

    def question(self, parameter: str, doubt: str, choices: str) -> ProblemError:
        """Return the refusal that asks for what the file leaves open."""
        place = "In the title" if self.origin == "title" else "In the column"
        message = f"{place} {echo(self.header)[1]}, {doubt}. Add {choices}."
        return ProblemError(Fault(parameter, message))


class Columns:
    """Hands out the columns that may hold an input, the likeliest first."""

    def __init__(self, table: Table, *, on_futures: bool) -> None:
        self.table, self.on_futures = table, on_futures
        self.sides = find_sides(table)
        self.source = source_of(table.header.names)
        self.options = len(table.records) * len(self.sides)
        self._facts = list(facts(table, self.source.labels))

    def by_option(self, by_line: Any) -> NDArray[Any]:
        return np.repeat(by_line, len(self.sides))

    def by_side(self, values: Any) -> NDArray[Any]:
        return np.tile(values, len(self.table.records))

    def told(self, role: str) -> bool:
        found = (each for side in self.sides for each in side.columns)
        return any(each.role == role and each.rank == TOLD for each in found)

    def of(self, role: str) -> Iterator[Column]:
        """Yield a role's columns, and then what the titles say of it."""
        if role == "s" and self.on_futures and not self.told(role):
            yield from self.of("forward")
        ranked = (self._ranked(side, role) for side in self.sides)
        for indices in zip_longest(*ranked, fillvalue=-1):
            yield self.at(indices, told=self.told(role))
        if said := [fact for fact in self._facts if fact.role == role]:
            latest = np.searchsorted([fact.line for fact in said], self.table.lines)
            texts = ["", *(fact.text for fact in said)]
            used, codes = np.unique(latest, return_inverse=True)
            label = said[max(used[0] - 1, 0)].label
            yield Column("title", label, [texts[i] for i in used], self.by_option(codes))

    @cached_property
    def symbols(self) -> tuple[Column, NDArray[Any]] | None:
        """The first column of contract symbols, and a record of what each of its texts says."""
        for column in self.of("symbol"):
            parsed = column.each(lambda text: parse_symbol(text) or _NO_SYMBOL, _SYMBOL)
            if np.isfinite(parsed["sign"]).any():
                return replace(column, origin="symbol"), parsed
        return None

    def _ranked(self, side: Side, role: str) -> Iterator[int]:
        for meaning in sorted(each for each in side.columns if each.role == role):
            first, *others = side.columns[meaning]
            for other in others:
                self._check_alike(role, first, other)
            yield first

    def _check_alike(self, role: str, first: int, second: int) -> None:
        """Two columns of one name are harmless only if they say the same."""
        blocks = zip(self.table.column(first), self.table.column(second), strict=True)
        if any(one != other for one, other in blocks):
            name, role = echo(self.table.header.names[first])[1], role.replace("forward", "s")
            message = (
                f"Columns {first + 1} and {second + 1} are both {name}, and differ. "
                f"Add columns={role}:%23{first + 1} or columns={role}:%23{second + 1} "
                "(%23 is # in a URL)."
            )
            raise ProblemError(Fault("columns", message))

    def at(self, indices: tuple[int, ...], *, told: bool = False) -> Column:
        table, known = self.table, dict[str, int]()
        codes = {}
        for i in dict.fromkeys(indices):
            blocks = table.column(i) if i >= 0 else [[""] * len(table.records)]
            coded = ([known.setdefault(cell, len(known)) for cell in block] for block in blocks)
            codes[i] = np.concatenate([np.array(block, np.intp) for block in coded])
        present = [i for i in indices if i >= 0]
        header = " / ".join(dict.fromkeys(table.header.names[i] or f"#{i + 1}" for i in present))
        by_option = np.column_stack([codes[i] for i in indices]).reshape(-1)
        return Column(
            "column", header, list(known), by_option, indices, table.unit(present[0]), told
        )
