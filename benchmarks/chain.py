"""How POST /chain scales: the time and peak memory for 10,000 and 100,000 rows, by kind of file."""

import io
import json
import time
import zipfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date, timedelta
from functools import partial

import numpy as np
import openpyxl
import psutil

from app.pricing.contracts import CALL, PUT, Contracts
from app.pricing.greeks import greeks
from app.settings import MIB
from benchmarks.measure import medians, peak, resident, seconds, services, table
from tests.servers import Server, connect

QUERY = "r=0.04&q=implied&vol_from=mid"  # the longest way through
ROUNDS = 3
SIZES = (10_000, 100_000)
_EXPIRIES = 50
_SPOT, _TODAY = 5000.0, date(2027, 1, 15)
_HEADER = "Symbol,Quote Date,Expiry,Type,Strike,Bid,Ask,Last,Volume,Open Interest,IV,Spot"


def chain_file(rows: int) -> bytes:
    """Return a CSV chain with an option on each of so many rows. It lacks only `r` and `q`."""
    i = np.arange(rows)
    strikes = -(-rows // (2 * _EXPIRIES))
    sign = np.where(i % 2, PUT, CALL)
    x = np.round(_SPOT * (0.6 + 0.8 * (i // 2 % strikes + 0.5) / strikes), 2)
    days = 5 + 7 * (i // (2 * strikes))  # Wednesdays, none of which is a holiday
    sigma = 0.18 - 0.15 * np.log(x / _SPOT) + 0.3 * np.log(x / _SPOT) ** 2
    (price,) = greeks(Contracts(sign, x, _SPOT, days / 365, sigma, 0.04, 0.01), ["p"])
    lines = [_HEADER]
    for n, w, strike, left, vol, p in zip(i, sign, x, days.tolist(), sigma, price, strict=True):
        expiry, kind = _TODAY + timedelta(left), "Call" if w == CALL else "Put"
        symbol = f"SPXW{expiry:%y%m%d}{kind[0]}{round(1000 * strike):08}"
        quotes = f"{0.995 * p:.2f},{1.005 * p + 0.01:.2f},{p:.2f},{n % 977},{n % 9973},{vol:.2%}"
        lines.append(f"{symbol},{_TODAY},{expiry},{kind},{strike:.2f},{quotes},{_SPOT:.2f}")
    return "\n".join([*lines, ""]).encode()


def _typed_rows(rows: int) -> list[list[str | float]]:
    header, *lines = (line.split(",") for line in chain_file(rows).decode().splitlines())
    return [header, *([*line[:4], *map(float, line[4:10]), line[10], _SPOT] for line in lines)]


def json_file(rows: int) -> bytes:
    header, *lines = _typed_rows(rows)
    return json.dumps([dict(zip(header, line, strict=True)) for line in lines]).encode()


def xlsx_file(rows: int) -> bytes:
    """Its volatilities are shown as percentages, which is the longer way to read."""
    book = openpyxl.Workbook(write_only=True)
    sheet, (header, *lines) = book.create_sheet(), _typed_rows(rows)
    sheet.append(header)
    for *cells, volatility, spot in lines:
        percent = openpyxl.cell.WriteOnlyCell(sheet, float(volatility[:-1]) / 100)
        percent.number_format = "0.00%"
        sheet.append([*cells, percent, spot])
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods_file(rows: int) -> bytes:
    """Write the least that makes a workbook. odfpy would take minutes."""

    def cell(value: str | float) -> str:
        kind = f'"float" office:value="{value}"' if isinstance(value, float) else '"string"'
        shown = f"<text:p>{value}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{shown}</table:table-cell>"

    lines = (
        f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in _typed_rows(rows)
    )
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml", f'<table:table table:name="A">{"".join(lines)}</table:table>'
        )
    return file.getvalue()


KINDS = {"CSV": chain_file, "JSON": json_file, "xlsx": xlsx_file, "ods": ods_file}


def upload(server: Server, body: bytes) -> None:
    with connect(server.url) as client:
        client.post(f"/chain?{QUERY}", content=body, timeout=120).raise_for_status()


def memory(server: Server, body: bytes) -> float:
    """Return the MiB that a first upload adds at its peak, with the process that unpacks it."""
    upload(server, chain_file(100))
    idle, unpacking = resident(server), 0
    with ThreadPoolExecutor(1) as pool:
        sent = pool.submit(upload, server, body)
        while not sent.done():
            with suppress(psutil.Error):
                for child in psutil.Process(server.process.pid).children():
                    if "unpacking" in " ".join(child.cmdline()):
                        unpacking = max(unpacking, child.memory_info().rss)
            time.sleep(0.005)
        sent.result()
    return peak(server) - idle + unpacking / MIB


def _measure(kind: str) -> Iterator[list[str]]:
    """Each size has a server of its own, so that the peaks don't mix."""
    files = [KINDS[kind](rows) for rows in SIZES]
    with services() as first, services() as second:
        runs = {
            f"{name} {rows}": (servers[name], file)
            for rows, servers, file in zip(SIZES, (first, second), files, strict=True)
            for name in servers
        }
        peaks = {key: memory(*run) for key, run in runs.items()}
        trials = {key: partial(seconds, partial(upload, *run)) for key, run in runs.items()}
        times = medians(trials, ROUNDS)
    for name in first:
        short, long = (times[f"{name} {rows}"] for rows in SIZES)
        less, more = (peaks[f"{name} {rows}"] for rows in SIZES)
        in_time = f"{short:.2f}", f"{long:.2f}", f"{long / short:.1f}"
        yield [name, kind, *in_time, f"{less:.0f}", f"{more:.0f}", f"{more / less:.1f}"]


def main() -> None:
    header = [
        "Service",
        "File",
        "10,000 rows, s",
        "100,000, s",
        "Ratio",
        "10,000, MiB",
        "100,000, MiB",
        "Ratio",
    ]
    table(f"POST /chain?{QUERY}.", header, (row for kind in KINDS for row in _measure(kind)))


if __name__ == "__main__":
    main()
