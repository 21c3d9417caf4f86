"""The query that goes with a file: what the file lacks, and what it leaves open."""

import re
from collections.abc import Mapping
from datetime import tzinfo
from typing import Annotated, Any, Literal, Self, get_args
from urllib.parse import quote

from pydantic import Field, ValidationInfo, field_validator

from app.problems import Notice, ProblemError
from app.schemas.constraints import CONSTRAINTS, MOST_DIVIDENDS, NO_YIELD_ON_FUTURES
from app.schemas.context import ValidationContext
from app.schemas.dates import ISO_MOMENT, Moment, parse_moment, parse_time_of_day
from app.schemas.dividends import NOT_ON_FUTURES
from app.schemas.inputs import IMPLIED, INPUTS
from app.schemas.numbers import Form, Numbers
from app.schemas.options import Options, from_text
from app.schemas.spelling import did_you_mean
from app.schemas.validation import validate
from app.schemas.value_readers import (
    NumberReader,
    OptionTypeReader,
    not_a_compact_date,
    read_number,
)
from app.settings import Settings

# What a column can be.
Role = Literal[
    "calput", "x", "s", "t", "years", "days", "as_of", "r", "q",
    "sigma", "bid", "ask", "mid", "last", "symbol", "underlying", "exercise", "delta",
]  # fmt: skip
Encoding = Literal[
    "utf-8", "windows-1250", "windows-1251", "windows-1252", "windows-1253", "windows-1254",
    "windows-1255", "windows-1256", "windows-1257", "windows-1258",
    "cp437", "cp850", "cp874", "cp932", "cp936", "cp949", "cp950", "macintosh",
]  # fmt: skip
VolFrom = Literal["iv", "mid", "last", "surface"]
Unit = Literal["percent", "decimal"]

_MAX_ENTRIES = 40  # in `columns` or `where`: every role, once for calls and once for puts
_AMOUNT = NumberReader(CONSTRAINTS["dividends"], {})
_NEXT_COLUMN = re.compile(r",(?= ?\w{1,20} ?:)")  # A header may have commas of its own.
_NEXT_CONDITION = re.compile(r",(?![\d ]+:\d\d)(?=[^,:]+:)")  # So may a cell: Jan 15, 2027 16:00
_LOST_PLUS = re.compile(r"(?<=:\d\d)(\.\d{1,9})? (?=\d\d(:?\d\d)?$)")  # + in a URL is a space.


def pasted(text: str) -> str:
    """Return a value as advice gives it, fit to be pasted into a URL."""
    return quote(text, safe="()/:", errors="replace")


def read_columns(text: str, roles: tuple[str, ...] = get_args(Role)) -> tuple[tuple[str, str], ...]:
    pairs = []
    for entry in _NEXT_COLUMN.split(text, _MAX_ENTRIES):
        role, _, header = (part.strip() for part in entry.partition(":"))
        if not header:
            raise ValueError("expected inputs with their headers, like x:Basispreis,t:Verfall")
        if role not in roles:
            advice = did_you_mean(role, roles)
            raise ValueError(f"a column can't be {role[:20]}. {advice}")
        pairs.append((role, header))
    return tuple(pairs)


def _read_where(text: str) -> tuple[tuple[str, str], ...]:
    entries = [entry.partition(":") for entry in _NEXT_CONDITION.split(text)]
    if len(entries) > _MAX_ENTRIES or not all(name.strip() and colon for name, colon, _ in entries):
        like = "like SYMBOL:NIFTY,date:2027-01-15"
        raise ValueError(f"expected up to {_MAX_ENTRIES} headers with their cells, {like}")
    return tuple((name.strip(), cell.strip()) for name, _, cell in entries)


def _read_dividends(text: str) -> tuple[tuple[Moment | float, float], ...]:
    entries = [entry.strip().rpartition(":") for entry in text.split(",", MOST_DIVIDENDS)]
    form = "like 2027-03-19:1.6,2027-06-18:1.7, or with years in place of the dates"
    if len(entries) > MOST_DIVIDENDS or not all(when for when, _, _ in entries):
        why = f"expected up to {MOST_DIVIDENDS} ex-dates with their amounts, {form}"
        raise ValueError(f"{why}. A yield goes in q")
    try:
        return tuple((_ex_date(when), _AMOUNT.one(amount)) for when, _, amount in entries)
    except ValueError as error:
        raise ValueError(f"{error}. Dividends are {form}") from None


def _ex_date(text: str) -> Moment | float:
    if ISO_MOMENT.fullmatch(text):
        return parse_moment(_LOST_PLUS.sub(r"\1+", text))
    return not_a_compact_date(read_number(text))


def _read_zone(name: str) -> tzinfo | None:
    try:
        return parse_time_of_day(f"0:00 {name}").tzinfo
    except ValueError:
        raise ValueError("expected an IANA time zone, like America/New_York or UTC") from None


def _optional(description: str, example: Any) -> Any:
    return Field(None, description=description, examples=[example])


def _override(name: str, example: Any, more: str = "") -> Any:
    ifail, rule, *_ = CONSTRAINTS[name]
    use = f"For every option, in place of the file's. ifail {ifail}: {rule}."
    return _optional(" ".join(filter(None, (INPUTS[name][0], more, use))), example)


class FileQuery(Options):
    """Every parameter is optional, and overrides the file."""

    s: Annotated[float | None, Numbers("s", Form.ONE)] = _override("s", 102.4)
    r: Annotated[float | None, Numbers("r", Form.ONE)] = _override("r", 0.04)
    q: Annotated[float | Literal["implied"] | None, Numbers("q", Form.ONE)] = _override(
        "q",
        IMPLIED,
        "Or `implied`: per expiry, what gives calls and puts near the money one volatility.",
    )
    t: Annotated[float | Moment | None, Numbers("t", Form.ONE)] = _override("t", "2027-03-19")
    calput: Annotated[float | None, Numbers("calput", Form.ONE, OptionTypeReader)] = _override(
        "calput", "C"
    )
    vol_from: VolFrom | None = _optional(
        "The file's own volatility (`iv`, the default where it has one), or the one implied by "
        "the middle of bid and ask (`mid`, else the default) or by the last price, or that of a "
        "`surface` that is fitted to the quotes.",
        "mid",
    )
    columns: Annotated[tuple[tuple[str, str], ...], from_text(read_columns)] = Field(
        default_factory=tuple,
        description="Which header is which, where it can't be told. `#3` is the third column "
        "(`%233` in a URL). "
        f"A column can be {', '.join(f'`{role}`' for role in get_args(Role))}.",
        examples=["x:Basispreis,t:Verfall"],
    )
    where: Annotated[tuple[tuple[str, str], ...], from_text(_read_where)] = Field(
        default_factory=tuple,
        description="Only the lines with these cells. A header that is named twice may have either "
        "cell. A date also matches the times of that day, and a root the symbols that have it.",
        examples=["SYMBOL:NIFTY,date:2027-01-15"],
    )
    sheet: str | None = _optional(
        "A workbook's sheet, by name. By default the only one that holds options.", "Calls"
    )
    strike_divisor: Annotated[float | None, Field(gt=0, allow_inf_nan=False)] = _optional(
        "What the file's strikes are divided by: 1000 for strikes in thousandths. A known source "
        "needs none.",
        1000,
    )
    premium_in: Literal["currency", "underlying"] | None = _optional(
        "With `underlying`, the file's premiums are in coin, and are multiplied by `s`. By default "
        "`currency`, except for a known source. Outputs stay in the strike's currency.",
        "underlying",
    )
    exercise: Literal["european", "american"] | None = _optional(
        "For every option. Without it a column such as `exercise_style` decides, and else it is "
        "`european`.",
        "american",
    )
    dividends: Annotated[tuple[tuple[Moment | float, float], ...], from_text(_read_dividends)] = (
        Field(
            default_factory=tuple,
            description="Cash dividends on top of `q`, each an ex-date and an amount. In place of "
            "a date there may be years, from the earliest quote. Refused with `black76`.",
            examples=["2027-03-19:1.6,2027-06-18:1.7"],
        )
    )
    details: bool = Field(
        False,
        description="Adds each option's `bid`, `ask`, `mid`, `last`, `expiry`, `exercise` and "
        "`root` to the reply.",
        examples=[True],
    )
    decimal_mark: Literal["point", "comma"] | None = _optional(
        "The file's decimal mark: with `point`, 1,250 is above a thousand.", "point"
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = _optional(
        "The order of day, month and year in the file: with `dmy`, 03/04/2027 is in April.", "dmy"
    )
    vol_unit: Unit | None = _optional(
        "The unit of the file's volatilities that have no % sign.", "percent"
    )
    rate_unit: Unit | None = _optional(
        "The unit of the file's rates and yields that have no % sign or unit.", "percent"
    )
    timezone: Annotated[tzinfo | None, from_text(_read_zone)] = _optional(
        "The IANA zone of the file's times that have no offset.", "America/New_York"
    )
    encoding: Encoding | None = _optional(
        "The code page of a file without a byte-order mark. By default UTF-8, or else "
        "`windows-1252`.",
        "windows-1251",
    )

    @classmethod
    def read(cls, parameters: Mapping[str, str], settings: Settings) -> tuple[Self, list[Notice]]:
        """Validate a query. A blank parameter, as a form sends, is one left out."""
        document: dict[str, Any] = {
            name: value.strip()
            for name, value in parameters.items()
            if value.strip() or name not in cls.model_fields
        }
        if "outputs" in document:
            document["outputs"] = [name.strip() for name in document["outputs"].split(",")]
        if "exercise" in document:
            document["exercise"] = document["exercise"].lower()
        for name in document.keys() & {"as_of", "t"}:
            document[name] = _LOST_PLUS.sub(r"\1+", document[name])
        context = ValidationContext(settings.max_options)
        return validate(cls, document, context), context.warnings

    @field_validator("q", mode="wrap")
    @classmethod
    def _yield_or_implied(cls, value: str, read: Any, info: ValidationInfo) -> Any:
        if value.lower() == IMPLIED:
            return IMPLIED
        if value.isalpha():
            raise ValueError(f"expected a number, or {IMPLIED}")
        return read(value)

    @field_validator("q", "dividends", mode="before")
    @classmethod
    def _not_on_futures(cls, value: str, info: ValidationInfo) -> str:
        if info.data.get("model") == "black76":
            rule = NO_YIELD_ON_FUTURES if info.field_name == "q" else NOT_ON_FUTURES
            raise ProblemError(rule.fault(str(info.field_name), value))
        return value

    @field_validator("t", mode="wrap")
    @classmethod
    def _years_or_date(cls, value: str, read: Any) -> Any:
        """A date is kept as one, since the day to count from may be in the file."""
        return parse_moment(value) if ISO_MOMENT.fullmatch(value) else read(value)
