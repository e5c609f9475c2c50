"""Running kernels on threads, so that they use several cores and Ctrl-C can stop them.

A kernel cannot see signals. A long one runs off the main thread and polls a one-byte flag.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

import numpy as np

from .arguments import whole_number
from .declarations import Bytes
from .limits import THREADS

_T = TypeVar("_T")
_R = TypeVar("_R")

# Work, in operations on a cache line, that ends too soon to be worth a thread.
BRIEF = 20_000_000

NEVER = np.zeros(1, np.uint8)  # A stop flag that nobody raises.

# A wait with no end sees no Ctrl-C on Windows, and nowhere sees a notebook's `interrupt_main`.
_POLL_SECONDS = 0.05


def thread_count(threads: int | None, name: str = "threads") -> int:
    """A checked number of threads; `None` is every core that this process may use."""
    if threads is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    count = whole_number(threads, name, least=1)
    THREADS.check(count)
    return count


class _Workers:
    """Threads that run one task on the items that they are given, until `stop` is raised."""

    def __init__(self, task: Callable[[Any, Bytes], Any]) -> None:
        from queue import SimpleQueue

        self._task, self._stop = task, np.zeros(1, np.uint8)
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._busy: list[Any] = []  # A lock for each thread, which it holds during a job.

    def hire(self) -> None:
        """Start one more thread, unless the system has none left or Python is shutting down."""
        self._busy.append(threading.RLock())
        try:
            threading.Thread(target=self._serve, args=self._busy[-1:], daemon=True).start()
        except RuntimeError:
            self._busy.pop()

    def _serve(self, busy: Any) -> None:
        while job := self._jobs.get():
            with busy:
                if not self._stop[0]:
                    job()

    def submit(self, item: Any) -> Callable[[], Any]:
        """Queue an item. Returns a function that waits for its result."""
        done, ending = threading.Lock(), list[Any]()
        done.acquire()

        def job() -> None:
            try:
                ending[:] = self._task(item, self._stop), None
            except BaseException as error:
                ending[:] = None, error
            done.release()

        def result() -> Any:
            while not done.acquire(timeout=_POLL_SECONDS):
                pass
            if ending[1] is not None:
                raise ending.pop()
            return ending[0]

        if self._busy:
            self._jobs.put(job)
        else:
            job()
        return result

    def dismiss(self) -> None:
        """Raise `stop`, and wait until no task runs. Not even Ctrl-C may leave one behind."""
        try:
            self._stop[0] = 1
            for busy in self._busy:
                with busy:
                    self._jobs.put(None)
        except KeyboardInterrupt:
            self.dismiss()
            raise


def threaded(
    task: Callable[[_T, Bytes], _R], items: Iterable[_T], threads: int, work: float
) -> Generator[_R, None, None]:
    """`task(item, stop)` for each item, in order. `work` is the size of one task.

    Closing the generator, or an exception in it, raises the flag `stop` and waits for the tasks.
    """
    if threads == 1 and work < BRIEF:
        yield from (task(item, NEVER) for item in items)
        return
    workers, pending = _Workers(task), deque[Callable[[], _R]]()
    try:
        for index, item in enumerate(items):
            if index < threads:
                workers.hire()
            pending.append(workers.submit(item))
            if len(pending) >= 2 * threads:
                yield pending.popleft()()
        while pending:
            yield pending.popleft()()
    finally:
        workers.dismiss()


def interruptibly(task: Callable[[Bytes], _R], work: float) -> _R:
    """`task(stop)`, in such a way that Ctrl-C raises the flag `stop`."""
    (result,) = threaded(lambda _, stop: task(stop), [None], 1, work)
    return result
