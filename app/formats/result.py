"""What a route hands to the writers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from app.problems import Notice, as_sent
from app.threads import spans

# Floats, whole numbers, or objects that are str or None. A float that isn't finite is sent as null.
ReplyColumn: TypeAlias = NDArray[Any]
Part: TypeAlias = bytes | memoryview  # of a reply


@dataclass(slots=True)
class Result:
    """One answer, seen as a JSON document or as a table with a row per option."""

    units: str
    warnings: list[Notice]
    # In the document alone.
    members: Mapping[str, Any] = field(default_factory=dict)
    # In the table alone, where they come first. They broadcast against the columns.
    inputs: Mapping[str, Any] = field(default_factory=dict)
    # In both.
    columns: Mapping[str, ReplyColumn] = field(default_factory=dict)
    # In CSV alone, where they come last: an uploaded file's headers, and its packed record by row.
    file_headers: Sequence[str] = ()
    file_records: ReplyColumn | None = None
    # Whether the table is known to have no null, which spares Arrow a pass over it.
    complete: bool = False
    small: bool = False  # Whether it is known to have no long array.
    threads: int = 1  # that may be used to write it

    def document(self) -> dict[str, Any]:
        head = {"ifail": 0, "units": self.units, "warnings": [*map(as_sent, self.warnings)]}
        return {**head, **self.members, **self.columns}

    def table(self) -> list[tuple[str, ReplyColumn]]:
        return [
            (name, np.asarray(each, object if isinstance(each, str) else None))
            for name, each in {**self.inputs, **self.columns}.items()
        ]


def row_slices(columns: Sequence[ReplyColumn], rows: int) -> Iterator[list[ReplyColumn]]:
    """Yield a table as flat columns of at most so many rows. A grid goes strike by strike."""
    matrices = [np.atleast_2d(column) for column in np.broadcast_arrays(*columns)]
    height, width = matrices[0].shape
    for down in spans(height, rows // max(width, 1)):
        for across in spans(width, rows):
            yield [matrix[down, across].reshape(-1) for matrix in matrices]
