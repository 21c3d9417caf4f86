"""Reads xls. Unlike calamine, xlrd tells formats, and gives no room to the cells between two."""

import io
from contextlib import suppress
from typing import Any

import xlrd

from app.files.rows.cells import (
    ENCRYPTED,
    SHIFT_1904,
    Percentage,
    WorkbookRow,
    WorkbookStream,
    is_percent,
    merged_by_row,
)

_PACKAGE = "EncryptedPackage".encode("utf-16-le")  # An encrypted xlsx is wrapped as an xls is.


def read(data: bytes, first: int, width: int) -> WorkbookStream:
    try:
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
        )
    except xlrd.XLRDError as error:
        if _PACKAGE in data or "encrypted" in str(error):
            raise ValueError(ENCRYPTED) from None
        raise
    formats = {i for i, each in book.format_map.items() if is_percent(each.format_str or "")}
    percent = {i for i, style in enumerate(book.xf_list) if style.format_key in formats}
    shift = SHIFT_1904 if book.datemode else 0
    for sheet in map(book.sheet_by_index, range(first, book.nsheets)):
        yield {"name": sheet.name, "hidden": bool(sheet.visibility), "serial_shift": shift}
        merged = merged_by_row((top, left, end - 1) for top, end, left, _ in sheet.merged_cells)
        for i in range(sheet.nrows):
            values = [_value(cell, percent, book.datemode) for cell in sheet.row(i)[:width]]
            yield WorkbookRow(i, values, merged.get(i, {}))
        book.unload_sheet(sheet.number)


def _value(cell: Any, percent: set[int], datemode: int) -> Any:
    if cell.ctype == xlrd.XL_CELL_DATE:
        with suppress(OverflowError, ValueError):
            moment = xlrd.xldate_as_datetime(cell.value, datemode)
            return moment.time() if cell.value < 1 else moment if cell.value % 1 else moment.date()
    if cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in percent:
        return Percentage(cell.value)
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    return "" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value
