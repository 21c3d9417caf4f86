"""Reads ods as a stream. calamine tells no merged cells, and lays out all sheets before any."""

import io
import re
import zipfile
from datetime import date
from typing import Any
from xml.parsers import expat

from app.files.rows.cells import ENCRYPTED, Percentage, WorkbookRow, WorkbookStream

_CELLS = {"table:table-cell", "table:covered-table-cell"}
_SPACES = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
_USUAL_ZERO = date(1899, 12, 30)


def read(data: bytes, first: int, width: int) -> WorkbookStream:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise ValueError(ENCRYPTED)
    content, parser = _Content(first, width), expat.ParserCreate(intern=None)
    parser.StartElementHandler, parser.EndElementHandler = content.start, content.end
    parser.CharacterDataHandler = content.text.append
    with archive.open("content.xml") as file:
        while chunk := file.read(2**16):
            parser.Parse(chunk)
            yield from content.found
            content.found.clear()


class _Content:
    """One element may stand for several equal rows, or cells."""

    def __init__(self, first: int, width: int) -> None:
        self.found: list[dict[str, Any] | WorkbookRow] = []
        self.text: list[str] = []
        self.ahead, self.width = first + 1, width  # sheets until the first that is wanted
        self.shift, self.style, self.hidden = 0, "", set[str]()
        self.row, self.repeats, self.cell = WorkbookRow(0, [], {}), 0, dict[str, str]()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self.cell = attributes
            self.text.clear()
        elif tag == "text:p":
            if self.text:
                self.text.append("\n")
        elif tag == "table:table-row":
            self.row = WorkbookRow(self.row.row + self.repeats, [], {})
            self.repeats = int(attributes.get("table:number-rows-repeated", 1))
        elif tag in _SPACES:
            self.text.append(_SPACES[tag] * int(attributes.get("text:c", 1)))
        else:
            self._start_outside_rows(tag, attributes)

    def _start_outside_rows(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table" and (name := attributes.get("table:name")):
            hidden = attributes.get("table:style-name") in self.hidden
            self.row, self.repeats, self.ahead = WorkbookRow(0, [], {}), 0, self.ahead - 1
            if self.ahead <= 0:
                self.found.append({"name": name, "hidden": hidden, "serial_shift": self.shift})
        elif tag == "style:style":
            self.style = attributes.get("style:name", "")
        elif tag == "style:table-properties" and attributes.get("table:display") == "false":
            self.hidden.add(self.style)
        elif tag == "table:null-date" and (zero := attributes.get("table:date-value")):
            self.shift = (date.fromisoformat(zero[:10]) - _USUAL_ZERO).days

    def end(self, tag: str) -> None:
        if tag == "text:p":  # the commonest
            return
        row, values, merged = self.row
        if tag in _CELLS:
            if span := self.cell.get("table:number-rows-spanned"):
                merged[len(values)] = row + int(span) - 1
            values.append(_value(self.cell, self.text))
            if repeats := self.cell.get("table:number-columns-repeated"):
                values += values[-1:] * min(int(repeats) - 1, self.width - len(values))
        elif tag == "table:table-row" and self.ahead <= 0 and values.count("") < len(values):
            del values[self.width :]
            self.found += [WorkbookRow(row + i, values, merged) for i in range(self.repeats)]
        elif tag == "office:annotation":
            self.text.clear()


def _value(cell: dict[str, str], text: list[str]) -> Any:
    kind = cell.get("office:value-type")
    if number := cell.get("office:value"):
        return Percentage(float(number)) if kind == "percentage" else float(number)
    if kind == "string":
        return cell.get("office:string-value", "".join(text))
    if kind is None:
        return ""
    if clock := _DURATION.fullmatch(cell.get("office:time-value", "")):
        return ":".join(part.zfill(2) for part in clock.groups())
    if kind == "boolean":
        return cell.get("office:boolean-value", "").lower() == "true"
    return cell.get(f"office:{kind}-value", "").replace("T", " ")
