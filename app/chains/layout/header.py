"""Finds the separator and the header: the row near the top that names the most inputs."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, pairwise, starmap, zip_longest
from statistics import median
from typing import NamedTuple

from app.chains.notation.headers import Meaning, key, meanings, sided
from app.chains.rows.delimited import Row, rows
from app.chains.rows.encoding import unreadable
from app.pricing.cancellation import checkpoint
from app.problems import Fault, ProblemError
from app.schemas.constraints import echo

HEAD = 100  # lines
TOLD = -1  # The rank of a meaning that the query gave.
WIDEST = 500  # columns
_SEPARATORS = ",;\t|"
_NUMBER = re.compile(r"\W{0,3}\d")
DIGIT = re.compile(r"\d")
_NOT_A_TABLE = re.compile(r'\s*(<|\{|\[\s*[\[{"\d]|\[\s*$)')

Told = Sequence[tuple[str, str]]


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
        """The columns that tell one contract from the next: the strikes, or else the symbols."""
        role = "x" if "x" in self.roles else "symbol"
        ranks = {i: m.rank for i, each in enumerate(self.meanings) for m in each if m.role == role}
        return [i for i, rank in ranks.items() if rank == min(ranks.values())]

    def merit(self, usual_cells: float) -> tuple[bool, bool, int, int]:
        """Prefer a row with a strike, then one as full as the data, then more known names."""
        strikes = "x" in self.roles
        full = len(self.names) > 1 and 2 * sum(map(bool, self.names)) > usual_cells
        # Without a strike beside it, Call is more likely a cell than a header.
        known = [each[0] for each in self.meanings if each and (strikes or not each[0].sign)]
        return strikes, full, len(known), len(set(known) or self.names)

    def listing(self) -> str:
        shown = [echo(name)[1] for name in islice(filter(None, self.names), 25)]
        return f"The headers on line {self.line} are {', '.join(shown)}."


def find_header(head: list[tuple[int, str]], told: Told) -> Header:
    if not any(text.strip() for _, text in head):
        raise unreadable("The file is empty. Send it as the body, or as the form field file.")
    candidates = (each for sep in _SEPARATORS for each in _candidates(head, sep, told))
    usual = max(median(_filled(row) for row in rows(head[-9:], sep)) for sep in _SEPARATORS)
    header = max(candidates, key=lambda each: each.merit(usual), default=None)
    if header is None or not header.contract_columns:
        raise _no_strikes(head, header)
    known = set().union(*starmap(_calls, enumerate(header.names)))
    for role, name in told:
        if _call(name) not in known:
            message = f"No column is called {echo(name)[1]}, for {role}. {header.listing()}"
            raise ProblemError(Fault("columns", message))
    return header


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _candidates(head: list[tuple[int, str]], separator: str, told: Told) -> Iterator[Header]:
    """Yield each row of words as a header, alone and together with the row above."""
    for above, row in pairwise(chain([Row(0, [])], rows(head, separator))):
        checkpoint()
        cells = [cell.strip() for cell in row.cells[: WIDEST + 1]]
        numbers = sum(bool(_NUMBER.match(cell)) for cell in cells)
        if len(cells) > WIDEST or 2 * numbers >= sum(map(bool, cells)):
            continue
        valueless = not numbers and not any(map(DIGIT.search, above.cells))
        if valueless and 1 < len(above.cells) <= len(cells):
            yield read_header(row.line, separator, list(_joined(above.cells, cells)), told)
        yield read_header(row.line, separator, cells, _named(told) if numbers else told)


def _named(told: Told) -> Told:
    """A column's number fits any row, and must not make a header of one with numbers in it."""
    return [(role, name) for role, name in told if not name.startswith("#")]


def _joined(uppers: list[str], lowers: list[str]) -> Iterator[str]:
    """Name columns from two rows, where that makes a known name: Strike above Price."""
    spanning = ""
    for upper, lower in zip_longest(map(str.strip, uppers), lowers, fillvalue=""):
        spanning = upper or spanning
        if sided(lower)[0] and not sided(lower)[1]:  # Bid above both Call and Put
            yield both if meanings(both := f"{spanning} {lower}") else lower
        else:  # Calls above Bid is left to `sides`, since such banners are often out of line.
            found = meanings(both := f"{upper} {lower}".strip())
            yield both if found and not found[0].sign else lower


def read_header(line: int, separator: str, names: list[str], told: Told) -> Header:
    """Give each name its meanings. A column or a role that the query speaks of has no other."""
    taken = {role for role, _ in told}
    wanted = [(role, _call(called)) for role, called in told]
    found = []
    for i, name in enumerate(names):
        sign, answers_to = (sided(name)[0], _calls(i, name)) if told else (0.0, set())
        roles = dict.fromkeys(role for role, call in wanted if call in answers_to)
        given = [Meaning(role, TOLD, 0.0 if role == "calput" else sign) for role in roles]
        found.append(given or [each for each in meanings(name) if each.role not in taken])
    return Header(line, separator, names, found)


def _call(called: str) -> str:
    return called if called.startswith("#") else key(called) or called


def _calls(i: int, name: str) -> set[str]:
    """Return what a column answers to: its number, its name, and that without Call or Put."""
    return {f"#{i + 1}", name, key(name), key(sided(name)[1])}


def _no_strikes(head: list[tuple[int, str]], header: Header | None) -> ProblemError:
    if _NOT_A_TABLE.match(head[0][1][:100]):
        return unreadable("The file looks like JSON, XML or HTML. Save the table as CSV.")
    if header is None or len(header.names) < 2:
        return unreadable(
            f"No header was found in the first {HEAD} lines. Expected up to {WIDEST} names such "
            "as strike, type and expiry, with commas, semicolons or tabs between them."
        )
    message = "No column is known to hold the strikes. Add columns=x:HEADER. " + header.listing()
    return ProblemError(Fault("columns", message))
