"""JSON, written straight from the arrays."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import orjson

from app.formats.decimals import write_numbers
from app.formats.response import ResultResponse
from app.formats.result import Part
from app.pricing.threads import in_pairs, spans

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
        return _write(self.result.document(), self.result.threads)


def _has_many(value: Any) -> bool:
    members = value.values() if type(value) is dict else [value]
    for each in members:
        if each.size > _FEW if type(each) is np.ndarray else type(each) is dict and _has_many(each):
            return True
    return False


def _at_once(array: Any) -> memoryview:
    if array.dtype == np.float64 and array.ndim <= 2:
        return write_numbers(array)
    return memoryview(dumps(array))


def _write(value: Any, threads: int) -> Iterator[Part]:
    if not _has_many(value):
        yield dumps(value)
    elif isinstance(value, dict):
        for i, (name, member) in enumerate(value.items()):
            yield b'%b"%b":' % (b"," if i else b"{", name.encode())
            yield from _write(member, threads)
        yield b"}"
    elif value.size <= _SLICE:
        yield _at_once(value)
    else:
        row_size = value.size // len(value)
        if row_size > _SLICE:
            items = (_write(row, threads) for row in value)
        else:
            slices = [value[rows] for rows in spans(len(value), _SLICE // row_size)]
            items = (iter([text[1:-1]]) for text in in_pairs(_at_once, slices, threads))
        for i, parts in enumerate(items):
            yield b"," if i else b"["
            yield from parts
        yield b"]"
