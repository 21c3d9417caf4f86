"""Marks functions for numba, and compiles them all at one go, ahead of any request.

No fast-math flag is set. LLVM may then vectorise but not rearrange, so a formula gives the same
bits in every loop that uses it, and in a vector lane as in a loop's scalar remainder.
"""

from collections.abc import Callable
from functools import wraps
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages
from threading import Lock
from typing import Any, TypeVar, cast

import numpy as np
from numba import config, types

from app.compiler.cache import CacheFolder, cache_folder
from app.compiler.pipeline import compile_loop, register

F = TypeVar("F", bound=Callable[..., Any])

# An index of this type spares a look-up the check for a negative one, which keeps a loop scalar.
unsigned = np.uintp


def formula(function: F) -> F:
    """Let compiled code inline a function. Called from Python, it is still plain NumPy."""
    register(function, function, inline=True)
    return function


def routine(function: F) -> F:
    """Let compiled code call a function that has loops of its own."""
    register(function, function, inline=False)
    return function


def instead_of(plain: Callable[..., Any]) -> Callable[[F], F]:
    """Give compiled code its own version of a NumPy function. Python goes on calling NumPy's."""

    def decorate(compiled: F) -> F:
        @wraps(compiled)
        def either(*arguments: Any) -> Any:
            return plain(*arguments)

        register(either, compiled, inline=True)
        return cast(F, either)

    return decorate


def array_type(dimensions: int, kind: Any = types.float64, *, readonly: bool = False) -> Any:
    """Return numba's type for a contiguous array. A read-only argument takes writable ones too."""
    return types.Array(kind, dimensions, "C", readonly=readonly)


class Loop:
    """A function that Python calls in compiled form. It runs without the GIL.

    It is cached with its package, or with that of the `source` that it was generated from.
    """

    def __init__(
        self, function: Callable[..., Any], *argument_types: Any, source: Any = None
    ) -> None:
        self.function, self.argument_types = function, argument_types
        self.package = ".".join((source or function).__module__.split(".")[:2])
        self.compiled: Any = None
        _LOOPS.append(self)

    def __call__(self, *arguments: Any) -> Any:
        if self.compiled is None:  # Only outside the service, which compiles as it starts.
            compile_loops()
        return self.compiled(*arguments)

    def compile(self, *, cache: bool) -> None:
        self.compiled = compile_loop(self.function, self.argument_types, cached=cache)


_LOOPS: list[Loop] = []
_COMPILING = Lock()


def _ignore(_: str) -> None:
    pass


def compile_loops(preferred: Path | None = None, say: Callable[[str], object] = _ignore) -> None:
    """Load the loops from the cache, or else compile them and say so, once.

    Each package has one cache for all its loops. `preferred` is the folder to try first.
    """
    if config.DISABLE_JIT:
        raise SystemExit("greeks-api: NUMBA_DISABLE_JIT is set, but the loops run only compiled.")
    said = False
    for name in dict.fromkeys([loop.package for loop in _LOOPS]):
        package = import_module(name)
        for module in walk_packages(package.__path__, f"{name}."):
            import_module(module.name)
        with _COMPILING, cache_folder(preferred, Path(package.__path__[0])) as folder:
            pending = [loop for loop in _LOOPS if loop.package == name and loop.compiled is None]
            if pending and not (said or (folder and folder.filled)):
                kept = (
                    f"to be kept in {folder.path.parent}" if folder else "with nowhere to keep them"
                )
                say(f"Compiling the loops for this CPU, {kept}. It takes up to half a minute.")
                said = True
            _compile(pending, folder, say)


def _compile(loops: list[Loop], folder: CacheFolder | None, say: Callable[[str], object]) -> None:
    for loop in loops:
        try:
            loop.compile(cache=folder is not None)
        except Exception as error:  # A full disk, say. Any other fault recurs.
            if folder is None:
                raise
            say(f"The cache in {folder.path} can't be used ({error!r}). Compiling without it.")
            folder.discard()
            folder = None
            loop.compile(cache=False)
