"""Tells a row that holds options, however faulty, from a note: a title, a heading or a total.

In doubt a row is an option, since an option that can't be read is reported and a note is not.
"""

import re
from collections.abc import Iterator
from itertools import islice

from app.files.layout.header import DIGIT, Header
from app.files.layout.titles import LABELLED, TOTAL
from app.files.notation.dates import is_written_date
from app.files.notation.headers import names_an_input
from app.files.notation.numbers import is_number
from app.files.notation.symbols import is_type, parse_symbol

_MAX_CELLS_EXAMINED = 50  # Cells enough to tell an option from a note.
_MAX_HEADING_CELLS = 3  # as in `Calls,Expiry:,19 Mar`
_WORD = re.compile(r"[a-z]{2}")


def holds_options(cells: list[str], record: str, contract: int, header: Header) -> bool:
    """`record` is the cells packed, and `contract` the column of the strike or symbol."""
    strike = cells[contract] if contract < len(cells) else ""
    count = len(cells) - cells.count("")
    sparse = count <= _MAX_HEADING_CELLS and count < len(header.names)
    if DIGIT.search(strike) and count > 1 and not TOTAL.match(record):
        if sparse and _is_heading(cells, header):
            return False
        wordy = " " in strike and _WORD.search(strike)
        if not (sparse or wordy) or is_number(strike):
            # `Rate: high` beside a strike is a remark on an option, but `Spot:,100` is a title.
            labelled = _is_labelled(cells[0])
            return not (labelled and (cells[0].endswith(":") or not is_number(strike)))
    return _is_faulty_option(cells, strike, header, sparse=sparse)


def _is_faulty_option(cells: list[str], strike: str, header: Header, *, sparse: bool) -> bool:
    """Without a plain strike, an option has a symbol, a number, or a type or date in its place."""
    filled = list(islice(filter(str.strip, cells), _MAX_CELLS_EXAMINED))
    if any(map(parse_symbol, filled)):
        return True
    if len(filled) <= 1:
        return is_number(strike)
    typed = any(map(is_type, filled))
    if any(map(TOTAL.match, filled)):  # A company may be called Total.
        return bool(DIGIT.search(strike)) and (typed or any(map(is_written_date, filled)))
    label_and_value = len(filled) == 2 and names_an_input(filled[0]) and not typed
    if label_and_value or _is_labelled(filled[0]) or (sparse and _is_heading(cells, header)):
        return False
    if any(map(is_number, filled)) or any(
        map(is_written_date, _under(header, cells, "t", "as_of"))
    ):
        return True
    # A header that is repeated may have `Call` in the column of the types.
    named = any(names_an_input(cell) for cell in filled if len(cell) > len("calls"))
    return any(map(is_type, _under(header, cells, "calput"))) and not named


def _under(header: Header, cells: list[str], *roles: str) -> Iterator[str]:
    """Yield the cells that stand in the columns of some roles."""
    pairs = zip(cells, header.meanings, strict=False)
    return (cell for cell, found in pairs if any(each.role in roles for each in found))


def _is_labelled(cell: str) -> bool:
    return ":" in cell and bool((parts := LABELLED.fullmatch(cell)) and names_an_input(parts[1]))


def _is_heading(cells: list[str], header: Header) -> bool:
    """Tell whether a few cells have a label, or open with what no option has in that column."""
    if any(map(_is_labelled, cells)):
        return True
    first = cells[0].strip()
    if len(first) < len("call") or is_number(first) or any(_under(header, [first], "t", "as_of")):
        return False
    if " " in first and is_written_date(" ".join(cells[:2])):  # April 16, 2027 without quotes
        return True
    if is_type(first):
        return any(_under(header, [first], "x", "bid", "ask", "last", "sigma"))
    out_of_place = any(_under(header, [first], "calput", "x"))
    return out_of_place and (is_written_date(first) or names_an_input(first.split()[-1]))
