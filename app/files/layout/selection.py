"""The parameter `where`: which lines to keep."""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache, partial

from app.files.layout.header import Header
from app.files.notation.dates import day_of, is_written_date, parse_date
from app.files.notation.numbers import lenient_number
from app.files.notation.symbols import parse_symbol, parse_type
from app.files.notation.text import MAX_LISTED, normalized, quoted
from app.files.query import FileQuery
from app.problems import Fault, ProblemError


class Selection:
    """A line is kept if each column that is named has one of the values given for it."""

    def __init__(
        self,
        header: Header,
        query: FileQuery,
        shift: int,
        spelled: Callable[[str], str] = normalized,
    ) -> None:
        """`spelled` gives texts that are to match one spelling."""
        among = partial(_is_among, order=query.date_order, shift=shift, spelled=spelled)
        wanted: dict[tuple[int, ...], list[str]] = defaultdict(list)
        for name, value in query.where:
            wanted[tuple(header.find(name, "where"))].append(value)
        self._header = header
        self._seen: dict[int, dict[str, None]] = defaultdict(dict)
        self._tests: dict[tuple[int, ...], Callable[[str], bool]] = {
            indices: lru_cache(4096)(partial(among, values=values))
            for indices, values in wanted.items()
        }

    def keeps(self, cells: list[str]) -> bool:
        kept = True
        for indices, test in self._tests.items():
            own = [cells[i].strip() for i in indices if i < len(cells)]
            kept = kept and any(map(test, own))
            if len(seen := self._seen[indices[0]]) < MAX_LISTED:
                seen.update(dict.fromkeys(own))
        return kept

    def refusal(self) -> ProblemError | None:
        """Return the refusal for having kept none, if there were lines to choose from."""
        has = [
            f"{quoted(self._header.names[i])} has the likes of {', '.join(map(quoted, cells))}"
            for i, cells in self._seen.items()
        ]
        message = f"No line has the cells that where asks for. {'; '.join(has)}."
        return ProblemError(Fault("unreadable_file", "where", message)) if has else None


def _is_among(
    cell: str, values: list[str], order: str | None, shift: int, spelled: Callable[[str], str]
) -> bool:
    """A value matches as text, number or type, as the root of a symbol, or as the day of a time."""
    symbol = parse_symbol(cell)
    texts = {spelled(cell), spelled(symbol.root) if symbol else None}
    moments = [parse_date(cell, each, shift) for each in ([order] if order else ["dmy", "mdy"])]
    days = {day_of(moment) for moment in moments if moment}
    return any(
        spelled(value) in texts
        or lenient_number(value) == lenient_number(cell)
        or parse_type(value) == parse_type(cell)
        or (is_written_date(value) and value[:4].isdigit() and parse_date(value) in days)
        for value in values
    )
