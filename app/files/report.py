"""The reply's member `read`."""

from typing import Any

from app.files.contracts.expiries import TimesToExpiry
from app.files.contracts.reading import Reading

MAX_SKIPPED = 100  # lines that the report lists. The first show what kind the rest are.


def report(
    reading: Reading, skipped: list[int], vol_from: str, times: TimesToExpiry | None
) -> dict[str, Any]:
    """Say how a file was understood."""
    table = reading.columns.table
    as_of = next(filter(None, times.starts.moments)) if times and times.starts else None
    if table.sheet.name:
        reading.record_origin(
            "sheet", "query" if reading.query.sheet else "layout", form=table.sheet.name
        )
    return {
        "encoding": table.sheet.encoding,
        "separator": table.header.separator,
        "header_line": table.header.line,
        "skipped_lines": skipped[:MAX_SKIPPED],
        "vol_from": vol_from,
        "as_of": as_of and as_of.isoformat(),
        "exchange": reading.columns.exchange,
        "inputs": reading.inputs,
    }
