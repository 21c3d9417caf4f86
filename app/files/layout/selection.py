"""The parameter `where`: which lines to keep."""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache, partial

from app.files.layout.header import Header
from app.files.notation.dates import day_of, is_written_date, parse_date
from app.files.notation.numbers import lenient_number
from app.files.notation.symbols import parse_symbol, parse_type
from app.files.notation.text import MAX_LISTED, MAX_TEXT_LENGTH, normalized
from app.files.query import FileQuery, as_text, can_be_written
from app.files.suggestions import Advice, advising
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
        names, cells = [name for name, _ in query.where], [cell for _, cell in query.where]
        header.check_names("where", names, lambda new: zip(new, cells, strict=True))
        for name, value in query.where:
            wanted[tuple(header.find(name))].append(value)
        self._references = [header.reference(indices[0], indices) for indices in wanted]
        self._seen: dict[tuple[str, ...], None] = {}  # what some lines have in those columns
        self._tests: dict[tuple[int, ...], Callable[[str], bool]] = {
            indices: lru_cache(4096)(partial(among, values=values))
            for indices, values in wanted.items()
        }

    def keeps(self, cells: list[str]) -> bool:
        own = [[cells[i].strip() for i in indices if i < len(cells)] for indices in self._tests]
        if len(self._seen) < MAX_LISTED and all(own):
            self._seen[tuple(each[0][:MAX_TEXT_LENGTH] for each in own)] = None
        pairs = zip(self._tests.values(), own, strict=True)
        return all(any(map(test, each)) for test, each in pairs)

    def refusal(self) -> ProblemError | None:
        """Return the refusal for having kept none, if there were lines to choose from."""
        if not self._seen:
            return None
        filters = (tuple(zip(self._references, cells, strict=True)) for cells in self._seen)
        texts = [as_text(each) for each in filters if can_be_written(each)]
        fault = Fault("empty", "where", "No line has the cells that where asks for.")
        return ProblemError(advising(fault, *(Advice({"where": each}) for each in texts)))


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
