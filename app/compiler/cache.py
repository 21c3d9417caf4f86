"""Where compiled loops are kept between starts.

numba's own cache misses an edit to a function that a loop calls in another file, and won't read a
folder that it can't write. So it is given a folder named by a hash of everything that affects the
machine code. An edit, an upgrade or other vector instructions give a new name, and so a new folder.

Nor does numba notice damaged code: it loads it, and the process dies. So a folder is sealed with a
checksum of its files, and one that doesn't match is built again.
"""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any, ClassVar, Self

import llvmlite
import numba
import numpy as np
from filelock import FileLock
from llvmlite import binding
from numba import config

from app.compiler.cpu import target_cpu

_COMPILER_FOLDER = Path(__file__).parent
_FOLDER_PREFIX = "loops-"
_LOCATORS = "CACHE_LOCATOR_CLASSES"
_FOLDERS_KEPT = 16  # enough for a few versions and kinds of CPU to share a volume


class CacheFolder:
    """One build of the loops. It is also the cache locator that numba's documentation describes."""

    _in_use: ClassVar[Self]

    def __init__(self, path: Path) -> None:
        self.path, self._checksum_file = path, path / "checksum"

    @property
    def filled(self) -> bool:
        try:
            return self._checksum_file.read_bytes() == self._checksum()
        except OSError:
            return False

    def _checksum(self) -> bytes:
        files = sorted(self.path.glob("*.nb[ci]"))
        digests = [(file.name, sha256(file.read_bytes()).digest()) for file in files]
        return sha256(repr(digests).encode()).hexdigest().encode()

    def discard(self) -> None:
        """Have the next start build it afresh."""
        shutil.rmtree(self.path, ignore_errors=True)

    def seal(self) -> None:
        """Mark it as complete, and delete the oldest builds beside it."""
        self._checksum_file.write_bytes(self._checksum())
        builds = sorted(self.path.parent.glob(_FOLDER_PREFIX + "*"), key=os.path.getmtime)
        for old in builds[:-_FOLDERS_KEPT]:
            shutil.rmtree(old, ignore_errors=True)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Point numba at this folder."""
        before, type(self)._in_use = getattr(config, _LOCATORS), self
        setattr(config, _LOCATORS, f"{__name__}.{CacheFolder.__name__}")
        try:
            yield
        finally:
            setattr(config, _LOCATORS, before)

    @classmethod
    def from_function(cls, *_: Any) -> Self:
        return cls._in_use

    def get_cache_path(self) -> str:
        return str(self.path)

    def get_source_stamp(self) -> str:
        return self.path.name

    def get_disambiguator(self) -> str:
        return ""

    def ensure_cache_path(self) -> None:
        self.path.mkdir(exist_ok=True)


@contextmanager
def cache_folder(preferred: Path | None, package: Path) -> Iterator[CacheFolder | None]:
    """Yield a filled folder, or else one to fill, or None if there is neither."""
    name = _FOLDER_PREFIX + _digest(package)
    filled = (each for parent in _parents(preferred) if (each := CacheFolder(parent / name)).filled)
    with ExitStack() as cleanup:
        folders = (CacheFolder(parent / name) for parent in _parents(preferred))
        folder = next(filled, None) or next((f for f in folders if _lock(f, cleanup)), None)
        yield folder
        if folder and not folder.filled:
            with suppress(OSError):  # It may have been discarded.
                folder.seal()


def _digest(package: Path) -> str:
    sources = sorted({*package.rglob("*.py"), *_COMPILER_FOLDER.glob("*.py")})
    facts = [
        [file.read_bytes() for file in sources],
        [sys.version, numba.__version__, llvmlite.__version__, np.__version__],
        [binding.get_process_triple(), *target_cpu()],
        sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_")),
    ]
    return sha256(repr(facts).encode()).hexdigest()[:20]


def _parents(preferred: Path | None) -> Iterator[Path]:
    """Yield the places for a cache, the best first."""
    if preferred:
        yield preferred
    yield _COMPILER_FOLDER.parent / "__pycache__"
    with suppress(RuntimeError):  # A user without a home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "greeks-api")
    # A cache holds code to be run, so in a shared place it must be this user's alone.
    with suppress(OSError, AttributeError):  # No temporary folder, or no user ids.
        private = Path(tempfile.gettempdir(), f"greeks-api-{os.getuid()}")
        private.mkdir(0o700, exist_ok=True)
        found = private.lstat()
        if found.st_uid == os.getuid() and not found.st_mode & 0o077:
            yield private


def _lock(folder: CacheFolder, cleanup: ExitStack) -> bool:
    """Take a folder to write in. Workers that start together wait here while the first compiles."""
    try:
        folder.path.parent.mkdir(parents=True, exist_ok=True)
        # As a singleton, it can be taken again for each package.
        cleanup.enter_context(FileLock(folder.path.with_name("loops.lock"), is_singleton=True))
        if not folder.filled:  # Nothing that is there can be trusted.
            folder.discard()
            folder.path.mkdir()
    except OSError:
        return False
    return os.access(folder.path, os.W_OK)
