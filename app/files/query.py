"""The query that goes with a file: what the file lacks, and what it leaves open."""

import re
from collections.abc import Iterable, Mapping
from datetime import tzinfo
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, ValidationInfo, field_validator, model_validator

from app.problems import Notice, ProblemError
from app.schemas.constraints import (
    CONSTRAINTS,
    MOST_DIVIDENDS,
    NO_YIELD_ON_FUTURES,
    RuleError,
    reworded,
)
from app.schemas.context import ValidationContext
from app.schemas.dates import ISO_MOMENT, Moment, parse_moment, parse_time_of_day
from app.schemas.dividends import NOT_ON_FUTURES
from app.schemas.inputs import INPUTS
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


def as_text(value: Any, separators: str = ",:") -> str:
    """Write a value as a query has it: a list as `a,b`, and pairs or a mapping as `a:1,b:2`."""
    if isinstance(value, Mapping):
        value = value.items()
    if separators and isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return separators[0].join(as_text(each, separators[1:]) for each in value)
    return "" if value is None else str(value)


def check_yield_is_allowed(value: str, info: ValidationInfo) -> None:
    if info.data.get("model") == "black76":
        raise ProblemError(NO_YIELD_ON_FUTURES.conflict("q", value))


def read_columns(text: str, roles: tuple[str, ...] = get_args(Role)) -> tuple[tuple[str, str], ...]:
    pairs = []
    for entry in _NEXT_COLUMN.split(text, _MAX_ENTRIES):
        role, _, header = (part.strip() for part in entry.partition(":"))
        if not header:
            raise ValueError("expected inputs with their headers, like x:Basispreis,t:Verfall")
        if role not in roles:
            why = f"a column can't be {role[:20]}. {did_you_mean(role, roles)}"
            raise RuleError("unknown_name", why)
        pairs.append((role, header))
    return tuple(pairs)


def _read_where(text: str) -> tuple[tuple[str, str], ...]:
    entries = [entry.partition(":") for entry in _NEXT_CONDITION.split(text)]
    if len(entries) > _MAX_ENTRIES or not all(name.strip() and colon for name, colon, _ in entries):
        like = "like SYMBOL:NIFTY,date:2027-01-15"
        raise ValueError(f"expected up to {_MAX_ENTRIES} headers with their cells, {like}")
    return tuple((name.strip(), cell.strip()) for name, _, cell in entries)


def can_be_written(where: tuple[tuple[str, str], ...]) -> bool:
    """A cell such as `a, b: c` would be read back as two conditions."""
    return len(_NEXT_CONDITION.split(as_text(where))) == len(where)


def _read_dividends(text: str) -> tuple[tuple[Moment | float, float], ...]:
    entries = [entry.strip().rpartition(":") for entry in text.split(",", MOST_DIVIDENDS)]
    form = "like 2027-03-19:1.6,2027-06-18:1.7, or with years in place of the dates"
    if len(entries) > MOST_DIVIDENDS or not all(when for when, _, _ in entries):
        why = f"expected up to {MOST_DIVIDENDS} ex-dates with their amounts, {form}"
        raise ValueError(f"{why}. A yield goes in q")
    try:
        return tuple((_ex_date(when), _AMOUNT.one(amount)) for when, _, amount in entries)
    except ValueError as error:
        raise reworded(error, f"{error}. Dividends are {form}") from None


def _ex_date(text: str) -> Moment | float:
    if ISO_MOMENT.fullmatch(text):
        return parse_moment(_LOST_PLUS.sub(r"\1+", text))
    return not_a_compact_date(read_number(text))


def _read_zone(name: str) -> tzinfo | None:
    try:
        return parse_time_of_day(f"0:00 {name}").tzinfo
    except ValueError:
        raise ValueError("expected an IANA time zone, like America/New_York or UTC") from None


def optional_parameter(description: str, example: Any) -> Any:
    return Field(None, description=description, examples=[example])


def overriding_parameter(name: str, example: Any, more: str = "") -> Any:
    ifail, rule, *_ = CONSTRAINTS[name]
    use = f"For every option, in place of the file's. ifail {ifail}: {rule}."
    return optional_parameter(" ".join(filter(None, (INPUTS[name][0], more, use))), example)


class FileQuery(Options):
    """What the reading of any file takes. Each route adds `s`, `q`, `exercise` and `details`."""

    r: Annotated[float | None, Numbers("r", Form.ONE)] = overriding_parameter("r", 0.04)
    t: Annotated[float | Moment | None, Numbers("t", Form.ONE)] = overriding_parameter(
        "t", "2027-03-19"
    )
    calput: Annotated[float | None, Numbers("calput", Form.ONE, OptionTypeReader)] = (
        overriding_parameter("calput", "C")
    )
    vol_from: VolFrom | None = optional_parameter(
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
    sheet: str | None = optional_parameter(
        "A workbook's sheet, by name. By default the only one that holds options.", "Calls"
    )
    strike_divisor: Annotated[float | None, Field(gt=0, allow_inf_nan=False)] = optional_parameter(
        "What the file's strikes are divided by: 1000 for strikes in thousandths. A known source "
        "needs none.",
        1000,
    )
    premium_in: Literal["currency", "underlying"] | None = optional_parameter(
        "With `underlying`, the file's premiums are in coin, and are multiplied by `s`. By default "
        "`currency`, except for a known source. Outputs stay in the strike's currency.",
        "underlying",
    )
    dividends: Annotated[tuple[tuple[Moment | float, float], ...], from_text(_read_dividends)] = (
        Field(
            default_factory=tuple,
            description="Cash dividends on top of `q`, each an ex-date and an amount. In place of "
            "a date there may be years, from the earliest quote. Refused with `black76`.",
            examples=["2027-03-19:1.6,2027-06-18:1.7"],
        )
    )
    decimal_mark: Literal["point", "comma"] | None = optional_parameter(
        "The file's decimal mark: with `point`, 1,250 is above a thousand.", "point"
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = optional_parameter(
        "The order of day, month and year in the file: with `dmy`, 03/04/2027 is in April.", "dmy"
    )
    vol_unit: Unit | None = optional_parameter(
        "The unit of the file's volatilities that have no % sign.", "percent"
    )
    rate_unit: Unit | None = optional_parameter(
        "The unit of the file's rates and yields that have no % sign or unit.", "percent"
    )
    timezone: Annotated[tzinfo | None, from_text(_read_zone)] = optional_parameter(
        "The IANA zone of the file's times that have no offset.", "America/New_York"
    )
    encoding: Encoding | None = optional_parameter(
        "The code page of a file without a byte-order mark. By default UTF-8, or else "
        "`windows-1252`.",
        "windows-1251",
    )

    @classmethod
    def read(cls, parameters: Mapping[str, str], settings: Settings) -> tuple[Self, list[Notice]]:
        """Return the query and its warnings, or raise all its faults together."""
        context = ValidationContext(settings.max_options)
        return validate(cls, dict(parameters), context), context.warnings

    @model_validator(mode="before")
    @classmethod
    def _as_in_a_url(cls, sent: Any) -> Any:
        """Every value is read as text. A blank one, as a form sends, is one left out."""
        if not isinstance(sent, dict):
            return sent
        texts = {name: as_text(value).strip() for name, value in sent.items()}
        document: dict[str, Any] = {
            name: text for name, text in texts.items() if text or name not in cls.model_fields
        }
        if "outputs" in document:
            document["outputs"] = [name.strip() for name in document["outputs"].split(",")]
        for name in document.keys() & {"as_of", "t"}:
            document[name] = _LOST_PLUS.sub(r"\1+", document[name])
        return document

    @field_validator("dividends", mode="before")
    @classmethod
    def _no_dividends_on_futures(cls, value: str, info: ValidationInfo) -> str:
        if info.data.get("model") == "black76":
            raise ProblemError(NOT_ON_FUTURES.conflict("dividends", value))
        return value

    @field_validator("t", mode="wrap")
    @classmethod
    def _years_or_date(cls, value: str, read: Any) -> Any:
        """A date is kept as one, since the day to count from may be in the file."""
        return parse_moment(value) if ISO_MOMENT.fullmatch(value) else read(value)
