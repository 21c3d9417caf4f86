"""Reads xlsx with calamine, and from the XML what that doesn't tell: percentages, and day 0."""

import io
import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat
from zipfile import ZipFile

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from app.files.rows.cells import (
    SHIFT_1904,
    Percentage,
    WorkbookRow,
    WorkbookStream,
    is_percent,
    merged_by_row,
)

_BUILT_IN = {"9": "0%", "10": "0.00%"}  # ECMA-376, part 1, 18.8.30
_WORKBOOK = "xl/workbook.xml"
_WORKSHEET, _VISIBLE = SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible
# Formatting can leave millions of these. None is missed, if the next cell has its own address.
_EMPTY_CELL = re.compile(rb'<c r="[^<>]*+(?:(?<=/)>|></c>)(?=<c r="|</row>)')


def read(data: bytes, first: int, width: int) -> WorkbookStream:
    book, archive = CalamineWorkbook.from_filelike(io.BytesIO(data)), ZipFile(io.BytesIO(data))
    styles, parts = _percent_styles(archive), _sheet_parts(archive)
    settings = (
        attributes for tag, attributes in _elements(archive, _WORKBOOK) if tag == "workbookPr"
    )
    shift = SHIFT_1904 if any(each.get("date1904") in ("1", "true") for each in settings) else 0
    for metadata in [each for each in book.sheets_metadata if each.typ == _WORKSHEET][first:]:
        yield {"name": metadata.name, "hidden": metadata.visible != _VISIBLE, "serial_shift": shift}
        try:
            sheet = book.get_sheet_by_name(metadata.name)
        except CalamineError as error:  # It refuses the very largest, rather than fail to fit them.
            raise MemoryError if "limit exceeded" in str(error) else error from None
        if sheet.start is None:
            continue
        in_percent = _styled_cells(archive, parts.get(metadata.name, ""), styles) if styles else {}
        merged = merged_by_row((*start, end[0]) for start, end in sheet.merged_cell_ranges or ())
        margin = [""] * sheet.start[1]  # calamine leaves out empty columns on the left
        for i, row in enumerate(sheet.iter_rows()):
            values: list[Any] = [*margin, *row][:width]
            for j in in_percent.get(i, ()):
                if j < len(values) and type(values[j]) in (int, float):
                    values[j] = Percentage(values[j])
            yield WorkbookRow(i, values, merged.get(i, {}))


def _elements(archive: ZipFile, part: str) -> Iterator[tuple[str, dict[str, str]]]:
    """Yield the name and attributes of each element of a part. The name has no prefix."""
    actual = next((name for name in archive.namelist() if name.lower() == part.lower()), None)
    if actual is None:
        return
    parser, started = expat.ParserCreate(), list[tuple[str, dict[str, str]]]()
    parser.StartElementHandler = lambda tag, attributes: started.append(
        (tag.rpartition(":")[2], attributes)
    )
    with archive.open(actual) as file:
        while chunk := file.read(2**16):
            parser.Parse(_EMPTY_CELL.sub(b"", chunk))
            yield from started
            started.clear()


def _sheet_parts(archive: ZipFile) -> dict[str, str]:
    parts = {
        attributes["Id"]: posixpath.normpath(posixpath.join("/xl", attributes["Target"])).lstrip(
            "/"
        )
        for tag, attributes in _elements(archive, "xl/_rels/workbook.xml.rels")
        if tag == "Relationship"
    }
    return {
        attributes["name"]: parts.get(link, "")
        for tag, attributes in _elements(archive, _WORKBOOK)
        for name, link in attributes.items()
        if tag == "sheet" and name.endswith(":id")
    }


def _percent_styles(archive: ZipFile) -> set[str]:
    formats, styles, section = dict(_BUILT_IN), [], ""
    for tag, attributes in _elements(archive, "xl/styles.xml"):
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            formats[attributes["numFmtId"]] = attributes["formatCode"]
        elif (section, tag) == ("cellXfs", "xf"):
            styles.append(attributes.get("numFmtId", ""))
    return {str(i) for i, each in enumerate(styles) if is_percent(formats.get(each, ""))}


def _styled_cells(archive: ZipFile, part: str, styles: set[str]) -> dict[int, list[int]]:
    """Return their columns by row. A row or cell without an address follows the one before."""
    cells = defaultdict(list)
    row, address, since = -1, "", 0
    for tag, attributes in _elements(archive, part):
        if tag == "c":
            address, since = (attributes["r"], 0) if "r" in attributes else (address, since + 1)
            if attributes.get("s", "0") in styles:
                cells[row].append(_column_number(address) + since - 1)
        elif tag == "row":
            row, address, since = int(attributes.get("r", row + 2)) - 1, "", 0
    return cells


def _column_number(address: str) -> int:
    letters = address.rstrip("0123456789").upper()
    return sum((ord(letter) - ord("A") + 1) * 26**i for i, letter in enumerate(reversed(letters)))
