"""The reply of POST /chain."""

from typing import Any, Literal

from pydantic import Field, create_model

from app.routes.shared.files import LINE_STATUSES, FileRead
from app.routes.shared.fits import Expiries, expiries_field, surface_field
from app.routes.shared.replies import Number, Reply, output_fields
from app.schemas.surface import SavedSurface
from app.serving.replies import reply_field

_FITTED = "Only with `vol_from=surface`."


def _detail(description: str, example: Any, parameter: str = "details") -> Any:
    return reply_field(f"{description} Only with `{parameter}`.", [example], default_factory=list)


class _ChainReplyBase(Reply):
    read: FileRead = Field(description="How the file was understood. Check it for a new source.")
    surface: SavedSurface = surface_field(_FITTED, default_factory=dict)
    expiries: Expiries = expiries_field(_FITTED, default_factory=dict)
    line: list[int] = reply_field("The option's line, row or JSON record, from 1.", [2])
    calput: list[Literal["C", "P"] | None] = reply_field("The option type.", ["P"])
    x: list[Number] = reply_field("The strike, in currency.", [60.0])
    s: list[Number] = reply_field("The price of the underlying, in currency.", [55.0])
    t: list[Number] = reply_field(  # type: ignore[assignment]
        "Time to expiry, in years; 0 or less once expired.", [0.7]
    )
    r: list[Number] = reply_field("The risk-free rate, as a decimal.", [0.1])
    q: list[Number] = reply_field("The yield, as a decimal; with `black76`, equal to `r`.", [0.0])
    sigma: list[Number] = reply_field("The volatility, as a decimal; null unless `ok`.", [0.3])
    status: list[Literal[LINE_STATUSES]] = reply_field(  # type: ignore[valid-type]
        "`ok`, or why the option has no volatility and no outputs.", ["ok"]
    )
    message: list[str | None] = reply_field(
        "The reason, where the status is `invalid`, or `no_quote` for a filler.", [None]
    )
    bid: list[Number] = _detail("The file's bid, in the strike's currency.", 5.9)
    ask: list[Number] = _detail("The file's ask, in the strike's currency.", 6.1)
    mid: list[Number] = _detail("The middle of bid and ask, or the file's one premium.", 6.0)
    last: list[Number] = _detail("The file's last price, in the strike's currency.", 6.05)
    expiry: list[str | None] = _detail(
        "The date or time that `t` counts to; null if `t` was given as years or days.", "2027-03-19"
    )
    exercise: list[Literal["european", "american"]] = _detail("How it was priced.", "european")
    root: list[str | None] = _detail("The symbol's root, or else the underlying's name.", "SPXW")
    volume: list[Number] = _detail("The contracts traded, by the file.", 120.0, "sizes")
    open_interest: list[Number] = _detail("The contracts open, by the file.", 4500.0, "sizes")
    multiplier: list[Number] = _detail(
        "100 for a US option on a stock or an index; elsewhere null.", 100.0, "sizes"
    )


ChainReply = create_model(
    "ChainReply",
    __base__=_ChainReplyBase,
    __doc__="One row per option, in file order, a call before its put where a line has both.",
    **output_fields(1),
)
