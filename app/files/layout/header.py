"""Finds the separator and the header: the row near the top that names the most inputs."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, pairwise, zip_longest
from statistics import median
from typing import Any, NamedTuple

from app.cancellation import checkpoint
from app.files.notation.headers import AUXILIARY, INFERRED, MAPPED, OUTER, Meaning, meanings, sided
from app.files.notation.text import key, quoted
from app.files.query import as_text
from app.files.rows.sheet import MAX_COLUMNS, Row, Sheet, file_refusal, unreadable
from app.files.suggestions import Advice, advising
from app.problems import Fault, ProblemError, Suggestion
from app.schemas.constraints import echo
from app.schemas.spelling import most_alike

DIGIT = re.compile(r"\d")
_MAX_HEADER_ROW = 100  # That leaves room for titles and small tables above the header.
_LAST_ROWS = 9  # of those searched. They are surely data, so they show how full a row of data is.
_MAX_NAME_LENGTH = 100  # A longer header goes by its number, to keep a URL short.
_MAX_HEADERS_SHOWN = 25  # in a message. Most files have fewer.
_NUMBER = re.compile(r"\W{0,3}\d")

ColumnMapping = Sequence[tuple[str, str]]  # roles, each with the name of its column
LineFilter = Sequence[tuple[str, str]]  # names of columns, each with a cell that is wanted


class Header(NamedTuple):
    line: int
    separator: str
    names: list[str]
    meanings: list[list[Meaning]]

    @property
    def roles(self) -> set[str]:
        return {each.role for column in self.meanings for each in column}

    @property
    def contract_columns(self) -> list[int]:
        """The columns that tell one contract from the next: the strikes, or else the symbols.

        Where neither is named, the middlemost unknown one stands in, so that the rest can be read.
        """
        role = "x" if "x" in self.roles else "symbol"
        ranks = {i: m.rank for i, each in enumerate(self.meanings) for m in each if m.role == role}
        if ranks:
            return [i for i, rank in ranks.items() if rank == min(ranks.values())]
        places = range(len(self.names))
        return [min(places, key=lambda i: (bool(self.meanings[i]), abs(2 * i + 1 - len(places))))]

    def score(self, usual_cells: float) -> tuple[bool, bool, int, int]:
        """Prefer a row with a strike, then one as full as the data, then more known names."""
        strikes = "x" in self.roles
        full = len(self.names) > 1 and 2 * sum(map(bool, self.names)) > usual_cells
        firsts = [each[0] for each in self.meanings if each and each[0].role not in AUXILIARY]
        # Without a strike beside it, Call is more likely a cell than a header.
        known = [each for each in firsts if strikes or not each.sign]
        return strikes, full, len(known), len(set(known) or self.names)

    def find(self, called: str) -> list[int]:
        """Return the columns that a parameter names."""
        sought = _lookup_key(called)
        return [i for i, name in enumerate(self.names) if sought in _lookup_keys(i, name)]

    def reference(self, i: int, among: Sequence[int] = ()) -> str:
        """Return what a parameter calls a column: its name if no other has that, or its number.

        The columns that it is `among` may share its name, as a call's and a put's bids do.
        """
        name = self.names[i]
        usable = 0 < len(name) <= _MAX_NAME_LENGTH and not set(name) & set(",:#")
        return name if usable and set(self.find(name)) <= {i, *among} else f"#{i + 1}"

    def mapping(self, role: str, indices: Sequence[int], so_far: ColumnMapping) -> Suggestion:
        """Return the `columns` that gives some columns a role, and keeps the rest of `so_far`."""
        others = [(own, name) for own, name in so_far if own != role]
        kept = [(own, name) for own, name in others if set(self.find(name)).isdisjoint(indices)]
        added = dict.fromkeys((role, self.reference(i, indices)) for i in indices)
        return {"columns": as_text([*kept, *added])}

    def selecting(self, i: int, cells: Iterable[str], so_far: LineFilter) -> Suggestion:
        """Return the `where` that keeps some of a column's cells, and the rest of `so_far`."""
        kept = [(name, cell) for name, cell in so_far if i not in self.find(name)]
        return {"where": as_text([*kept, *((self.reference(i), cell) for cell in cells)])}

    def check_mapping(self, mapping: ColumnMapping) -> None:
        """Refuse a `columns` with a name that no column has."""
        roles, names = [role for role, _ in mapping], [name for _, name in mapping]
        self.check_names("columns", names, lambda new: zip(roles, new, strict=True))

    def check_names(
        self, parameter: str, names: list[str], entries: Callable[[list[str]], Iterable[Any]]
    ) -> None:
        """Refuse a name that no column has. `entries` makes the parameter's from other names."""
        if not (unknown := [name for name in names if not self.find(name)]):
            return
        message = f"No column is called {quoted(unknown[0])}. {self.describe()}"
        fault = Fault("unknown_name", parameter, message, value=echo(unknown[0])[0])
        by_key = {key(name): i for i, name in enumerate(self.names)}
        closest = {name: most_alike(key(name), by_key) for name in unknown}
        meant = {name: self.reference(by_key[each]) for name, each in closest.items() if each}
        if len(meant) == len(closest):
            mended = as_text(entries([meant.get(name, name) for name in names]))
            fault = advising(fault, Advice({parameter: mended}, "in its place"))
        raise ProblemError(fault)

    def with_roles(self, roles: Mapping[str, str]) -> "Header":
        """Give some names the roles that a source has for them, unless the query has spoken."""
        mapped = {each.role for column in self.meanings for each in column if each.rank == MAPPED}
        found = list(self.meanings)
        for i, name in enumerate(self.names):
            role = roles.get(key(name))
            if role and role not in mapped and not any(each.rank == MAPPED for each in found[i]):
                found[i] = [Meaning(role, INFERRED - 1)]  # after the usual names, before any guess
        return self._replace(meanings=found)

    def describe(self) -> str:
        shown = map(quoted, islice(filter(None, self.names), _MAX_HEADERS_SHOWN))
        where = f"headers on line {self.line}" if self.line else "members of the records"
        return f"The {where} are {', '.join(shown)}."


def find_header(sheet: Sheet, mapping: ColumnMapping) -> Header:
    heads = {by: list(islice(sheet.rows(by), _MAX_HEADER_ROW)) for by in sheet.separators}
    first = next((row for row in heads[sheet.separators[0]] if "".join(row.cells).strip()), None)
    if first is None:
        raise file_refusal(
            "empty", "The file is empty. Send it as the body, or as the form field file."
        )
    header: Header | None
    if sheet.records:
        header = read_header(0, "", heads[""][0].cells, mapping)
    else:
        candidates = (each for by in heads for each in _candidates(heads[by], by, mapping))
        usual = max(median(map(_filled, head[-_LAST_ROWS:])) for head in heads.values())
        header = max(candidates, key=lambda each: each.score(usual), default=None)
    if header is None or not header.roles & {"x", "symbol"}:
        if first.cells[0].lstrip().startswith("<"):
            raise unreadable("The file looks like XML or HTML. Save the table as CSV.")
        if header is None or len(header.names) < 2:
            raise file_refusal(
                "no_table",
                f"No header was found in the first {_MAX_HEADER_ROW} lines. Expected up to "
                f"{MAX_COLUMNS} names such as strike, type and expiry, with commas, semicolons or "
                "tabs between them.",
            )
    header.check_mapping(mapping)
    return header


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _candidates(head: Iterable[Row], separator: str, mapping: ColumnMapping) -> Iterator[Header]:
    """Yield each row of words as a header, alone and together with the row above."""
    # A column's number fits any row, and must not make a header of one with numbers in it.
    by_name = [(role, name) for role, name in mapping if not name.startswith("#")]
    for above, row in pairwise(chain([Row(0, [])], head)):
        checkpoint()
        cells = [cell.strip() for cell in row.cells[: MAX_COLUMNS + 1]]
        numbers = sum(bool(_NUMBER.match(cell)) for cell in cells)
        if len(cells) > MAX_COLUMNS or 2 * numbers >= sum(map(bool, cells)):
            continue
        valueless = not numbers and not any(map(DIGIT.search, above.cells))
        if valueless and 1 < len(above.cells) <= len(cells):
            yield read_header(row.line, separator, list(_joined(above.cells, cells)), mapping)
        yield read_header(row.line, separator, cells, by_name if numbers else mapping)


def _joined(uppers: list[str], lowers: list[str]) -> Iterator[str]:
    """Name columns from two rows, where that makes a known name: Strike above Price."""
    spanning = ""
    for upper, lower in zip_longest(map(str.strip, uppers), lowers, fillvalue=""):
        spanning = upper or spanning
        if sided(lower)[0] and not sided(lower)[1]:  # Bid above both Call and Put
            yield both if meanings(both := f"{spanning} {lower}") else lower
        else:  # Calls above Bid is left to `sides`, since such banners are often out of line.
            found = meanings(both := f"{upper} {lower}".strip())
            adds = found and not (found[0].sign or (found[0].rank >= INFERRED and meanings(lower)))
            yield both if adds else lower


def read_header(
    line: int,
    separator: str,
    names: list[str],
    mapping: ColumnMapping,
    meanings: Callable[[str], list[Meaning]] = meanings,
) -> Header:
    """Give each name its meanings. A column or a role that the query speaks of has no other."""
    taken = {role for role, _ in mapping}
    wanted = [(role, _lookup_key(called)) for role, called in mapping]
    found = []
    for i, name in enumerate(names):
        sign, answers_to = (sided(name)[0], _lookup_keys(i, name)) if mapping else (0.0, set())
        roles = dict.fromkeys(role for role, wanted_key in wanted if wanted_key in answers_to)
        given = [Meaning(role, MAPPED, 0.0 if role == "calput" else sign) for role in roles]
        found.append(given or [each for each in meanings(name) if each.role not in taken])
    return Header(line, separator, names, found)


def _lookup_key(called: str) -> str:
    return called if called.startswith(("#", OUTER)) else key(called) or called


def _lookup_keys(i: int, name: str) -> set[str]:
    """Return what a column answers to: its number, its name, and that without Call or Put."""
    own = set() if name.startswith(OUTER) else {key(name), key(sided(name)[1])}
    return {f"#{i + 1}", name, *own}
