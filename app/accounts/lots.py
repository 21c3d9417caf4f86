"""Finds the lots that a statement lists under a position, so that they aren't counted again."""

import math
import re
from collections.abc import Iterable, Iterator

from app.accounts.lines import Line, Places
from app.files.notation.dates import is_written_date
from app.files.notation.numbers import lenient_number

_OF_A_LOT = re.compile(r"|(tax )?lot\b.*", re.IGNORECASE)
_SEVERAL_DAYS = {"various", "multiple"}  # in place of the day of the purchase
_MAX_LOTS = 10_000  # lines that are held back until they add up


def with_lots_marked(lines: Iterable[Line], places: Places) -> Iterator[Line]:
    """Lots have no name or price of their own, and their quantities add up to the line above."""
    above: Line | None = None
    lots, rest, its_name = list[Line](), math.nan, ""
    for line in lines:
        name = places.name(line.cells)
        if above and len(lots) < _MAX_LOTS and _may_be_lot(line, name, above, its_name, places):
            if not lots:
                rest = _quantity(above, places)
            lots.append(line)
            rest -= _quantity(line, places)
            if abs(rest) <= 1e-4 * len(lots):  # Each fraction of a share is rounded.
                yield from (lot._replace(redundant=True) for lot in lots)
                above, lots = None, []
        else:
            yield from (*lots, line)
            above, its_name, lots = line, name, []
    yield from lots


def _may_be_lot(line: Line, name: str, above: Line, its_name: str, places: Places) -> bool:
    if name == its_name:
        return any(cell.strip().lower() in _SEVERAL_DAYS for cell in above.cells)
    if not (_OF_A_LOT.fullmatch(name) or (name[0].isdigit() and is_written_date(name))):
        return False
    own, theirs = (places.text(each.cells, "mid", "last", "x") for each in (line, above))
    return own in ("", theirs)


def _quantity(line: Line, places: Places) -> float:
    return lenient_number(places.text(line.cells, "quantity"))
