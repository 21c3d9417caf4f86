"""Reads a JSON body without ever holding a Python object for each of its numbers.

Parsing 64 MiB at one go would take several times that in memory, and would hold the GIL, and so
every other request, for most of a second. So a large body is only surveyed. Its lists become
`LongList`s, which know where they can be cut, and are parsed a window at a time as they are read.
"""

import codecs
import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from pydantic_core import from_json

from app.body import WINDOW, Body, decoded
from app.cancellation import checkpoint
from app.problems import Fault, ProblemError, refusal

_MAX_DEPTH = 16  # A request needs three.
_MAX_VALUES = 20_000  # Read singly. A request needs a few per field, and per row of a wide matrix.
_LONGEST_KEY = 1_000  # characters. No field has such a name, and a fault would copy all of it.

_PLAIN = rb'[^][{}"]*'
_STRING = rb'"[^"\\]*(?:\\.[^"\\]*)*"'
_ROW = rb"\[%b(?:%b%b)*\]" % (_PLAIN, _STRING, _PLAIN)
# Whole items of a list, each with its comma: numbers and words, strings, or rows of those.
_RUN = re.compile(rb"(?:%b,|\s*(?:%b|%b)\s*,)+" % (_PLAIN, _STRING, _ROW))
_SCALAR = re.compile(rb"%b|[\w.+-]+" % _STRING)
_SPACE = re.compile(rb"[ \t\r\n]*")
_POSITION = re.compile(r"(.*) at line (\d+) column (\d+)")


class LongList:
    """A JSON list that is parsed as it is read. A part is a stretch of the body, or one item."""

    def __init__(self, body: Body, parts: list[slice | list[Any]]) -> None:
        self._body, self._parts = body, parts
        self.length = 0  # once it has been read to its end

    def __iter__(self) -> Iterator[list[Any]]:
        length = 0
        for part in self._parts:
            checkpoint()
            items = _parse(self._body, part, b"[%b]") if isinstance(part, slice) else part
            length += len(items)
            yield items
        self.length = length


LISTS = (list, LongList)


def pieces(items: list[Any] | LongList) -> Iterator[list[Any]]:
    """Yield a JSON list's items in order, as lists that are short and never empty."""
    return iter(items if isinstance(items, LongList) else [items] if items else [])


def length_of(items: list[Any] | LongList) -> int:
    return len(items) if isinstance(items, list) else items.length or sum(map(len, items))


def read_json(body: Body) -> tuple[Any, list[str]]:
    """Return the document, and the keys that an object has twice. The last value of each is kept.

    NaN and Infinity are let through, for their fields to refuse.
    """
    if body.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        body = b"".join(text.encode() for text in decoded(body, "utf-16"))
    start = len(codecs.BOM_UTF8) if body.startswith(codecs.BOM_UTF8) else 0
    if len(body) <= WINDOW:
        document = _parse(body, slice(start, None))
        # Each key has a colon, so with no colon to spare there is none twice.
        plain = not isinstance(document, dict) or body.count(b":") == len(document)
        return document, [] if plain else _repeated_keys(body)
    survey = _Survey(body, start)
    return survey.document(), survey.repeated


def _repeated_keys(body: Body) -> list[str]:
    repeated: list[str] = []

    def note(pairs: list[tuple[str, Any]]) -> None:
        repeated.extend(key for key, count in Counter(key for key, _ in pairs).items() if count > 1)

    json.loads(body, object_pairs_hook=note, parse_float=len, parse_int=len)
    return repeated


def _parse(body: Body, stretch: slice, frame: bytes = b"%b") -> Any:
    text = frame % body[stretch]
    try:
        value = from_json(text)
    except ValueError as error:
        found = _POSITION.fullmatch(str(error))
        reason, line, column = found.groups() if found else (str(error), 1, 1)
        line_start = sum(len(each) + 1 for each in text.split(b"\n")[: int(line) - 1])
        offset = max(line_start + int(column) - 1 - frame.index(b"%"), 0)
        raise _not_json(body, stretch.start + offset, reason) from None
    if frame != b"%b" and not value:
        raise _not_json(body, stretch.start, "expected value")
    return value


def _not_json(body: Body, offset: int, reason: str) -> ProblemError:
    line, column = body.count(b"\n", 0, offset) + 1, offset - body.rfind(b"\n", 0, offset)
    return refusal(400, f"The body is not JSON: {reason} at line {line} column {column}.")


class _Survey:
    """Walks the structure of a large body, striding over runs of list items."""

    def __init__(self, body: Body, start: int) -> None:
        self.body, self.at, self.values = body, start, 0
        self.repeated: list[str] = []

    def document(self) -> Any:
        value = self.value(depth=0)
        if self.peek():
            raise self.error("trailing characters")
        return value

    def value(self, depth: int) -> Any:
        self.values += 1
        if depth > _MAX_DEPTH:
            raise self.error("nesting too deep")
        if self.values > _MAX_VALUES:
            message = "The body has too many fields and nested lists. Send a list per input."
            raise ProblemError(Fault("wrong_shape", None, message))
        if self.take(b"{"):
            return self.members(depth + 1)
        if self.take(b"["):
            return self.items(depth + 1)
        found = _SCALAR.match(self.body, self.at, self.at + WINDOW)
        if not found:
            raise self.error(f"expected a value of at most {WINDOW} bytes")
        self.at = found.end()
        return _parse(self.body, slice(*found.span()))

    def members(self, depth: int) -> dict[str, Any]:
        members: dict[str, Any] = {}
        done = self.take(b"}")
        while not done:
            if self.peek() != b'"':
                raise self.error("key must be a string")
            key = self.value(depth)[:_LONGEST_KEY]
            if not self.take(b":"):
                raise self.error("expected `:`")
            if key in members:
                self.repeated.append(key)
            members[key] = self.value(depth)
            done = self.ends_with(b"}")
        return members

    def items(self, depth: int) -> LongList:
        parts: list[slice | list[Any]] = []
        done = self.take(b"]")
        while not done:
            checkpoint()
            if run := _RUN.match(self.body, self.at, self.at + WINDOW):
                parts.append(slice(self.at, run.end() - 1))
                self.at = run.end()
            else:
                parts.append([self.value(depth)])
                done = self.ends_with(b"]")
        return LongList(self.body, parts)

    def ends_with(self, bracket: bytes) -> bool:
        """Pass the comma or the closing bracket that must follow an item, and tell which."""
        if self.take(bracket):
            return True
        if not self.take(b","):
            raise self.error(f"expected `,` or `{bracket.decode()}`")
        return False

    def peek(self) -> Body:
        """Pass any white space, and return the next byte."""
        while (space := _SPACE.match(self.body, self.at, self.at + WINDOW)) and space[0]:
            self.at = space.end()
        return self.body[self.at : self.at + 1]

    def take(self, token: bytes) -> bool:
        found = self.peek() == token
        self.at += found
        return found

    def error(self, reason: str) -> ProblemError:
        return _not_json(self.body, self.at, reason)
