"""The cache of compiled loops, tried on a copy of the compiler with one tiny loop to compile."""

import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from threading import Barrier

import pytest

from app.compiler import cache
from app.pricing.engines import closed_form
from tests.servers import ROOT

pytestmark = pytest.mark.slow

CALLEE = """
from app.compiler.jit import formula
@formula
def answer(): return 41
"""
CALLER = """
from app.pricing.callee import answer
from app.compiler.jit import Loop
def _ask(): return answer()
ask = Loop(_ask)
"""
# Root can write anywhere, so it becomes nobody, once Python's own files have been read.
START = """
import os, numba, app.compiler.fusion
from app.compiler.jit import compile_loops
from app.pricing.caller import ask
if os.environ.get("UNPRIVILEGED") and os.getuid() == 0:
    numba.njit(lambda: 0)()
    os.setuid(54321)
if os.environ.get("NO_TMP"):
    import tempfile
    tempfile.tempdir = os.devnull
if os.environ.get("THREAD"):
    import threading
    threading.Thread(target=threading.Event().wait, daemon=True).start()
if os.environ.get("CHILD_DIES"):
    os.register_at_fork(after_in_child=lambda: os._exit(1))
compile_loops(say=print)
print(ask(), "loaded" if ask.compiled.stats.cache_hits else "compiled here")
"""
FRESH = "loaded" if sys.platform == "linux" else "compiled here"  # On Linux a child compiles.


@pytest.fixture
def tree():
    with tempfile.TemporaryDirectory() as name:
        root, pricing = Path(name), Path(name, "app/pricing")
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "app/compiler", root / "app/compiler", ignore=ignored)
        for file in ("__init__.py", "arrays.py", "threads.py", "cancellation.py"):
            shutil.copy(ROOT / "app" / file, root / "app")
        pricing.mkdir()
        (pricing / "__init__.py").touch()
        (pricing / "callee.py").write_text(CALLEE)
        (pricing / "caller.py").write_text(CALLER)
        (root / "tmp").mkdir()
        (root / "tmp").chmod(0o1777)
        root.chmod(0o755)
        yield root
        subprocess.run(["chmod", "-R", "u+w", root], check=True)


def start(tree, **variables):
    """Return the lines that a start prints."""
    # Not even root can make a folder in this home, so all that a start keeps is in the tree.
    environment = {"TMPDIR": str(tree / "tmp"), "HOME": os.devnull, **variables}
    command = [sys.executable, "-B", "-c", START]
    run = subprocess.run(command, cwd=tree, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout.splitlines()


def read_only(tree):
    subprocess.run(["chmod", "-R", "a-w", tree / "app"], check=True)
    return {"UNPRIVILEGED": "1"}


def test_workers_that_start_together_compile_once_and_an_edit_to_a_callee_is_seen(tree):
    with ThreadPoolExecutor(3) as pool:
        first, *others = sorted(pool.map(start, [tree] * 3), key=len, reverse=True)
    assert first[0].startswith("Compiling")
    assert first[1:] == [f"41 {FRESH}"]
    assert others == [["41 loaded"]] * 2

    callee = tree / "app/pricing/callee.py"
    before = callee.stat()
    callee.write_text(CALLEE.replace("41", "42"))
    os.utime(callee, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert start(tree)[-1] == f"42 {FRESH}"


@pytest.mark.parametrize("hindrance", ["THREAD", "CHILD_DIES"])
def test_what_no_child_compiles_the_start_compiles_itself_and_keeps(tree, hindrance):
    assert start(tree, **{hindrance: "1"})[-1] == "41 compiled here"
    assert start(tree) == ["41 loaded"]


def test_no_worker_is_turned_away_from_a_folder_that_another_is_clearing(tmp_path):
    together = Barrier(3)

    def take(path):
        together.wait()
        with ExitStack() as cleanup:
            return cache._lock(cache.CacheFolder(path), cleanup)

    paths = [tmp_path / str(attempt) / "loops" for attempt in range(40) for _ in range(3)]
    with ThreadPoolExecutor(3) as pool:
        assert all(list(pool.map(take, paths)))


def test_an_image_serves_its_own_cpu_from_a_read_only_folder_and_another_from_tmp(tree):
    start(tree)
    user = read_only(tree)
    assert start(tree, **user) == ["41 loaded"]
    said, outcome = start(tree, **user, NUMBA_CPU_NAME="generic")
    assert (str(tree / "tmp") in said, outcome) == (True, f"41 {FRESH}")
    assert start(tree, **user, NUMBA_CPU_NAME="generic") == ["41 loaded"]


def test_with_nowhere_to_write_it_compiles_and_runs(tree):
    said, outcome = start(tree, **read_only(tree), NO_TMP="1")
    assert ("nowhere to keep" in said, outcome) == (True, "41 compiled here")


def test_a_temporary_folder_that_others_can_write_in_is_not_trusted(tree):
    planted = tree / f"tmp/greeks-api-{os.getuid() or 54321}"
    planted.mkdir()
    planted.chmod(0o777)
    assert "nowhere to keep" in start(tree, **read_only(tree))[0]


def zero_a_block(file):
    code = file.read_bytes()
    file.write_bytes(code[:512] + bytes(4096) + code[512 + 4096 :])


DAMAGE = {
    "zeroed code": ("*.nbc", zero_a_block),
    "cut code": ("*.nbc", lambda file: file.write_bytes(file.read_bytes()[:100])),
    "lost code": ("*.nbc", Path.unlink),
    "cut index": ("*.nbi", lambda file: file.write_bytes(file.read_bytes()[:100])),
    "empty seal": ("checksum", lambda file: file.write_bytes(b"")),
}


def test_a_damaged_cache_is_noticed_and_built_again(tree):
    start(tree)
    for name, (pattern, damage) in DAMAGE.items():
        (file,) = tree.rglob(pattern)
        damage(file)
        said, outcome = start(tree)
        assert (said.startswith("Compiling"), outcome) == (True, f"41 {FRESH}"), name
        assert cache.CacheFolder(file.parent).filled, name
    assert start(tree) == ["41 loaded"]


def test_a_damaged_cache_that_is_read_only_is_built_again_elsewhere(tree):
    start(tree)
    zero_a_block(next(tree.rglob("*.nbc")))
    user = read_only(tree)
    said, outcome = start(tree, **user)
    assert (str(tree / "tmp") in said, outcome) == (True, f"41 {FRESH}")
    assert start(tree, **user) == ["41 loaded"]


def test_a_fused_loop_is_cached_with_its_formulas_package():
    assert closed_form.price.loop.package == "app.pricing"
