"""The query of POST /account: that of any file, with some inputs given by underlying."""

import math
import re
from functools import partial
from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import Field, PlainValidator, ValidationInfo, field_validator

from app.accounts.currency_codes import currency_code
from app.accounts.names import canonical_name
from app.accounts.vocabulary import OWN_ROLES
from app.files.query import FileQuery, Role, check_yield_is_allowed, read_columns
from app.files.suggestions import as_query
from app.schemas.constraints import ABOVE_ZERO, CONSTRAINTS, Constraint, constraint_on, reworded
from app.schemas.inputs import IMPLIED
from app.schemas.options import from_text
from app.schemas.value_readers import ExerciseReader, NumberReader

BETA = Constraint(None, "a beta must be a number")
_INDEX = Constraint(None, "the price of the index must be above 0", ABOVE_ZERO)
_RATE = Constraint(None, "an exchange rate must be above 0", ABOVE_ZERO)
_USUAL_SHOCKS = tuple(percent / 100 for percent in range(-15, 16, 3))
_ROLES = (*(role for role in get_args(Role) if role != "delta"), *OWN_ROLES)


class ByName(NamedTuple):
    """What the query says of one input. NaN is nothing."""

    others: float = math.nan
    named: tuple[tuple[str, float], ...] = ()

    @property
    def given(self) -> bool:
        return bool(self.named) or not math.isnan(self.others)

    def as_text(self) -> str:
        """Write it as a query has it: `0,ZZQ:0.012`."""
        others = [] if math.isnan(self.others) else [f"{self.others:.15g}"]
        return ",".join([*others, *(f"{name}:{value:.15g}" for name, value in self.named)])

    def to_fill_in(self, parameter: str, names: list[str], what: str) -> str:
        """Write it as a parameter that has a blank for some more names."""
        blanks = (f"{name}:{what.upper()}" for name in names)
        form = as_query({parameter: ",".join(filter(None, [self.as_text(), *blanks]))})
        return f"{form} with each {what.upper()} filled in"


def _read_by_name(cells: NumberReader, text: str) -> ByName:
    """Only the first value may lack a name, so that a decimal comma is no value for the others."""
    entries = [entry.rpartition(":") for entry in text.split(",")]
    names = [canonical_name(name) for name, _, _ in entries]
    if not all(names[1:]):
        raise ValueError("expected one value, or names with theirs, like ZZQ:50.2,YYW:210")
    if len(set(names)) < len(names):
        raise ValueError("an underlying is named twice")
    values = {}
    for name, _, value in entries:
        try:
            values[name.strip()] = cells.one(value)
        except ValueError as error:
            raise reworded(error, f"for {name[:20]}, {error}") if name else error from None
    return ByName(values.pop("", math.nan), tuple(values.items()))


def _by_name(constraint: Constraint, kind: type[NumberReader] = NumberReader) -> PlainValidator:
    return from_text(partial(_read_by_name, kind(constraint, {})))


def _read_shocks(axis: str, text: str) -> tuple[float, ...]:
    return tuple(map(NumberReader(CONSTRAINTS[f"scenarios.{axis}"], {}).one, text.split(",")))


def _read_currency(text: str) -> str:
    if not re.fullmatch("[A-Z]{3}", code := currency_code(text)):
        raise ValueError("expected a currency's code of three letters, like EUR")
    return code


def _read_rates(text: str) -> tuple[tuple[str, float], ...]:
    entries = [entry.partition(":") for entry in text.split(",")]
    if not all(colon for _, colon, _ in entries):
        raise ValueError("expected currencies with their rates, like EUR:1.08,GBP:1.27")
    rates = {_read_currency(code): NumberReader(_RATE, {}).one(rate) for code, _, rate in entries}
    if len(rates) < len(entries):
        raise ValueError("a currency is named twice")
    return tuple(rates.items())


def _each(description: str, example: str) -> Any:
    forms = "One value, or by underlying; a first value without a name is for all the others."
    return Field(default_factory=ByName, description=f"{description} {forms}", examples=[example])


class AccountQuery(FileQuery):
    """Every parameter is optional, and overrides the file."""

    s: Annotated[ByName, _by_name(CONSTRAINTS["s"])] = _each(
        "The price of the underlying. Without it, a column or its own line has it.",
        "ZZQ:50.2,YYW:210",
    )
    q: Annotated[ByName, from_text(str)] = _each(
        "The continuous yield per year, as a decimal.", "0,ZZQ:0.012"
    )
    exercise: Annotated[ByName, _by_name(CONSTRAINTS["exercise"], ExerciseReader)] = _each(
        "`american` or `european`. Without it a column decides. Else options on an index or a "
        "future are European, and the others American.",
        "ZZQ:european",
    )
    multiplier: Annotated[ByName, _by_name(CONSTRAINTS["multiplier"])] = _each(
        "Units of the underlying per option or future. Without it the file decides, and else it is "
        "100 for US options on shares or an index. `/ES` names all of a future's months.",
        "ZZQ:10",
    )
    beta: Annotated[ByName, _by_name(BETA)] = _each(
        "The underlying's beta to the `index`, for `beta_delta` and `shock_by`.", "1,ZZQ:1.3"
    )
    index: Annotated[float | None, from_text(NumberReader(_INDEX, {}).one)] = Field(
        None, description="The price of the index that the betas refer to.", examples=["580"]
    )
    shocks: Annotated[tuple[float, ...], from_text(partial(_read_shocks, "spot"))] = Field(
        default_factory=lambda: _USUAL_SHOCKS,
        description="Relative moves of every spot, as decimals. By default from -0.15 to 0.15, in "
        "steps of 0.03.",
        examples=["-0.2,-0.1,0.1"],
    )
    shock_by: Literal["spot", "beta"] = Field(
        "spot",
        description="With `spot`, every spot moves by the shock. With `beta`, each moves by its "
        "beta × the shock, and stays above 0.",
        examples=["beta"],
    )
    vol_shocks: Annotated[tuple[float, ...], from_text(partial(_read_shocks, "vol"))] = Field(
        default_factory=tuple,
        description="Asks for `stress`: amounts that are added to every volatility, as decimals.",
        examples=["0.1,0.2"],
    )
    currency: Annotated[str | None, from_text(_read_currency)] = Field(
        None,
        description="The account's currency, which the sums of money are in. By default that of "
        "most lines.",
        examples=["USD"],
    )
    fx: Annotated[tuple[tuple[str, float], ...], from_text(_read_rates)] = Field(
        default_factory=tuple,
        description="What one unit of each other currency is worth in the account's. A line "
        "without its rate doesn't count.",
        examples=["EUR:1.08,GBP:1.27"],
    )
    price_per: Literal["unit", "contract"] = Field(
        "unit",
        description="With `contract`, the file's option prices are already multiplied: 169 for a "
        "quote of 1.69.",
        examples=["unit"],
    )
    vol_from: Literal["iv", "mid", "last"] | None = Field(
        None,
        description="By default a line's own volatility, or else the one that its price implies. "
        "`iv` takes only the first. `mid` and `last` take only the second, and prefer the middle "
        "of bid and ask, or the last price, to the mark.",
        examples=["mid"],
    )
    columns: Annotated[
        tuple[tuple[str, str], ...], from_text(partial(read_columns, roles=_ROLES))
    ] = Field(
        default_factory=tuple,
        description="Which header is which, where it can't be told. `#3` is the third column "
        f"(`%233` in a URL). A column can be {', '.join(f'`{role}`' for role in _ROLES)}.",
        examples=["quantity:Anzahl,value:Kurswert"],
    )
    details: bool = Field(
        False,
        description="Adds each line's `bid`, `ask`, `mid` and `last` to `positions`, and each "
        "underlying's `portfolio`.",
        examples=[True],
    )

    @field_validator("q", mode="wrap")
    @classmethod
    def _yields(cls, value: str, _: Any, info: ValidationInfo) -> ByName:
        check_yield_is_allowed(value, info)
        if value.lower() == IMPLIED:
            raise ValueError("an account has too few calls and puts to imply it. /chain can")
        lifted = info.data.get("allow_negative_rates", False)
        return _read_by_name(
            NumberReader(constraint_on("q", allow_negative_rates=lifted), {}), value
        )
