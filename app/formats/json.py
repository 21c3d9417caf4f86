"""JSON, written straight from the arrays."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import orjson

from app.formats.decimals import write_numbers
from app.formats.response import ResultResponse
from app.formats.result import Part
from app.threads import in_pairs, spans

_FEW = 500  # numbers. Up to here one call to orjson beats a call for each array.
_SLICE = 25_000  # numbers, under a millisecond's work


def dumps(value: Any) -> bytes:
    """Write a value with arrays in it. Each float is the shortest that reads back exactly."""
    return orjson.dumps(value, default=_convert, option=orjson.OPT_SERIALIZE_NUMPY)


def _convert(array: Any) -> Any:
    """Recast the arrays that orjson can't read as they are."""
    return array.tolist() if array.dtype == object else np.ascontiguousarray(array)


class JsonResponse(ResultResponse):
    media_type = "application/json"

    def parts(self) -> Iterator[Part]:
        document = self.result.document()
        if self.result.small:
            return iter([dumps(document)])
        return _write(document, self.result.threads)


def _has_many(value: Any) -> bool:
    if type(value) is np.ndarray:
        return value.size > _FEW
    return type(value) is dict and any(map(_has_many, value.values()))


def _at_once(array: Any) -> memoryview:
    if array.dtype.char == "d" and array.ndim <= 2:
        return write_numbers(array)
    if array.dtype.char == "d" and _has_many(array[0]):
        return memoryview(b"[%b]" % b",".join(map(_at_once, array)))
    return memoryview(dumps(array))


def _write(document: dict[str, Any], threads: int) -> Iterator[Part]:
    """Write the members that hold many numbers one by one, and each run of others at one go."""
    few: dict[str, Any] = {}
    opening = b"{"
    for name, value in document.items():
        if not _has_many(value):
            few[name] = value
            continue
        if few:
            opening, few = opening + dumps(few)[1:-1] + b",", {}
        yield b'%b"%b":' % (opening, name.encode())
        opening = b","
        if type(value) is dict:
            yield from _write(value, threads)
        elif value.size <= _SLICE:
            yield _at_once(value)
        else:
            yield from _in_slices(value, threads)
    yield opening + dumps(few)[1:] if few else b"}"


def _in_slices(array: Any, threads: int) -> Iterator[Part]:
    row_size = array.size // len(array)
    if row_size > _SLICE:
        items = (_in_slices(row, threads) for row in array)
    else:
        slices = [array[rows] for rows in spans(len(array), _SLICE // row_size)]
        items = (iter([text[1:-1]]) for text in in_pairs(_at_once, slices, threads))
    for i, parts in enumerate(items):
        yield b"," if i else b"["
        yield from parts
    yield b"]"
