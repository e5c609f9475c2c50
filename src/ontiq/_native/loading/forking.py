"""Holding a fork back while another thread loads or compiles a kernel.

The child would have that thread's locks, in LLVM, Numba and half-done imports, but not the thread.
"""

import os
import sys
import threading
from functools import cache

load_lock = threading.RLock()  # Held while a kernel is loaded or compiled.

_FORKS = "os.fork", "os.forkpty"
_waiting: set[int] = set()  # The threads that are about to fork.
_holds: list[int] = []  # Such a thread, for each time that it has taken `load_lock`.


def _take_turn() -> None:
    try:
        _waiting.add(threading.get_ident())
        load_lock.acquire()
        _holds.append(threading.get_ident())
    finally:
        _waiting.discard(threading.get_ident())


def _end_turn() -> None:
    while _holds[-1:] == [threading.get_ident()]:
        _holds.pop()
        load_lock.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_take_turn, after_in_parent=_end_turn, after_in_child=_end_turn)
    os.register_at_fork(after_in_child=_waiting.clear)


@cache
def prepare_to_compile() -> None:
    """From now on, make a fork wait before any of its hooks has run.

    Compiling imports `logging` and `filelock`. Their hooks would run before ours, and hold locks
    that the compile needs. An audit hook comes earlier still, but slows the whole process a little.
    """
    if hasattr(os, "fork"):
        sys.addaudithook(lambda event, _: _take_turn() if event in _FORKS else None)
        with load_lock:
            while _waiting:  # These know nothing of those hooks, so they go first.
                threading.Condition(load_lock).wait(0.01)
