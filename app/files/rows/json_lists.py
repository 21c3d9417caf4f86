"""Finds the lists of records in a JSON document, and keeps nothing else of it."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import chain, islice
from typing import Any, Self

from app.cancellation import checkpoint
from app.files.notation.dates import is_written_date
from app.files.notation.headers import meanings
from app.files.notation.numbers import is_none
from app.files.notation.symbols import is_type, parse_symbol
from app.files.rows.json_stream import LISTS, OBJECTS
from app.files.rows.sheet import MAX_COLUMNS, check_row, file_refusal
from app.formats.records import BREAK, pack
from app.memory import charged

MAX_DEPTH = 32  # lists and objects within each other. Vendors use up to seven.
SAMPLE_RECORDS = 20  # Records enough to tell what a list holds.
SYMBOL = "contract"  # the column for a key that is a symbol
_MAX_LISTS = 50_000  # Some vendors have one for each option.
_MAX_KEY_LENGTH = 100  # The names within a member repeat its key, so a long one is cut.
_NESTED = OBJECTS + LISTS
_WORDS = {None: "", True: "true", False: "false"}
_DIGIT = re.compile(r"\d")
_SURROGATE = re.compile("[\ud800-\udfff]")

JsonRecord = dict[str, str]
RecordFilter = Callable[
    [JsonRecord], bool
]  # Tells a record of another kind than options that is sought.


@dataclass
class RecordList:
    """A record is its packed names and its packed cells. As a dict it takes five times the room."""

    names: list[bytes] = field(default_factory=list)
    cells: list[bytes] = field(default_factory=list)
    # For each object around the list, from the inside out: the key that leads here, and its record.
    keys: list[str] = field(default_factory=list)
    around: list[tuple[bytes, bytes]] = field(default_factory=list)
    keyed: bool = False  # Whether these are an object's members.

    def under(self, key: str) -> Self:
        self.keys.append(key)
        return self

    def __iter__(self) -> Iterator[JsonRecord]:
        return map(unpacked, self.names, self.cells)

    def has(self, wanted: RecordFilter | None) -> bool:
        return bool(wanted and any(map(wanted, islice(self, SAMPLE_RECORDS))))

    @cached_property
    def headed(self) -> bool:
        """Whether the first record may be a heading."""
        return self.names_contracts and not names_contract(filled(next(iter(self))))

    @cached_property
    def names_contracts(self) -> bool:
        return self.has(names_contract)

    @property
    def plain(self) -> bool:
        """Whether this is a true list, whose records name their own contracts."""
        return self.names_contracts and not self.keyed

    @property
    def holds_options(self) -> bool:
        return self.names_contracts or any(map(parse_symbol, self.keys[:1]))


# What a value comes to: if it is an object, its members that are no lists; and the lists within it.
_Walked = tuple[JsonRecord | None, list[RecordList]]


def names_contract(record: JsonRecord) -> bool:
    return any(
        any(each.role == "x" for each in meanings(name)) or parse_symbol(cell)
        for name, cell in record.items()
    )


@lru_cache(maxsize=1024)
def role_of(text: str) -> str | None:
    """Return what a key or a heading says of the records, if it is a type or a date."""
    return "type" if is_type(text) else "expiry" if is_written_date(text) else None


def filled(record: JsonRecord) -> JsonRecord:
    return {name: cell for name, cell in record.items() if not is_none(cell)}


def unpacked(names: bytes, cells: bytes) -> JsonRecord:
    checkpoint()
    pairs = zip(names.decode().split(BREAK), cells.decode().split(BREAK), strict=True)
    return dict(pairs) if names or cells else {}


class ListFinder:
    """Goes through a document once."""

    def __init__(self, wanted: RecordFilter | None = None) -> None:
        self._wanted = wanted
        self._lists, self._names, self._packed_names = 0, list[str](), b""

    def lists(self, documents: Iterator[Any]) -> list[RecordList]:
        """Return the innermost lists of records. Several documents are a list too."""
        walked = (self._walk(each, 1) for each in documents)
        first = list(islice(walked, 2))
        return first[0][1] if len(first) == 1 else self._list(chain(first, walked))

    def _walk(self, value: Any, depth: int) -> _Walked:
        if depth > MAX_DEPTH:
            raise RecursionError
        if isinstance(value, OBJECTS):
            return self._object(value.items(), depth + 1)
        walked = (self._walk(item, depth + 1) for item in value if isinstance(item, _NESTED))
        return None, self._list(walked)

    def _list(self, items: Iterable[_Walked]) -> list[RecordList]:
        found: list[RecordList] = []
        own = None
        for record, inner in items:
            if record is None or (inner and _is_wrapper(inner, record, self._wanted)):
                found += inner
            else:
                self._lists -= len(inner)
                own = own or self._new_list()
                self._add(own, record)
        return [*found, own] if own else found

    def _object(self, members: Iterable[tuple[str, Any]], depth: int) -> _Walked:
        record: JsonRecord = {}
        found: list[RecordList] = []
        keyed = None
        apart: set[str] = set()  # of members that hold records, and so say nothing of others
        for name, value in members:
            if type(value) is str:
                record[name] = value
            elif not isinstance(value, _NESTED):
                record[name] = _WORDS[value]
            else:
                key, (cells, inner) = name[:_MAX_KEY_LENGTH], self._walk(value, depth)
                flat = {f"{key}.{within}": cell for within, cell in (cells or {}).items()}
                record |= flat
                if is_key := cells is not None and _is_key(key, cells, inner):
                    self._lists -= len(inner)
                    keyed = keyed or self._new_list(keyed=True)
                    self._add(keyed, {SYMBOL if parse_symbol(key) else "key": key} | (cells or {}))
                else:
                    found += (each.under(key) for each in inner)
                apart.update(flat if (inner or is_key) and len(apart) <= MAX_COLUMNS else ())
            while len(record) > MAX_COLUMNS + 1:  # That is enough to be refused for.
                record.popitem()
        if found := [*found, keyed.under("")] if keyed else found:
            own = {name: cell for name, cell in record.items() if name not in apart}
            around = charged(_packed(own)), charged(_packed(own.values()))
            for each in found:
                each.around.append(around)
        return record, found

    def _add(self, records: RecordList, record: JsonRecord) -> None:
        if (names := list(record)) != self._names:  # Most records share those of the one before.
            self._names, self._packed_names = names, charged(_packed(names))
        records.names.append(self._packed_names)
        records.cells.append(charged(_packed(record.values())))

    def _new_list(self, *, keyed: bool = False) -> RecordList:
        self._lists += 1
        if self._lists > _MAX_LISTS:
            raise file_refusal(
                "too_large", f"The JSON has over {_MAX_LISTS:,} lists of records. Save it as CSV."
            )
        return RecordList(keyed=keyed)


def _is_key(key: str, record: JsonRecord, inner: list[RecordList]) -> bool:
    """Tell a record's symbol or number from the name of a part, such as `greeks` or an expiry."""
    if not _DIGIT.search(key) or role_of(key) or any(each.holds_options for each in inner):
        return False
    return not inner or names_contract({"": key} | record)


def _is_wrapper(inner: list[RecordList], record: JsonRecord, wanted: RecordFilter | None) -> bool:
    """Tell whether an item is only a wrapping for the lists within it."""
    if wanted:
        return any(each.has(wanted) for each in inner)
    found = [each for each in inner if each.holds_options]
    own = {name: cell for name, cell in record.items() if not _DIGIT.search(name)}
    return any(each.plain for each in found) or (bool(found) and not names_contract(own))


def _packed(texts: Collection[str]) -> bytes:
    """Take out what JSON can escape but text can't hold: NULs, and halves of surrogate pairs."""
    check_row(sum(map(len, texts)))
    if (whole := pack(texts)).count(BREAK) >= len(texts):
        whole = pack(text.replace(BREAK, "") for text in texts)
    return (whole if whole.isascii() else _SURROGATE.sub("\ufffd", whole)).encode()
