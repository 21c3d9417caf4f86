"""What the replies to a file share: the statuses of its lines, and how it was read."""

from pydantic import BaseModel

from app.files.query import VolFrom
from app.files.report import MAX_SKIPPED
from app.files.values.columns import Origin
from app.routes.shared.replies import STATUSES
from app.serving.replies import reply_field

LINE_STATUSES = (*STATUSES, "expired", "invalid")
EXPIRED, INVALID = map(LINE_STATUSES.index, ("expired", "invalid"))


class InputRead(BaseModel):
    """Where one input came from, and the form that it was read in."""

    origin: Origin = reply_field(
        "A `column`, the contract `symbol` in one, a `title` line, the `query`, the `layout` of "
        "the file, or put-call `parity`.",
        "column",
    )
    column: str | None = reply_field("The column's header, or the label in the title line.", "IV")
    form: str | None = reply_field("How the cells were read, in words.", "percent, decimal point")


class FileRead(BaseModel):
    """What was decided about the file."""

    encoding: str = reply_field(
        "The text encoding, or a workbook's kind: `xlsx`, `xls` or `ods`.", "utf-8"
    )
    separator: str = reply_field("The character between cells; empty for a workbook or JSON.", ",")
    header_line: int = reply_field("The line of the headers, from 1; 0 for JSON.", 1)
    skipped_lines: list[int] = reply_field(
        f"The first {MAX_SKIPPED} lines below the header that hold text but no option, such as "
        "units, headings and totals.",
        [],
    )
    vol_from: VolFrom = reply_field("Where `sigma` came from.", "iv")
    as_of: str | None = reply_field(
        "The moment that `t` counts from, or the first of several; null if `t` was given as years "
        "or days.",
        "2027-01-15",
    )
    exchange: str | None = reply_field(
        "The `exchange` for `dynamics`, if the file's layout or symbols tell its market.", "XNYS"
    )
    inputs: dict[str, InputRead] = reply_field(
        "Each input that was used, by name.",
        {"x": {"origin": "column", "column": "Strike", "form": "decimal point"}},
    )
