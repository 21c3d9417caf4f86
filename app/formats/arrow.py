"""An Arrow IPC stream, with a record batch for each slice of rows."""

import io
from collections.abc import Iterator
from typing import Any

import nanoarrow as na
import numpy as np
from nanoarrow.ipc import StreamWriter

from app.formats.result import Column, Result, row_slices

_SLICE = 12_500  # rows
_TYPES = {"f": na.float64(), "i": na.int64(), "O": na.string()}  # by NumPy's kind


class _Sink(io.RawIOBase):
    """Keeps what the writer writes, until it is taken."""

    def __init__(self) -> None:
        self.parts: list[bytes] = []

    def write(self, data: Any) -> int:
        self.parts.append(bytes(data))
        return len(self.parts[-1])

    def take(self) -> list[bytes]:
        parts, self.parts = self.parts, []
        return parts


def write_arrow(result: Result) -> Iterator[bytes]:
    names, columns = zip(*result.table(), strict=True)
    types = {name: _TYPES[column.dtype.kind] for name, column in zip(names, columns, strict=True)}
    schema = na.c_schema(na.struct(types, nullable=False))
    sink = _Sink()
    with StreamWriter.from_writable(sink) as writer:
        for part in row_slices(columns, _SLICE):
            children = [_array(column) for column in part]
            batch = na.c_array_from_buffers(schema, len(part[0]), [None], children=children)
            writer.write_array(batch)
            yield from sink.take()
    yield from sink.take()


def _array(column: Column) -> Any:
    rows, kind = len(column), _TYPES[column.dtype.kind]
    if column.dtype != object:
        finite = np.isfinite(column)
        validity = None if finite.all() else np.packbits(finite, bitorder="little")
        return na.c_array_from_buffers(kind, rows, [validity, np.ascontiguousarray(column)])
    if column.strides == (0,) and column[0] is not None:  # One text, broadcast to every row.
        text = column[0].encode()
        offsets = np.arange(rows + 1, dtype=np.int32) * len(text)
        return na.c_array_from_buffers(kind, rows, [None, offsets, text * rows])
    return na.c_array(column.tolist(), kind)
