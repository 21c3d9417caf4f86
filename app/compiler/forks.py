"""Shares the compiling out among child processes, since numba does it on one core.

A child leaves its result in the cache, and takes the compiler's memory with it when it ends.
"""

import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import NoReturn

_MOST_CHILDREN = 3  # More would wait for the longest loop, and each takes about 100 MiB.


def try_in_children(tasks: Sequence[Callable[[], object]], cores: int) -> None:
    """Run the tasks for their effect on files. The caller must do whatever is left undone."""
    # A fork is safe only on Linux, and only if no other thread could be holding a lock.
    if sys.platform != "linux" or threading.active_count() > 1:
        return
    with suppress(OSError), ExitStack() as cleanup:
        queue, entry = os.pipe()  # It holds a byte for each task, and a free child takes the next.
        cleanup.callback(os.close, queue)
        os.write(entry, bytes(range(len(tasks))))
        os.close(entry)
        children = []
        for _ in range(min(cores, len(tasks), _MOST_CHILDREN)):
            children.append(os.fork() or _work(tasks, queue))
            cleanup.callback(_end, children[-1])
        for child in children:
            os.waitid(os.P_PID, child, os.WEXITED | os.WNOWAIT)


def _work(tasks: Sequence[Callable[[], object]], queue: int) -> NoReturn:
    try:
        gc.disable()  # Its end frees everything at once.
        while taken := os.read(queue, 1):
            tasks[taken[0]]()
    finally:
        os._exit(0)


def _end(child: int) -> None:
    """It is still at work only if the wait was interrupted."""
    os.kill(child, signal.SIGKILL)
    os.waitpid(child, 0)
