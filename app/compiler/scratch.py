"""Arrays for compiled code to work in: `np.empty` and `np.zeros`, with two differences.

They start on a cache line, so that no vector is split across two. And they are written straight
into the caller, where numba would compile a function of its own for each shape and type.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import _empty_nd_impl, _parse_shape

_CACHE_LINE = 64  # bytes


def _allocator(*, cleared: bool) -> Any:
    def allocate(typing_context: Any, shape: Any, kind: Any = None) -> Any:
        """`kind` is a NumPy type such as `np.intp`. The default is a double."""
        dimensions = len(shape) if isinstance(shape, types.BaseTuple) else 1
        result = types.Array(getattr(kind, "dtype", types.float64), dimensions, "C")

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            aligned = context.subtarget(get_preferred_array_alignment=lambda _: _CACHE_LINE)
            sizes = _parse_shape(context, builder, shape, values[0])
            array = _empty_nd_impl(aligned, builder, result, sizes)
            if cleared:
                cgutils.memset(builder, array.data, builder.mul(array.itemsize, array.nitems), 0)
            return array._getvalue()

        return result(shape, kind or types.Omitted(None)), generate

    return intrinsic(allocate)


empty = _allocator(cleared=False)
zeros = _allocator(cleared=True)
