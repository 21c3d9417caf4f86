"""thinkorswim's groups, whose lines name their underlying only in the heading."""

import re
from collections.abc import Iterable, Iterator

from app.accounts.futures import contract_named, nth_friday
from app.accounts.lines import Line, Places
from app.cancellation import checkpoint
from app.files.markets import UNDERLYING_OF
from app.files.notation.dates import parse_date
from app.files.notation.numbers import is_none, lenient_number
from app.files.notation.symbols import parse_symbol

# An option: 100 (Weeklys) 19 MAR 27 52.5 CALL. Until 2015, AUG1 14 was August's first Friday.
_IN_A_GROUP = re.compile(
    r"(?P<multiplier>\d+) +(?P<series>\([a-z ]+\) +)?(?P<day>\d\d? )?(?P<month>[a-z]{3})"
    r"(?P<week>[1-5])? (?P<year>\d\d) +(?P<settled>\[[ap]m\] +)?(?P<rest>[\d.]+ (call|put))",
    re.IGNORECASE,
)
# On a future: /ESH27:XCME 1/50 19 FEB 27 (Wk3) /EW3G27:XCME 5600 PUT, or a part of that.
FUTURES_OPTION = re.compile(
    r"((?P<future>/\S+) )?1/(?P<multiplier>\d[\d.,]*) (?P<expiry>(?P<day>\d\d? )?[a-z]{3} \d\d)"
    r"( \([^()]*\)| \[\w+\])*( /\S+)?( (?P<strike>[\d.]+) (?P<calput>call|put))?"
)
_A_FUTURE = re.compile(r".*\(prev\. (?P<future>/\w+)\)")  # E-mini S&P 500, Mar-27 (prev. /ESH7)
_HEADING = re.compile(r"(/\d|[/$]?)[A-Z][A-Z\d]{0,5}([./:][A-Za-z]{1,4})?")
_SPREAD = re.compile(
    r"single|vertical|back ?ratio|calendar|diagonal|straddle|strangle|covered( stock)?|collar|combo"
    r"|(~ ?)?(butterfly|(iron )?condor)|dbl diag|vert roll|custom",
    re.IGNORECASE,
)
_AN_OPTION = re.compile(r".*\d (call|put)", re.IGNORECASE)


def ungrouped(lines: Iterable[Line], column: int, quantity: int) -> Iterator[Line]:
    """Give the lines of thinkorswim's groups their symbols.

    A group is a ticker with its sums, then the shares under the company's name, then the options.
    A ticker with nothing below it stays, so that a group which was saved collapsed is missed.
    """
    root, heading = "", None
    for line in lines:
        if line.future or line.redundant:  # of a group of futures
            yield from filter(None, (heading, line))
            root, heading = "", None
            continue
        text = " ".join(line.cells[column][:200].split())
        held = heading is not None and not is_none(heading.cells[quantity])
        covered = False  # Whether this line shows the heading to be a sum.
        if _SPREAD.fullmatch(text) and root:
            line, covered = line._replace(redundant=True), not held
        elif root and (option := _IN_A_GROUP.fullmatch(text)):
            line, covered = (
                line.named(column, _symbol(root, option), option["multiplier"]),
                not held,
            )
        elif heading and _is_company(text, line.cells[quantity], heading.cells[quantity]):
            line, covered = line.named(column, root), True
        if heading:
            yield heading._replace(redundant=covered)
        heading = line if not (covered or line.redundant) and _HEADING.fullmatch(text) else None
        if heading:
            root = text
        else:
            yield line
    if heading:
        yield heading


def with_futures_ungrouped(lines: Iterable[Line], column: int, places: Places) -> Iterator[Line]:
    """Give the lines of thinkorswim's groups of futures their contracts.

    A group is a product with its sums, then its futures, also those that are not held, and options.
    """
    group: list[Line] = []
    for line in lines:
        text = " ".join(line.cells[column][:200].lower().split())
        within = (_A_FUTURE, FUTURES_OPTION, _SPREAD)
        if group and any(pattern.fullmatch(text) for pattern in within):
            group.append(line)
            continue
        yield from _futures_group(group, column, places) if group else ()
        group = [line] if text.startswith("/") and _HEADING.fullmatch(text.upper()) else []
        if not group:
            yield line
    yield from _futures_group(group, column, places) if group else ()


def _futures_group(group: list[Line], column: int, places: Places) -> Iterator[Line]:
    """An option is on the first of the group's futures that lasts as long as it does."""

    def days(line: Line) -> float:
        return lenient_number(places.text(line.cells, "days_left"))

    heading, *lines = group
    product = heading.cells[column].strip()
    listed = (_A_FUTURE.fullmatch(line.cells[column][:200].strip()) for line in lines)
    futures = [contract_named(each["future"]) if each else "" for each in listed]
    lasting = {future: days(line) for future, line in zip(futures, lines, strict=True) if future}
    is_sum = bool(lasting or (lines and not places.text(heading.cells, "quantity")))
    yield heading._replace(redundant=is_sum)
    for line, own in zip(lines, futures, strict=True):
        checkpoint()
        later = [each for each in lasting if lasting[each] >= days(line)]
        future = own or min(later, key=lasting.__getitem__, default=contract_named(product))
        is_spread = bool(_SPREAD.fullmatch(line.cells[column].strip()))
        yield line._replace(future=future or product, redundant=is_spread)


def _is_company(text: str, quantity: str, in_heading: str) -> bool:
    if _HEADING.fullmatch(text) or _AN_OPTION.fullmatch(text) or parse_symbol(text):
        return False
    return not is_none(quantity) and (
        is_none(in_heading) or lenient_number(quantity) == lenient_number(in_heading)
    )


def _symbol(root: str, option: re.Match[str]) -> str:
    """Spell an option as a chain would. An index's weeklies and quarterlies have another root."""
    if (option["settled"] or "").lower().startswith("[pm") or (
        option["series"] and not option["settled"]
    ):
        own = root.lower()
        root = next((each for each, of in UNDERLYING_OF.items() if of == own != each), root).upper()
    day = parse_date(f"{option['day'] or 1} {option['month']} {option['year']}")
    if not day:
        return option[0]
    if not option["day"]:
        day = nth_friday(day, int(option["week"] or 3))
    return f"{root} {day:%m/%d/%Y} {option['rest']}"
