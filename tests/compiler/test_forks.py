import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest

from tests.servers import ROOT, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux forks.")

# Each task notes its process, and waits until the test lets it go.
PARENT = """
import os, signal, sys, time
from functools import partial
from pathlib import Path
from app.compiler.forks import try_in_children
signal.signal(signal.SIGINT, signal.default_int_handler)
def task(number):
    Path(sys.argv[1], f"{number}.{os.getpid()}").touch()
    while not Path(sys.argv[1], "go").exists():
        time.sleep(0.01)
try_in_children([partial(task, number) for number in range(5)], 2)
print("done")
"""


@contextmanager
def two_at_work(folder):
    command = [sys.executable, "-c", PARENT, folder]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as parent:
        try:
            wait_for(lambda: len(list(folder.iterdir())) == 2)
            yield parent
        finally:
            (folder / "go").touch()


def test_children_work_side_by_side_and_each_task_is_done_once(tmp_path):
    with two_at_work(tmp_path) as parent:
        children = {child.pid for child in psutil.Process(parent.pid).children()}
        (tmp_path / "go").touch()
        assert parent.stdout.read() == "done\n"
    done = sorted(tuple(map(int, file.name.split("."))) for file in tmp_path.glob("*.*"))
    assert [number for number, _ in done] == [0, 1, 2, 3, 4]
    assert {process for _, process in done} == children


def test_an_interrupted_parent_leaves_no_child_behind(tmp_path):
    with two_at_work(tmp_path) as parent:
        children = psutil.Process(parent.pid).children()
        parent.send_signal(signal.SIGINT)
        assert parent.wait(30) == -signal.SIGINT
        assert [child.is_running() for child in children] == [False, False]
