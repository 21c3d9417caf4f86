"""An Arrow IPC stream, with a record batch for each slice of rows.

nanoarrow writes the schema. A batch is a short header and then the arrays' own memory, so it is
framed here: nanoarrow's writer would copy every column twice, and take as long as the pricing.
"""

import io
import struct
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate, chain

import nanoarrow as na
import numpy as np
from nanoarrow.ipc import StreamWriter

from app.formats.response import TableResponse
from app.formats.result import Part, ReplyColumn, Result, row_slices

_BATCH_ROWS = 2**17  # 1 MiB of a numeric column. More would mean fewer headers, but larger copies.
_ARROW_TYPES = {"f": na.float64(), "i": na.int64(), "O": na.string()}  # by NumPy's kind
_CONTINUATION = b"\xff\xff\xff\xff"  # the marker that starts every message
_END_OF_STREAM = _CONTINUATION + bytes(4)


class ArrowResponse(TableResponse):
    media_type = "application/vnd.apache.arrow.stream"
    # Most parts are only views, so holding this many bytes is cheap. A reply that fits is sent
    # with its length, and the server then need not copy the parts into chunks.
    ahead = 2**25

    def parts(self) -> Iterator[Part]:
        return _write(self.result)


def _write(result: Result) -> Iterator[Part]:
    names, columns = zip(*result.table(), strict=True)
    yield _schema(names, tuple(column.dtype.kind for column in columns))
    for part in row_slices(columns, _BATCH_ROWS):
        null_counts, by_column = zip(*(_buffers(c, result.complete) for c in part), strict=True)
        buffers = list(chain.from_iterable(by_column))
        yield _batch_header(len(part[0]), null_counts, list(map(len, buffers)))
        for buffer in buffers:
            yield buffer
            yield bytes(_padding(len(buffer)))
    yield _END_OF_STREAM


@lru_cache(maxsize=64)
def _schema(names: tuple[str, ...], kinds: tuple[str, ...]) -> bytes:
    types = {name: _ARROW_TYPES[kind] for name, kind in zip(names, kinds, strict=True)}
    stream = io.BytesIO()
    with StreamWriter.from_writable(stream) as writer:
        writer.write_stream(na.Array.from_chunks([], na.struct(types, nullable=False)))
    return stream.getvalue().removesuffix(_END_OF_STREAM)


def _buffers(column: ReplyColumn, complete: bool) -> tuple[int, list[Part]]:
    """Return a column's count of nulls, and its validity bitmap, any offsets, and values."""
    if column.dtype != object:
        values = np.ascontiguousarray(column, f"<{column.dtype.kind}8")
        data = [values.data.cast("B")]
        if complete:
            return 0, [b"", *data]
        valid = np.isfinite(values)
    else:
        # One text that is broadcast to every row is encoded once.
        cells, times = (column[:1], len(column)) if column.strides == (0,) else (column, 1)
        encoded = {cell: (cell or "").encode(errors="replace") for cell in set(cells.tolist())}
        texts = list(map(encoded.__getitem__, cells.tolist()))
        valid = np.tile(np.not_equal(cells, np.array(None)), times)
        offsets = np.cumulative_sum(
            np.fromiter(map(len, texts), "<i4"), dtype="<i4", include_initial=True
        )
        if times > 1:
            offsets = np.arange(times + 1, dtype="<i4") * offsets[1]
        data = [offsets.data.cast("B"), memoryview(b"".join(texts) * times)]
    nulls = len(column) - int(np.count_nonzero(valid))
    return nulls, [np.packbits(valid, bitorder="little").tobytes() if nulls else b"", *data]


def _padding(size: int) -> int:
    """Arrow aligns each buffer to eight bytes."""
    return -size % 8


def _batch_header(rows: int, null_counts: tuple[int, ...], sizes: list[int]) -> bytes:
    """Return the flatbuffer `Message` that holds a `RecordBatch`, as Arrow's Message.fbs has it.

    A table begins with its distance back to its vtable. A vtable gives its own size, the table's,
    and each field's place in the table. A reference is a distance forward from where it stands.
    """
    *starts, body = accumulate((size + _padding(size) for size in sizes), initial=0)
    nodes = b"".join(struct.pack("<qq", rows, nulls) for nulls in null_counts)
    buffers = b"".join(struct.pack("<qq", *each) for each in zip(starts, sizes, strict=True))
    parts = (
        struct.pack("<I", 16),  # the root, Message
        struct.pack("<6H", 12, 24, 4, 6, 8, 16),  # vtable: version, header type, header, body
        struct.pack("<ihBxI4xq", 12, 4, 3, 32, body),  # 4 is version V5, and 3 is RecordBatch
        struct.pack("<5H6x", 10, 20, 8, 4, 16),  # vtable: length, nodes, buffers
        struct.pack("<iIqI", 16, 16, rows, 12 + len(nodes)),
        struct.pack("<I", len(null_counts)) + nodes,
        struct.pack("<4xI", len(sizes)) + buffers,
    )
    return _CONTINUATION + struct.pack("<i", sum(map(len, parts))) + b"".join(parts)
