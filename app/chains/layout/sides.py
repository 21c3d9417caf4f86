"""Tells whether a line holds one option or a call and a put, and which columns are whose."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from app.arrays import Mask
from app.files.layout.table import Table
from app.files.layout.titles import sides_named
from app.files.notation.headers import AUXILIARY, Meaning
from app.files.notation.numbers import is_none, lenient_number
from app.files.notation.symbols import is_type, parse_symbol, parse_type
from app.files.notation.text import words
from app.files.rows.sheet import file_refusal
from app.files.values.columns import IndicesByMeaning, Side, cancellable
from app.formats.records import unpack
from app.pricing.contracts import CALL, PUT
from app.schemas.constraints import SIGNS

_PREMIUMS = ("bid", "ask", "mid", "last")
_QUOTES = (*_PREMIUMS, "sigma")
# Never a call's and a put's at once
_PER_OPTION = (*_PREMIUMS, "settlement", "volume", "open_interest", "open", "delta")
_BY_CONTENT = 1_000  # The rank of a column that is known by its cells alone.
_SAMPLE_CELLS = 10  # Parsing a symbol is slow, and a few cells show if a column has symbols.
_EXCHANGE = re.compile(r"\b([bal]x|ex|exch\w*|venue)\b")  # C is Cboe, and P is NYSE Arca.


def find_sides(table: Table) -> list[Side]:
    """Return one side, or the calls' and then the puts'."""
    columns: IndicesByMeaning = defaultdict(list)
    for i, found in enumerate(table.header.meanings):
        for meaning in (*found, *_by_content(table, i)):
            columns[meaning].append(i)
    if _has_two_blocks(table, columns):
        first, second = _blocks(columns, table.header.contract_columns[0])
        if _first_sign(table, first, second) == PUT:
            first, second = second, first
        return [_side(CALL, _without(first, PUT)), _side(PUT, _without(second, CALL))]
    signs = {each.sign for each in columns if each.sign and each.role in _QUOTES}
    if not signs or (len(signs) == 1 and _signs(table, _of(columns, "calput"))):
        return [Side(0.0, _without(columns, CALL, PUT))]
    return [_marked(columns, sign) for sign in (CALL, PUT) if sign in signs]


def present_options(table: Table, sides: list[Side]) -> Mask:
    """Tell which options have a cell of their own. A line that has neither keeps both."""
    own = [[i for each, at in side.columns.items() if each.sign for i in at] for side in sides]
    rows = (unpack(record, table.width) for record in cancellable(table.records))
    found = np.fromiter((any(row[i] for i in places) for row in rows for places in own), bool)
    by_line = found.reshape(-1, len(sides))
    return np.ravel(by_line | ~by_line.any(axis=1, keepdims=True))


def _side(sign: float, columns: IndicesByMeaning) -> Side:
    first = min(_of(columns, *_QUOTES))
    return Side(sign, columns, f"{'calls' if sign > 0 else 'puts'} from column {first + 1}")


def _by_content(table: Table, column: int) -> Iterator[Meaning]:
    """Styles, symbols and types are unmistakable under any header, though a column of Cs is not."""
    texts = {cell.strip() for row in table.sample if not is_none(cell := row[column])}
    if texts and {text.lower() for text in texts} <= {"american", "european"}:
        yield Meaning("exercise", _BY_CONTENT)
    if any(each.role not in AUXILIARY for each in table.header.meanings[column]):
        return
    some = sorted(texts)[:: len(texts) // _SAMPLE_CELLS + 1]  # Shares may be among the symbols.
    if some and 2 * sum(bool(parse_symbol(text)) for text in some) >= len(some):
        yield Meaning("symbol", _BY_CONTENT)
    elif len("".join(texts)) > 1 and _are_types(texts):
        name = words(table.header.names[column])
        namesakes = [i for i, each in enumerate(table.header.names) if name and words(each) == name]
        cells = {row[i] for row in table.sample for i in namesakes}
        if not _EXCHANGE.search(name) and _are_types(cells):
            yield Meaning("calput", _BY_CONTENT)


def _are_types(cells: set[str]) -> bool:
    return all(is_none(cell) or is_type(cell) for cell in cells)


def _without(columns: IndicesByMeaning, *signs: float) -> IndicesByMeaning:
    return {each: found for each, found in columns.items() if each.sign not in signs}


def _marked(columns: IndicesByMeaning, sign: float) -> Side:
    """Gather a side by its headers. Beside `Call Bid`, a plain `Last` is no option's price."""
    own = {each: found for each, found in columns.items() if each.sign == sign}
    taken = {each.role for each in own} | set(_PER_OPTION)
    common = _without(columns, CALL, PUT).items()
    return _side(sign, own | {each: found for each, found in common if each.role not in taken})


def _has_two_blocks(table: Table, columns: IndicesByMeaning) -> bool:
    """Quotes named twice are a call's and a put's, unless one column gives each line a type."""
    twice = [found for each, found in columns.items() if each.role in _QUOTES and len(found) == 2]
    typed = {i for i in _of(columns, "calput") if _signs(table, [i])}
    if not twice or len(typed) == 1:
        return False
    strike = table.header.contract_columns[-1]
    around = any(left < strike < right for left, right in twice)
    return around or len(typed) == 2 or bool(_banner(table))


def _blocks(columns: IndicesByMeaning, strike: int) -> tuple[IndicesByMeaning, IndicesByMeaning]:
    """Share out the columns. What is named once is common to both, but for a side's own quote."""
    first: IndicesByMeaning = {}
    second: IndicesByMeaning = {}
    for meaning, found in columns.items():
        left, right = [i for i in found if i < strike], [i for i in found if i > strike]
        central = meaning.role == "sigma" and found in ([strike - 1], [strike + 1])
        if len(found) == 2:
            left, right = found[:1], found[1:]
        elif meaning.role not in (*_PER_OPTION, "sigma") or meaning.sign or central:
            left = right = found
        for block, own in ((first, left), (second, right)):
            if own:
                block[meaning] = own
    return first, second


def _first_sign(table: Table, first: IndicesByMeaning, second: IndicesByMeaning) -> float:
    """Calls come first, unless the cells, a banner or the run of the prices says otherwise."""
    own = [i for i in _of(first, "calput", "symbol") if i not in _of(second, "calput", "symbol")]
    if len(signs := _signs(table, own)) == 1:
        return signs.pop()
    marks = sorted((found[0], each.sign) for each, found in first.items() if each.sign)
    if len({sign for _, sign in marks}) == 2:
        return marks[0][1]
    slopes = _slope(table, first), _slope(table, second)
    by_prices = (CALL if slopes[0] < 0 else PUT) if slopes[0] * slopes[1] < 0 else None
    by_banner = SIGNS[banner[0]] if (banner := _banner(table)) else None
    if by_prices and by_banner and by_prices != by_banner:
        raise file_refusal(
            "conflict",
            f"The row above the header has the {banner[0]}s first, but the prices run the other "
            "way: a call's falls as the strike rises. Correct that row, or delete it.",
        )
    return by_banner or by_prices or CALL


def _of(columns: IndicesByMeaning, *roles: str) -> list[int]:
    return [i for each, found in columns.items() if each.role in roles for i in found]


def _signs(table: Table, columns: list[int]) -> set[float]:
    cells = {row[i] for row in table.sample for i in columns}
    signs = {symbol.sign if (symbol := parse_symbol(c)) else parse_type(c) for c in cells}
    return signs & {CALL, PUT}


def _banner(table: Table) -> list[str]:
    """Return the sides that the row above the header names, if it has a cell for each."""
    above = [note.cells for note in table.notes if note.line < table.header.line]
    named = sides_named(above[-1]) if above and sum(map(bool, above[-1])) > 1 else []
    return named if len(named) == 2 else []


def _slope(table: Table, columns: IndicesByMeaning) -> int:
    """Count the steps at which a price rises with the strike, less those at which it falls."""
    strike, slope = table.header.contract_columns[0], 0
    for i in _of(columns, *_PREMIUMS):
        points = [(lenient_number(row[strike]), lenient_number(row[i])) for row in table.sample]
        for (x0, p0), (x1, p1) in pairwise(point for point in points if point[1] > 0):
            slope += ((x1 - x0) * (p1 - p0) > 0) - ((x1 - x0) * (p1 - p0) < 0)
    return slope
