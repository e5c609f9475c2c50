"""Running tasks in order, on other processes once a run has proved long. Decoders hold the GIL.

A task's result depends only on its arguments, so it does not matter where it runs.
"""

import os
import pickle
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, wait
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from .judge import Decode, Judge
from .line import Noise

_R = TypeVar("_R")

_HIRE_SECONDS = 2.0  # About what a process needs to start.

_setup: list[bytes] = []  # In a worker: the noise and the maker of the decoder, pickled.


class TimeUp(BaseException):
    """The run has had its time."""


class Workers:
    """`judge` is this process's. Call `close` at the end."""

    def __init__(
        self, noise: Noise, decoder: Callable[[], Decode], count: int, deadline: float
    ) -> None:
        self._count, self._deadline, self._setup = count, deadline, (noise, decoder)
        self._hire_at = time.monotonic() + _HIRE_SECONDS
        self.judge = Judge(noise, decoder(), self.check)
        self._pool: Any = None
        self._ready: Future[None] = Future()

    def check(self) -> None:
        """Raise `TimeUp` if it is."""
        if time.monotonic() > self._deadline:
            raise TimeUp

    def results(self, task: Callable[..., _R], items: Iterable[Any]) -> Generator[_R, None, None]:
        """`task(judge, *item)` for each item. Some are started ahead, in case they are wanted."""
        pending: deque[Future[_R]] = deque()
        try:
            for item in items:
                if not self._are_ready():
                    yield task(self.judge, *item)
                    continue
                pending.append(self._pool.submit(_run, task, *item))
                if len(pending) > self._count + self._count // 2:
                    yield self._result(pending.popleft())
            while pending:
                yield self._result(pending.popleft())
        except BrokenExecutor:
            raise ChildProcessError(
                "a worker died, as when a decoder crashes or memory runs out; try fewer workers"
            ) from None

    def _result(self, future: Future[_R]) -> _R:
        while not wait([future], 0.05).done:
            self.check()
        return future.result()

    def _are_ready(self) -> bool:
        if self._count > 1 and time.monotonic() > self._hire_at:
            try:
                if not self._pool:
                    self._hire()
                return self._ready.done() and self._ready.result() is None
            except Exception as error:
                self._count = 1
                message = f"only one core is used, as other processes cannot decode: {error!r}"
                warnings.warn(message, stacklevel=1)
        return False

    def _hire(self) -> None:
        import cloudpickle
        import loky  # Its workers do not run the user's script again, as those of Python's do.

        setup = cloudpickle.dumps(self._setup)
        self._pool = loky.ProcessPoolExecutor(
            self._count,
            initializer=_start,
            initargs=(setup, os.getpid()),
            env={"OPENBLAS_NUM_THREADS": "1"},
        )
        with _ctrl_c_held():
            self._ready = self._pool.submit(_run, lambda judge: None)

    def close(self) -> None:
        """End the other processes."""
        if self._pool:
            self._pool.shutdown(kill_workers=True)


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Processes inherit this, and so print no traceback for a Ctrl-C while they start."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start(setup: bytes, parent: int) -> None:
    def end_with_parent() -> None:
        import psutil

        try:
            psutil.Process(parent).wait()
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
    _setup.append(setup)


@cache
def _judge() -> Judge:
    noise, decoder = pickle.loads(_setup[0])
    return Judge(noise, decoder(), lambda: None)


def _run(task: Callable[..., _R], *args: Any) -> _R:
    try:
        return task(_judge(), *args)
    except BaseException:
        _judge.cache_clear()
        raise
