"""Parses JSON a window at a time, so that no step is long and no document is held whole.

A list or an object that a window cuts off is parsed as it is read. Numbers stay as written.
"""

import json
import re
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from app.files.notation.numbers import padded
from app.files.rows.sheet import check_row, unreadable

_decode = json.JSONDecoder(parse_float=padded, parse_int=str, parse_constant=str).raw_decode
_TOKEN = re.compile(r"[^\s\ufeff]")
_LONGEST_WORD = len("-Infinity")
_ITEM_ENDS = {"{": "},", "[": "],"}


class LongObject(NamedTuple):
    items: Callable[[], Iterator[tuple[str, Any]]]


OBJECTS, LISTS = (dict, LongObject), (list, Generator)


class JsonStream:
    """Each value must be read to its end before the next is asked for."""

    def __init__(self, texts: Iterator[str]) -> None:
        self._texts, self._text, self._at = texts, "", 0
        self._line = self._column = 1  # at which the text starts
        self._fresh = True  # Whether no run of items has been sought in this window.

    def documents(self) -> Iterator[Any]:
        """Yield the document, or the one on each line."""
        yield self._value()
        while self._peek() == "{":
            yield self._value()
        if self._peek():
            raise self._error("Extra data", self._at)

    def _value(self) -> Any:
        first = self._peek()
        while True:
            try:
                value, end = _decode(self._text, self._at)
            except json.JSONDecodeError as error:
                if first in _ITEM_ENDS:
                    self._at += 1
                    return self._items() if first == "[" else LongObject(self._members)
                if not self._goes_on(len(self._text) if "Unterminated" in error.msg else error.pos):
                    raise self._error(error.msg, error.pos) from None
            else:
                if not self._goes_on(end):
                    self._at = end
                    return value

    def _goes_on(self, stop: int) -> bool:
        """Add a window if this one's end may be why a parse stopped, as at `tr` or `1e+`."""
        return stop + _LONGEST_WORD > len(self._text) and self._extend()

    def _items(self) -> Iterator[Any]:
        for _ in self._until("]"):
            yield from self._run() or [self._value()]

    def _run(self) -> list[Any]:
        """Parse a window's items at one go. They parse only if the guess at their end is right."""
        ending = _ITEM_ENDS.get(self._peek(), ",")
        fresh, self._fresh = self._fresh, False
        if fresh and (cut := self._text.rfind(ending, self._at)) > 0:
            with suppress(json.JSONDecodeError):
                items, end = _decode(f"[{self._text[self._at : cut + len(ending) - 1]}]")
                self._at += end - len("[]")
                return list(items)
        return []

    def _members(self) -> Iterator[tuple[str, Any]]:
        for _ in self._until("}"):
            if self._peek() != '"':
                raise self._error("Expecting a name in double quotes", self._at)
            name = self._value()
            self._expect(":")
            yield name, self._value()

    def _until(self, bracket: str) -> Iterator[None]:
        """Yield before each item, and pass the commas and the closing bracket."""
        if self._peek() != bracket:
            yield
        while self._peek() != bracket:
            self._expect(",")
            yield
        self._at += 1

    def _expect(self, mark: str) -> None:
        if self._peek() != mark:
            raise self._error(f"Expecting {mark!r} delimiter", self._at)
        self._at += 1

    def _peek(self) -> str:
        """Pass any white space, and return the next character if there is one."""
        while not (token := _TOKEN.search(self._text, self._at)):
            self._at = len(self._text)
            if not self._extend():
                return ""
        self._at = token.start()
        return token[0]

    def _extend(self) -> bool:
        """Drop what has been read and add a window, if there is one."""
        if (more := next(self._texts, None)) is None:
            return False
        check_row(len(self._text) - self._at)
        self._line, self._column = self._place(self._at)
        self._text, self._at, self._fresh = self._text[self._at :] + more, 0, True
        return True

    def _place(self, at: int) -> tuple[int, int]:
        breaks = self._text.count("\n", 0, at)
        column = at - self._text.rfind("\n", 0, at) if breaks else self._column + at
        return self._line + breaks, column

    def _error(self, reason: str, at: int) -> Exception:
        place = "line {}, column {}".format(*self._place(at))
        return unreadable(f"The file begins as JSON, but at {place}: {reason}.")
