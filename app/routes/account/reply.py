"""The reply for an account, as the OpenAPI document describes it."""

from typing import Any, Literal

from pydantic import BaseModel, Field, create_model

from app.routes.account.risk import ADDITIVE
from app.routes.shared.files import LINE_STATUSES, FileRead
from app.routes.shared.replies import Head, Number, output_fields, with_outputs
from app.serving.replies import reply_field

_CASH_DELTA = "delta·s: the worth of the shares that would move alike, in currency."
_CASH_GAMMA = "gamma·s²/100: what a rise of 1% adds to `cash_delta` through delta, in currency."
_BETA_DELTA = "cash_delta·beta / index: the units of the index that would move alike."
_WITH_BETAS = "Only with `index` and betas."
_WITH_VOL_SHOCKS = "Only with `vol_shocks`."
_WITH_FX = "A table has it only with `fx` or `currency`."
_WORST = (
    "The lowest profit anywhere from the lowest shock to the highest, at every volatility shock "
    "and at none, in currency."
)
_WORST_SHOCK = "The shock at which `worst` is, as a decimal."
_WORST_VOL_SHOCK = f"The volatility shock at which `worst` is, or 0. {_WITH_VOL_SHOCKS}"
_STRESS = f"the change in value, in currency. {_WITH_VOL_SHOCKS}"


def _detail(description: str, example: float) -> Any:
    return reply_field(f"{description} Only with `details`.", [example], default_factory=list)


class _AccountPositionsBase(BaseModel):
    line: list[int] = reply_field("The position's line, row or JSON record, from 1.", [2])
    symbol: list[str | None] = reply_field("What the file calls it.", ["ZZQ270319C00052500"])
    underlying: list[str | None] = reply_field("Its name in `underlyings`.", ["ZZQ"])
    instrument: list[Literal["shares", "future", "option"] | None] = reply_field(
        "Null for all else.", ["option"]
    )
    calput: list[Literal["C", "P"] | None] = reply_field("The option type.", ["C"])
    x: list[Number] = reply_field("The strike, in currency.", [52.5])
    expiry: list[str | None] = reply_field("The date or time at which it expires.", ["2027-03-19"])
    t: list[Number] = reply_field(
        "Time to expiry, in years; 0 on the day, and then negative.", [0.17]
    )
    exercise: list[Literal["european", "american"] | None] = reply_field("Its style.", ["american"])
    s: list[Number] = reply_field("The price of the underlying, in currency.", [50.2])
    r: list[Number] = reply_field("The risk-free rate, as a decimal.", [0.04])
    q: list[Number] = reply_field("The yield, as a decimal.", [0.0])
    quantity: list[Number] = reply_field("Shares or contracts; negative if short.", [-2.0])
    multiplier: list[Number] = reply_field(
        "Units of the underlying per contract; 1 for shares.", [100.0]
    )
    price: list[Number] = reply_field("The file's price for one unit, in currency.", [1.69])
    cost: list[Number] = reply_field(
        "What was paid or got for one unit, where the file has it, in currency. Only in JSON.",
        [2.0],
    )
    currency: list[str | None] = reply_field(
        f"That of its `x`, `s` and prices, if anything tells. {_WITH_FX}", ["USD"]
    )
    fx: list[Number] = reply_field(
        f"What one unit of that is worth in the account's currency. {_WITH_FX}", [1.0]
    )
    bid: list[Number] = _detail("The file's bid.", 1.65)
    ask: list[Number] = _detail("The file's ask.", 1.73)
    mid: list[Number] = _detail("The file's mark.", 1.69)
    last: list[Number] = _detail("The file's last price.", 1.7)
    status: list[Literal[LINE_STATUSES]] = reply_field(  # type: ignore[valid-type]
        "`ok` if it counts in the sums. Else its `sigma` and outputs are null.", ["ok"]
    )
    message: list[str | None] = reply_field("Why it doesn't count, or has a `sigma` of 0.", [None])
    sigma: list[Number] = reply_field("The option's volatility, as a decimal.", [0.3])


class _AccountUnderlyingsBase(BaseModel):
    name: list[str] = reply_field("The ticker, or a future as in `/ESH7`.", ["ZZQ"])
    s: list[float] = reply_field("Its price, in its own currency.", [50.2])
    model: list[Literal["bsm", "black76"]] = reply_field("Which prices its options.", ["bsm"])
    currency: list[str | None] = reply_field("Its own currency, if anything tells.", ["USD"])
    cash_delta: list[Number] = reply_field(_CASH_DELTA, [-4080.0])
    cash_gamma: list[Number] = reply_field(_CASH_GAMMA, [-312.0])
    beta: list[Number] = reply_field(
        "Its beta. Only with betas, and with `index` or `shock_by=beta`.",
        [1.3],
        default_factory=list,
    )
    beta_delta: list[Number] = reply_field(
        f"{_BETA_DELTA} {_WITH_BETAS}", [-9.1], default_factory=list
    )
    portfolio: list[dict[str, Any] | None] = reply_field(
        "Its positions as a body for `/portfolio`, or null without options. Only with `details`.",
        [None],
        default_factory=list,
    )
    pnl: list[list[Number]] = reply_field(
        "`pnl[underlying][shock]`: the change in value, in currency.", [[0.0]]
    )
    worst: list[Number] = reply_field(_WORST, [0.0])
    worst_shock: list[float] = reply_field(_WORST_SHOCK, [0.0])
    worst_vol_shock: list[float] = reply_field(_WORST_VOL_SHOCK, [0.1], default_factory=list)
    stress: list[list[list[Number]]] = reply_field(
        f"`stress[underlying][shock][vol_shock]`: {_STRESS}", [[[0.0]]], default_factory=list
    )


class _AccountTotalsBase(BaseModel):
    cash_delta: Number = reply_field(_CASH_DELTA, -4080.0)
    cash_gamma: Number = reply_field(_CASH_GAMMA, -312.0)
    beta_delta: Number = reply_field(
        f"{_BETA_DELTA} {_WITH_BETAS} Null if a beta is missing.", -9.1, default=None
    )
    pnl: list[Number] = reply_field("The change in value for each shock, in currency.", [0.0])
    worst: Number = reply_field(f"{_WORST} It is no margin figure.", 0.0)
    worst_shock: float = reply_field(_WORST_SHOCK, 0.0)
    worst_vol_shock: float = reply_field(_WORST_VOL_SHOCK, 0.1, default=None)
    stress: list[list[Number]] = reply_field(
        f"`stress[shock][vol_shock]`: {_STRESS}", [[0.0]], default_factory=list
    )


AccountPositions = with_outputs(
    "AccountPositions",
    _AccountPositionsBase,
    1,
    "In file order, with each output × quantity × multiplier.",
)
AccountUnderlyings = with_outputs(
    "AccountUnderlyings",
    _AccountUnderlyingsBase,
    1,
    "The sums by underlying, in order of first appearance.",
    summed=True,
)
AccountTotals = create_model(
    "AccountTotals",
    __base__=_AccountTotalsBase,
    __doc__="The sums that mean something across underlyings.",
    **{name: field for name, field in output_fields(0).items() if name in ADDITIVE},
)


class AccountReply(Head):
    """An account's value and risk."""

    complete: bool = reply_field(
        "False if the sums lack a position. A warning names its line.", True
    )
    currency: str | None = reply_field(
        "The account's currency, if anything tells. Every sum of money is in it, and so is each "
        "position's.",
        "USD",
    )
    shocks: list[float] = reply_field("The relative moves of every spot, as decimals.", [0.0])
    vol_shocks: list[float] = reply_field(
        f"What is added to every volatility. {_WITH_VOL_SHOCKS}", [0.1], default_factory=list
    )
    totals: AccountTotals = Field(description="For the whole account.")
    underlyings: AccountUnderlyings = Field(description="For each name.")  # type: ignore[valid-type]
    positions: AccountPositions = Field(description="For each line.")  # type: ignore[valid-type]
    read: FileRead = Field(description="How the file was understood. Check it for a new broker.")
