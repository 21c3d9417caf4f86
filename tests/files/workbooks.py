"""Writes workbooks. A sheet is a list of rows, and `Percent(0.3)` is a cell shown as 30%.

`Merged(value, 2)` takes up two rows, and a sheet whose name starts with _ is hidden.
"""

import io
import zipfile
from datetime import date, datetime
from typing import NamedTuple

import openpyxl
import xlwt
from odf import opendocument, style, table, text
from odf.namespaces import TABLENS


class Percent(float):
    pass


class Merged(NamedTuple):
    value: str
    rows: int


def xlsx(from_1904=False, **sheets):
    book = openpyxl.Workbook()
    if from_1904:
        book.epoch = datetime(1904, 1, 1)
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name.startswith("_") else "visible"
        for i, j, value in _cells(rows):
            if isinstance(value, Merged):
                sheet.merge_cells(None, i + 1, j + 1, i + value.rows, j + 1)
            cell = sheet.cell(i + 1, j + 1, getattr(value, "value", value))
            if isinstance(value, Percent):
                cell.number_format = "0.0%"
    return _saved(book)


def xls(from_1904=False, **sheets):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    formats = {Percent: "0.0%", date: "DD/MM/YY", datetime: "DD/MM/YY hh:mm"}
    styles = {kind: xlwt.easyxf(num_format_str=each) for kind, each in formats.items()}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name.startswith("_"))
        for i, j, value in _cells(rows):
            if isinstance(value, Merged):
                sheet.write_merge(i, i + value.rows - 1, j, j, value.value)
            else:
                sheet.write(i, j, value, styles.get(type(value), xlwt.Style.default_style))
    return _saved(book)


def ods(from_1904=False, **sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    book.automaticstyles.addElement(hidden := style.Style(name="hidden", family="table"))
    hidden.addElement(style.TableProperties(display="false"))
    if from_1904:
        book.spreadsheet.addElement(settings := table.CalculationSettings())
        settings.addElement(zero := table.NullDate())
        zero.attributes[TABLENS, "date-value"] = "1904-01-01"
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        if name.startswith("_"):
            sheet.setAttribute("stylename", hidden)
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for value in row or [None]:
                line.addElement(_ods_cell(value))
    return _saved(book)


def repacked(data, part, change):
    source, file = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in source.namelist():
            archive.writestr(name, change(source.read(name)) if name == part else source.read(name))
    return file.getvalue()


def _ods_cell(value):
    if value is None:
        return table.TableCell()
    if isinstance(value, Merged):
        (cell := _ods_cell(value.value)).setAttribute("numberrowsspanned", value.rows)
        return cell
    if isinstance(value, date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, str):
        cell = table.TableCell(valuetype="string")
        cell.addElement(text.P(text=value))
        return cell
    return table.TableCell(
        valuetype="percentage" if type(value) is Percent else "float", value=value
    )


def _cells(rows):
    return ((i, j, v) for i, row in enumerate(rows) for j, v in enumerate(row) if v is not None)


def _saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()
