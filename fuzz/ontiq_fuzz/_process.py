"""Calls in another process, which may crash or hang without taking this one down.

`multiprocessing` will not do: it runs the caller's script again, and Dask's workers may not use it.
"""

import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.spawn import prepare
from typing import IO, Any, TypeVar

_R = TypeVar("_R")

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_START_SECONDS = 300.0
_importing_main = False


class Died(Exception):
    """A process crashed or hung. The message starts with that word."""


class Hung(Died):
    """A process gave no answer in time."""


def is_crash(code: int) -> bool:
    """Whether an exit code is a signal's, or on Windows that of an unhandled exception."""
    return code < 0 or code >> 16 in (0x8000, 0xC000) or code >> 28 == 0xE


class Child:
    """A program in a process group of its own, so that what it starts ends with it."""

    def __init__(self, command: Sequence[str], stdin: int | IO[bytes]) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            command,
            stdin=stdin,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            start_new_session=True,
        )
        self._late = False

    def send(self, number: int) -> None:
        """Signal the group, unless it is gone."""
        with suppress(OSError):
            if sys.platform != "win32":
                os.killpg(self.process.pid, number)
            elif self.process.poll() is None:  # Windows has no groups, but can end a tree.
                try:
                    tree = ["taskkill", "/F", "/T", "/PID", str(self.process.pid)]
                    subprocess.run(tree, stdin=subprocess.DEVNULL, capture_output=True)
                finally:
                    self.process.kill()

    def kill(self) -> None:
        """End the group at once."""
        self.send(getattr(signal, "SIGKILL", signal.SIGTERM))

    @contextmanager
    def limited(self, seconds: float) -> Iterator[None]:
        """Raise `Hung` if the body takes longer. Reading from the child then comes to an end."""

        def expire() -> None:
            self._late = True
            self.kill()

        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), expire)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
        if self._late:
            raise Hung(f"hung: no answer within {seconds:.3g} s")

    def ending(self) -> str:
        """How it ended, and the last that it wrote to standard error."""
        code = self.process.wait()
        how = f"exit code {code}"
        if code < 0:
            how = f"signal {-code} ({signal.strsignal(-code)})"
        elif is_crash(code):
            how = f"exit code 0x{code:08X}"
        words = self.errors().split()
        return how + f": {' '.join(words)[-200:]}" * bool(words)

    def errors(self) -> str:
        """The end of its standard error, once it has ended."""
        self._errors.seek(max(0, self._errors.seek(0, os.SEEK_END) - 4096))
        return self._errors.read().decode(errors="replace")

    def close(self) -> None:
        """End it, and free its pipes."""
        self.kill()
        self.process.wait()
        for file in (self.process.stdin, self.process.stdout, self._errors):
            with suppress(OSError):
                if file:
                    file.close()


class Remote:
    """A Python process that is started on demand, and again after it has died.

    It first calls `start`, which has minutes. `with_main` makes it import the running script.
    """

    def __init__(self, start: Callable[[], object] = int, with_main: bool = False) -> None:
        if _importing_main:
            raise RuntimeError('with workers, call the fuzzer under `if __name__ == "__main__":`')
        main = _main_module() if with_main else {}
        self._starts = [(_import_main, (main,))] * bool(main) + [(start, ())]
        self._child: Child | None = None
        self._interrupted = False

    def call(self, seconds: float, function: Callable[..., _R], *args: object) -> _R:
        """What `function(*args)` returns or raises there, or else `Died`."""
        try:
            if self._child is None:
                paths = map(os.path.abspath, sys.path)
                self._child = Child([sys.executable, "-c", _START, *paths], subprocess.PIPE)
                if self._interrupted:
                    raise Died("crashed: it was told to stop")
                for call in self._starts:
                    self._exchange(_START_SECONDS, call)
            result: _R = self._exchange(seconds, (function, args))
        except BaseException:
            self.close()
            raise
        return result

    def _exchange(self, seconds: float, call: object) -> Any:
        child, answer = self._child, None
        assert child and child.process.stdin and child.process.stdout
        payload = pickle.dumps(call)
        with child.limited(seconds):
            try:
                pickle.dump((seconds, payload), child.process.stdin)
                child.process.stdin.flush()
                answer = pickle.load(child.process.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                child.process.wait()
        if answer is None:
            raise Died(f"crashed with {child.ending()}")
        result, error = answer
        if error:
            raise error
        return result

    def interrupt(self) -> None:
        """From any thread: make the current call and all later ones end, after a clean-up."""
        self._interrupted = True
        if child := self._child:
            child.send(signal.SIGTERM)
            with suppress(subprocess.TimeoutExpired):
                child.process.wait(0.5)
            child.kill()

    def close(self) -> None:
        """End the process. A later call starts another."""
        child, self._child = self._child, None
        if child:
            child.close()


def _main_module() -> dict[str, str]:
    """What `multiprocessing` would import the running script by. It leaves out a `__main__`."""
    main = sys.modules["__main__"]
    if name := getattr(getattr(main, "__spec__", None), "name", None):
        return {"init_main_from_name": name}
    path = getattr(main, "__file__", "")
    return {"init_main_from_path": os.path.abspath(path)} if os.path.isfile(path) else {}


def _import_main(main: dict[str, str]) -> None:
    global _importing_main
    _importing_main = True
    prepare(main)
    _importing_main = False


def serve() -> None:
    """The other end of `Remote`."""
    calls, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # The callee's own input and output stay apart.
    os.dup2(2, 1)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    with suppress(EOFError):
        while True:
            seconds, payload = pickle.load(calls)
            # If the caller is killed, nobody else would end a call that hangs.
            faulthandler.dump_traceback_later(min(seconds, 1e6) + 10, exit=True)
            answer: tuple[object, Exception | None]
            try:
                function, args = pickle.loads(payload)
                answer = function(*args), None
            except Exception as error:
                answer = None, error
            faulthandler.cancel_dump_traceback_later()
            pickle.dump(answer, answers)
            answers.flush()
