"""Marks functions for numba, and compiles them all at one go, ahead of any request.

No fast-math flag is set. LLVM may then vectorise but not rearrange, so a formula gives the same
bits in every loop that uses it, and in a vector lane as in a loop's scalar remainder.
"""

from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from functools import cache, partial, wraps
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages
from threading import Lock
from typing import Any, TypeVar, cast

import numpy as np
from numba import config, types

from app.compiler.cache import CacheFolder, cache_folder
from app.compiler.forks import try_in_children
from app.compiler.pipeline import compile_loop, load_compiler, register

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

    def compile(self, folder: CacheFolder | None) -> None:
        with folder.in_use() if folder else nullcontext():
            self.compiled = compile_loop(self.function, self.argument_types, cached=bool(folder))


_LOOPS: list[Loop] = []
_COMPILING = Lock()


def _ignore(_: str) -> None:
    pass


def compile_loops(
    preferred: Path | None = None, say: Callable[[str], object] = _ignore, cores: int = 1
) -> None:
    """Load the loops from the cache, or else compile them and say so, once.

    Each package has one cache for all its loops. `preferred` is the folder to try first.
    """
    if config.DISABLE_JIT:
        raise SystemExit("greeks-api: NUMBA_DISABLE_JIT is set, but the loops run only compiled.")
    packages = {name: _import_whole(name) for name in [loop.package for loop in _LOOPS]}
    with _COMPILING, ExitStack() as cleanup:
        folders = {
            name: cleanup.enter_context(cache_folder(preferred, path))
            for name, path in packages.items()
        }
        pending = [loop for loop in _LOOPS if loop.package in folders and loop.compiled is None]
        empty = {name: each for name, each in folders.items() if not (each and each.filled)}
        if missing := [(loop, empty[loop.package]) for loop in pending if loop.package in empty]:
            first = missing[0][1]
            kept = f"to be kept in {first.path.parent}" if first else "with nowhere to keep them"
            say(f"Compiling the loops for this CPU, {kept}. It takes up to half a minute.")
            load_compiler()  # once, for every child
            try_in_children([partial(loop.compile, each) for loop, each in missing if each], cores)
        for name, folder in folders.items():
            _compile([loop for loop in pending if loop.package == name], folder, say)


@cache
def _import_whole(name: str) -> Path:
    """Make every loop of a package known, and return the package's folder."""
    package = import_module(name)
    for module in walk_packages(package.__path__, f"{name}."):
        import_module(module.name)
    return Path(package.__path__[0])


def _compile(loops: list[Loop], folder: CacheFolder | None, say: Callable[[str], object]) -> None:
    for loop in loops:
        try:
            loop.compile(folder)
        except Exception as error:  # A full disk, say. Any other fault recurs.
            if folder is None:
                raise
            say(f"The cache in {folder.path} can't be used ({error!r}). Compiling without it.")
            folder.discard()
            folder = None
            loop.compile(None)
