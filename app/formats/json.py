"""JSON, written by orjson straight from the arrays."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import orjson

from app.formats.response import ResultResponse
from app.formats.result import Part
from app.pricing.threads import spans

_SLICE = 25_000  # numbers, about a millisecond's work


def dumps(value: Any) -> bytes:
    """Write a value with arrays in it. Each float is the shortest that reads back exactly."""
    return orjson.dumps(value, default=_convert, option=orjson.OPT_SERIALIZE_NUMPY)


def _convert(array: Any) -> Any:
    """Recast the arrays that orjson can't read as they are."""
    return array.tolist() if array.dtype == object else np.ascontiguousarray(array)


class JsonResponse(ResultResponse):
    media_type = "application/json"

    def parts(self) -> Iterator[Part]:
        return _write(self.result.document())


def _size(value: Any) -> int:
    if type(value) is not dict:
        return getattr(value, "size", 1)
    return sum([each.size if type(each) is np.ndarray else _size(each) for each in value.values()])


def _write(value: Any) -> Iterator[Part]:
    if _size(value) <= _SLICE:
        yield dumps(value)
    elif isinstance(value, dict):
        for i, (name, member) in enumerate(value.items()):
            yield (b"," if i else b"{") + dumps(name) + b":"
            yield from _write(member)
        yield b"}"
    else:
        row_size = value.size // len(value)
        for rows in spans(len(value), _SLICE // row_size):
            yield b"," if rows.start else b"["
            if row_size > _SLICE:
                yield from _write(value[rows.start])
            else:
                yield memoryview(dumps(value[rows]))[1:-1]
        yield b"]"
