"""A table as columns, each with one text per option. A text that repeats is read only once."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, filterfalse, islice, zip_longest
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.dtypes import StringDType
from numpy.typing import DTypeLike, NDArray

from app.arrays import Indices, Mask
from app.cancellation import checkpoint
from app.files.layout.header import DIGIT
from app.files.layout.table import Table
from app.files.layout.titles import facts
from app.files.markets import CRYPTO, UNITED_STATES, Market
from app.files.notation.headers import INFERRED, MAPPED, Meaning
from app.files.notation.symbols import Symbol, parse_symbol
from app.files.notation.text import key, quoted, words
from app.files.query import FileQuery
from app.files.suggestions import Advice, advising
from app.memory import charge
from app.problems import Fault, ProblemError
from app.schemas.constraints import echo

T = TypeVar("T")
Origin = Literal["column", "symbol", "title", "query", "layout", "parity"]
IndicesByMeaning = dict[Meaning, list[int]]

_BYTES_PER_OPTION, _BYTES_PER_SYMBOL = 260, 130  # bytes of what is read from the texts

# In an array, symbols are out of sight of the garbage collector, which would stop to visit each.
_SYMBOL = np.dtype(list(zip(Symbol._fields, (object, object, float, float, object), strict=True)))
_NO_SYMBOL = ("", None, np.nan, np.nan, "")


def cancellable(items: Iterable[T]) -> Iterator[T]:
    """Yield the items of a long loop, which gives up if the client has left."""
    rest = iter(items)
    while block := list(islice(rest, 1024)):
        checkpoint()
        yield from block


class Side(NamedTuple):
    """The columns of one option on each line. A line of a chain may have a call and a put."""

    sign: float  # 0 where the cells give the type
    columns: IndicesByMeaning
    location: str = ""  # in words, for the report


@dataclass(frozen=True)
class Column:
    """`texts[codes[i]]` is the cell of option i."""

    origin: Origin
    header: str
    texts: list[str] | NDArray[Any]
    codes: Indices
    indices: tuple[int, ...] = ()  # by side; -1 where a side has none
    unit: str = ""  # from a row of units
    mapped: bool = False  # to its role, by the parameter `columns`
    inferred: bool = False  # from a header's words or a sentence, rather than a usual name

    @property
    def label(self) -> str:
        """The words that may name a unit."""
        return f"{words(self.header)} {words(self.unit)}"

    def each(self, read: Callable[[str], Any], dtype: DTypeLike = float) -> NDArray[Any]:
        """Read every distinct text."""
        return np.fromiter(map(read, cancellable(self.texts)), dtype, len(self.texts))

    def question(
        self, parameter: str, ambiguity: str, *advice: Advice, otherwise: str = "", cell: str = ""
    ) -> ProblemError:
        """Return the refusal that asks for what the file leaves open. `cell` is an example."""
        place = "In the title" if self.origin == "title" else "In the column"
        message = f"{place} {quoted(self.header)}, {ambiguity}."
        value = {"column": echo(self.header)[0], "cell": echo(cell)[0] or None}
        fault = Fault("ambiguous", parameter, message, value=value)
        return ProblemError(advising(fault, *advice, otherwise=otherwise))


class Columns:
    """Hands out the columns that may hold an input, the likeliest first."""

    def __init__(
        self,
        table: Table,
        sides: list[Side],
        query: FileQuery,
        *,
        on_futures: bool,
        present: Mask | None = None,
    ) -> None:
        """`present` tells which sides of each line hold an option, if not all do."""
        self.table, self.sides, self.query, self.on_futures = table, sides, query, on_futures
        self._kept = slice(None) if present is None else present
        self.options = self.by_option(table.widths).size
        charge(self.options * _BYTES_PER_OPTION)
        self._facts = facts(table)
        self._extracted: dict[tuple[int, ...], Column] = {}

    def by_option(self, by_line: Any) -> NDArray[Any]:
        return np.repeat(by_line, len(self.sides))[self._kept]

    def by_side(self, values: Any) -> NDArray[Any]:
        return np.tile(values, len(self.table.records))[self._kept]

    def empty(self, origin: Origin) -> Column:
        return Column(origin, "", [""], np.broadcast_to(0, self.options))  # It takes no room.

    def is_mapped(self, role: str) -> bool:
        found = (each for side in self.sides for each in side.columns)
        return any(each.role == role and each.rank == MAPPED for each in found)

    def of(self, role: str) -> Iterator[Column]:
        """Yield a role's columns, and then what the titles say of it."""
        if role == "s" and self.on_futures and not self.is_mapped(role):
            yield from self.of("forward")
        ranked = (self._ranked(side, role) for side in self.sides)
        for found in zip_longest(*ranked, fillvalue=(-1, INFERRED)):
            indices, ranks = zip(*found, strict=True)
            yield replace(self.at(indices), mapped=MAPPED in ranks, inferred=min(ranks) >= INFERRED)
        if said := [fact for fact in self._facts if fact.role == role]:
            latest = np.searchsorted([fact.line for fact in said], self.table.lines)
            texts = ["", *(fact.text for fact in said)]
            used, codes = np.unique(latest, return_inverse=True)
            first = said[max(used[0] - 1, 0)]
            texts, codes = [texts[i] for i in used], self.by_option(codes)
            yield Column("title", first.label, texts, codes, inferred=first.inferred)

    def optional(self, role: str) -> Iterator[Column]:
        """Yield the columns of a role that is not worth a question, as when two share a name."""
        with suppress(ProblemError):
            yield from self.of(role)

    def as_role(self, column: Column, role: str, condition: str = "") -> list[Advice]:
        """Return the advice to give a column a role. A title can be given none."""
        indices = [i for i in column.indices if i >= 0]
        mapping = self.table.header.mapping(role, indices, self.query.columns)
        return [Advice(mapping, condition)] if indices else []

    def named(self, header: str) -> Column | None:
        """Return the column whose header has this key."""
        found = (i for i, name in enumerate(self.table.header.names) if key(name) == header)
        return next((self.at((i,) * len(self.sides)) for i in found), None)

    @cached_property
    def market(self) -> Market | None:
        """Where the options are listed, if the source or the symbols tell."""
        spelled = set(self.symbols[1]["market"]) if self.symbols else set()
        by_symbols = UNITED_STATES if "us" in spelled else CRYPTO if "crypto" in spelled else None
        return self.table.source.market or by_symbols

    @property
    def exchange(self) -> str | None:
        """The market's exchange, as `dynamics` names it."""
        return self.market.exchange.name if self.market else None

    @cached_property
    def roots(self) -> Column | None:
        """The options' roots in lower case, from their symbols or a column of their own."""
        if self.symbols:
            column, symbols = self.symbols
            distinct: dict[str, int] = {}
            codes = [distinct.setdefault(root, len(distinct)) for root in symbols["root"]]
            return replace(column, texts=list(distinct), codes=np.array(codes)[column.codes])
        own = next(self.optional("root"), None)
        return own and replace(own, texts=[text.lower() for text in own.texts])

    @cached_property
    def symbols(self) -> tuple[Column, NDArray[Any]] | None:
        """The first column of contract symbols, and a record of what each of its texts says."""
        for column in self.of("symbol"):
            if not any(map(DIGIT.search, cancellable(column.texts))):  # tickers
                continue
            charge(len(column.texts) * _BYTES_PER_SYMBOL)
            parsed = column.each(lambda text: parse_symbol(text) or _NO_SYMBOL, _SYMBOL)
            if np.isfinite(parsed["sign"]).any():
                return replace(column, origin="symbol"), parsed
        return None

    def _ranked(self, side: Side, role: str) -> Iterator[tuple[int, int]]:
        """Yield the index and the rank of each of a side's columns in a role."""
        for meaning in sorted(each for each in side.columns if each.role == role):
            first, *others = side.columns[meaning]
            for other in others:
                self._check_alike(role, first, other)
            yield first, meaning.rank

    def _check_alike(self, role: str, first: int, second: int) -> None:
        """Two columns of one name are harmless only if they say the same."""
        blocks = zip(self.table.column(first), self.table.column(second), strict=True)
        if any(one != other for one, other in blocks):
            header, role = self.table.header, role.replace("forward", "s")
            name = header.names[first]
            message = f"Columns {first + 1} and {second + 1} are both {quoted(name)}, and differ."
            value = {"column": echo(name)[0], "cell": None}
            advice = (
                Advice(header.mapping(role, [i], self.query.columns)) for i in (first, second)
            )
            fault = Fault("ambiguous", "columns", message, value=value)
            raise ProblemError(advising(fault, *advice))

    def at(self, indices: tuple[int, ...]) -> Column:
        """Return the column that has each side's cells at these places."""
        if indices in self._extracted:
            return self._extracted[indices]
        table, known = self.table, defaultdict[str, int](count().__next__)
        codes = {}
        for i in dict.fromkeys(indices):
            blocks = table.column(i) if i >= 0 else [[""] * len(table.records)]
            codes[i] = np.concatenate([_coded(block, known) for block in blocks])
        texts = np.array(list(known), StringDType())  # A list would be four times as large.
        charge(texts.nbytes + sum(len(text.encode()) for text in known))
        present = [i for i in indices if i >= 0]
        header = " / ".join(dict.fromkeys(table.header.names[i] or f"#{i + 1}" for i in present))
        by_option = np.column_stack([codes[i] for i in indices]).reshape(-1)[self._kept]
        column = Column("column", header, texts, by_option, indices, table.unit(present[0]))
        return self._extracted.setdefault(indices, column)


def _coded(block: list[str], known: defaultdict[str, int]) -> Indices:
    """Number the texts. Until they are in an array, those that aren't ASCII take more room."""
    wide = set(filterfalse(str.isascii, block))
    charge(sum(text.__sizeof__() for text in wide if text not in known))
    return np.fromiter(map(known.__getitem__, block), np.intp)
