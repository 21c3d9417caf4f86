"""JSON to rows: a row for each record, from the lists of records that name contracts.

The members of an object within a record are columns too, as `greeks.delta`. So are those of the
objects around it, as `../timestamp`. A record's line is its number among the records.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, groupby, islice, pairwise

import numpy as np

from app.body import Body, decoded, occurrences
from app.cancellation import checkpoint
from app.files.notation.headers import OUTER, meanings
from app.files.notation.symbols import parse_symbol
from app.files.rows.json_lists import (
    MAX_DEPTH,
    SAMPLE_RECORDS,
    SYMBOL,
    JsonRecord,
    ListFinder,
    RecordFilter,
    RecordList,
    filled,
    names_contract,
    role_of,
    unpacked,
)
from app.files.rows.json_stream import JsonStream
from app.files.rows.sheet import MAX_COLUMNS, Row, Sheet, check_row, file_refusal
from app.formats.records import BREAK, pack

_MAX_VALUES = 5_000_000  # about what 64 MiB of records hold
_MAX_CHARACTERS = 2**27  # in all rows, which repeat what is around their records
_MAX_OUTER_MEMBERS = 100  # They repeat in every row, and must leave most columns to the records.
# A date under another name may be when the file was saved.
_GROUP = re.compile("exp|matur|group|head|title|label|section|series|month", re.IGNORECASE)


def sheet(data: Body, encoding: str, wanted: RecordFilter | None = None) -> Sheet:
    if occurrences(data, b",[{") > _MAX_VALUES:
        raise file_refusal(
            "too_large", f"The JSON has over {_MAX_VALUES:,} values. Split it, or save it as CSV."
        )
    try:
        found = ListFinder(wanted).lists(JsonStream(decoded(data, encoding)).documents())
    except RecursionError:
        raise file_refusal("too_large", f"The JSON is nested more than {MAX_DEPTH} deep.") from None
    if not found:
        raise file_refusal(
            "no_table",
            'The JSON has no list of records, like [{"type": "call", "strike": 95, "iv": 0.2}]. '
            "For a list per input, use /greeks/batch or /implied-vol.",
        )
    chosen = _all_that_have(found, wanted) if wanted else list(_without_copies(_of_options(found)))
    names = _names(chosen)
    return Sheet(lambda _: _rows(chosen, names), encoding, records=True)


def _names(lists: list[RecordList]) -> list[str]:
    names: dict[str, None] = {}
    for records in lists:
        outer = _outer(records)
        shapes = (unpacked(each, each) for each, _ in groupby(records.names))
        for record in filter(None, _under_headings(records)) if records.headed else shapes:
            names |= dict.fromkeys(record | outer)
            check_row(sum(map(len, names)))
            if len(names) > MAX_COLUMNS:
                raise file_refusal(
                    "too_large", f"The JSON's records have over {MAX_COLUMNS} different members."
                )
    return list(names)


def _of_options(lists: list[RecordList]) -> list[RecordList]:
    """Prefer true lists. If none names a contract, take the longest and those that are like it."""
    longest = max(lists, key=lambda each: (not each.keyed, len(each.cells)))
    return (
        [each for each in lists if each.plain]
        or [each for each in lists if each.holds_options]
        or [each for each in lists if each.names[0] == longest.names[0]]
    )


def _all_that_have(lists: list[RecordList], wanted: RecordFilter) -> list[RecordList]:
    """Every record of such lists counts: none is a heading, or a copy."""
    if not (lists := [each for each in lists if not each.keyed]):
        raise file_refusal(
            "no_table", "The JSON's records are the members of an object. Put them in a list."
        )
    for each in lists:
        each.headed = False
    return [each for each in lists if each.has(wanted)] or _of_options(lists)


def _outer(records: RecordList) -> JsonRecord:
    """Return what the objects around a list say."""
    outer, path = JsonRecord(), OUTER
    for key, packed in zip(reversed(records.keys), reversed(records.around), strict=True):
        said = islice(unpacked(*packed).items(), max(_MAX_OUTER_MEMBERS - len(outer), 0))
        outer |= {path + name: cell for name, cell in said}
        if role := role_of(key):  # It describes the records, and is no part of a path.
            outer[OUTER + role] = key
        elif not records.names_contracts and parse_symbol(key):
            outer[SYMBOL] = key
        elif key.isidentifier():
            path += f"{key}."
    return outer


def _without_copies(lists: list[RecordList]) -> Iterator[RecordList]:
    """Leave out a list that only repeats records of the one before, as a filtered view does."""
    for before, each in pairwise([RecordList(), *lists]):
        if not (len(each.cells) < len(before.cells) and _repeats(each, before)):
            yield each


def _repeats(records: RecordList, before: RecordList) -> bool:
    said = {item for item in _outer(records).items() if meanings(item[0])}
    own, others = (
        np.array([hash(pair) for pair in zip(each.names, each.cells, strict=True)])
        for each in (records, before)
    )
    return said <= _outer(before).items() and bool(np.isin(own, others).all())


def _under_headings(records: RecordList) -> Iterator[JsonRecord | None]:
    """A heading comes as None, and counts as an object around the records up to the next one.

    It names no contract, and gives an input in a member that the options leave empty.
    """
    usual = set().union(*filter(names_contract, map(filled, islice(records, SAMPLE_RECORDS))))
    said: JsonRecord = {}
    gives: dict[str, set[str]] = defaultdict(set)  # by member, the columns that it has filled
    for record in records:
        own = {name: cell for name, cell in filled(record).items() if name not in usual}
        heading: JsonRecord = {}
        for name, cell in own.items() if not names_contract(filled(record)) else ():
            if column := _heading_column(name, cell):
                gives[name].add(column)
            # One that can't be read ends what it may have replaced.
            heading |= dict.fromkeys([column] if column else gives.get(name, ()), cell)
        said |= heading
        yield None if heading else record | said


def _heading_column(name: str, cell: str) -> str | None:
    if _GROUP.search(name) and (role := role_of(cell)):
        return OUTER + role
    return OUTER + name if meanings(OUTER + name) else None


def _rows(lists: list[RecordList], names: list[str]) -> Iterator[Row]:
    yield Row(0, names)
    size, numbers = 0, count(1)
    for records in lists:
        for cells, number in zip(_cells(records, names), numbers, strict=False):
            if cells is None:
                continue
            check_row(length := len(cells) + sum(map(len, cells)))
            if (size := size + length) > _MAX_CHARACTERS:
                raise file_refusal(
                    "too_large", f"As a table, the JSON has over {_MAX_CHARACTERS:,} characters."
                )
            yield Row(number, cells)


def _cells(records: RecordList, names: list[str]) -> Iterator[list[str] | None]:
    outer, empty = _outer(records), dict.fromkeys(names, "")
    if records.headed:
        for record in _under_headings(records):
            yield None if record is None else list((empty | record | outer).values())
        return
    # Most records have just the first columns, in their order. Then no dict is needed.
    inner = [name for name in names if name not in outer]
    usual = pack(inner).encode() if names == [*inner, *outer] and inner else None
    for packed in zip(records.names, records.cells, strict=True):
        if packed[0] == usual:
            checkpoint()
            yield [*packed[1].decode().split(BREAK), *outer.values()]
        else:
            yield list((empty | unpacked(*packed) | outer).values())
