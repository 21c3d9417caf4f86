"""What is known of each broker's files that the files don't say, and their ways to name options."""

import re
from calendar import FRIDAY
from collections.abc import Iterable, Iterator
from datetime import date, timedelta

from app.accounts.lines import Line
from app.files.markets import UNDERLYING_OF, UNITED_STATES
from app.files.notation.dates import parse_date
from app.files.notation.numbers import is_none, lenient_number
from app.files.notation.symbols import parse_symbol
from app.files.sources import Source

# It gives a price the sign of the cash that would flow.
TASTYTRADE = Source(
    headers=("expdate strikeprice callput", "bidsell askbuy"),
    market=UNITED_STATES,
    date_order="mdy",
)
BROKERS = {
    "Fidelity": Source(headers=("lastprice currentvalue",), market=UNITED_STATES, date_order="mdy"),
    "Schwab": Source(signature="^positions for ", market=UNITED_STATES, date_order="mdy"),
    "thinkorswim": Source(
        signature="^(position|account) statement for ", market=UNITED_STATES, date_order="mdy"
    ),
    "tastytrade": TASTYTRADE,
}

# Trader Workstation: SPX    JUL2027 4075 P [SPXW  270730P04075000 100]
_BRACKETED = re.compile(r"[^\[]+\[(?P<symbol>.+) (?P<multiplier>\d+)\]")
# thinkorswim: 100 (Weeklys) 19 MAR 27 52.5 CALL. Until 2015, AUG1 14 was August's first Friday.
_IN_A_GROUP = re.compile(
    r"(?P<multiplier>\d+) +(?P<series>\([a-z ]+\) +)?(?P<day>\d\d? )?(?P<month>[a-z]{3})"
    r"(?P<week>[1-5])? (?P<year>\d\d) +(?P<settled>\[[ap]m\] +)?(?P<rest>[\d.]+ (call|put))",
    re.IGNORECASE,
)
_HEADING = re.compile(r"[/$]?[A-Z][A-Z\d]{0,5}([./:][A-Za-z]{1,4})?")
_SPREAD = re.compile(
    r"single|vertical|back ?ratio|calendar|diagonal|straddle|strangle|covered( stock)?|collar|combo"
    r"|(~ ?)?(butterfly|(iron )?condor)|dbl diag|vert roll|custom",
    re.IGNORECASE,
)
_AN_OPTION = re.compile(r".*\d (call|put)", re.IGNORECASE)


def without_brackets(line: Line, column: int) -> Line:
    """Take the symbol and the multiplier out of Trader Workstation's description."""
    text = line.cells[column].strip()
    found = _BRACKETED.fullmatch(text[:200]) if text.endswith("]") else None
    if found and parse_symbol(found["symbol"]):
        return line.named(column, found["symbol"], found["multiplier"])
    return line


def ungrouped(lines: Iterable[Line], column: int, quantity: int) -> Iterator[Line]:
    """Give the lines of thinkorswim's groups their symbols.

    A group is a ticker with its sums, then the shares under the company's name, then the options.
    A ticker with nothing below it stays, so that a group which was saved collapsed is missed.
    """
    root, heading = "", None
    for line in lines:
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
        day = _friday(day, int(option["week"] or 3))
    return f"{root} {day:%m/%d/%Y} {option['rest']}"


def _friday(first: date, nth: int) -> date:
    return first + timedelta((FRIDAY - first.weekday()) % 7, weeks=nth - 1)
