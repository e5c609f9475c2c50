"""A user's Python function. It runs in a process of its own if it can be sent to one."""

import os
import pickle
import sys
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from typing import Any

from .._circuits import Difference
from .._process import Died, Remote
from .target import SECONDS, Declined, Refusal

Function = Callable[..., Any]

_FRAMES = 20  # The innermost of a traceback.

# A cluster's tasks each get a copy of the callee, so its process belongs to the thread.
_thread = threading.local()


@dataclass(frozen=True)
class Callee:
    """`source` is `module:callable` or a pickle; or the function, to run here untimed."""

    source: str | bytes | Function
    role: str

    def run(self, seconds: float, job: Function, *args: object) -> Any:
        """`job(function, *args)`."""
        if callable(self.source):
            return job(self.source, *args)
        answer = self._remote().call(seconds, _answer, self, job, *args)
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _remote(self) -> Remote:
        if getattr(_thread, "callee", None) != self:
            self.close()
            _thread.remote, _thread.callee = Remote(partial(_ready, self)), self
        remote: Remote = _thread.remote
        return remote

    def start(self) -> None:
        """Start this thread's process, if it is to have one."""
        if not callable(self.source):
            self._remote().call(SECONDS, int)

    def close(self) -> None:
        """End this thread's process."""
        vars(_thread).pop("callee", None)
        if remote := vars(_thread).pop("remote", None):
            remote.close()


def callee_of(function: str | Function, role: str) -> Callee:
    """A function or its name, loaded. `role` is what errors call it."""
    if isinstance(function, str):
        callee = Callee(function, role)
        try:
            callee.start()
        except Died as death:
            raise ValueError(f"cannot load {role} {function}: it {death}") from None
        return callee
    if not callable(function):
        raise TypeError(f"a {role} is a function or its name, not {type(function).__name__}")
    try:
        callee = Callee(pickle.dumps(function), role)
        callee.start()
    except Exception:  # A lambda, say, or a function of the running script or notebook.
        return Callee(function, role)
    return callee


def called(function: Function, *args: object) -> Any:
    """What the user's function returns. What it raises becomes `Declined` or a `Refusal`."""
    try:
        return function(*args)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Rust is no `Exception`.
        text = str(error)[:300]
        message = f"raised {type(error).__name__}" + f": {text}" * bool(text)
        if isinstance(error, NotImplementedError):
            raise Declined(message) from None
        refusal, theirs = Refusal(message), error.__traceback__ and error.__traceback__.tb_next
        refusal.traceback = "".join(traceback.format_exception(None, error, theirs, -_FRAMES))
        raise refusal from None


def _ready(callee: Callee) -> None:
    _loaded(callee)


@cache
def _loaded(callee: Callee) -> Function:
    source, role = callee.source, callee.role
    found = pickle.loads(source) if isinstance(source, bytes) else _imported(str(source), role)
    if not callable(found):
        raise ValueError(f"{role} {source!s} is not callable")
    function: Function = found
    return function


def _imported(source: str, role: str) -> Any:
    module, _, name = source.partition(":")
    if not (module and name):
        raise ValueError(f"a {role} is written module:callable, not {source!r}")
    sys.path.append(os.getcwd())
    try:
        found: Any = import_module(module)
        for part in name.split("."):
            found = getattr(found, part)
    except Exception as error:  # Anything can go wrong inside a user's module.
        raise ValueError(f"cannot load {role} {source}: {error!r}") from None
    return found


def _answer(callee: Callee, job: Function, *args: object) -> Any:
    """What went wrong is returned, since raising it would end the process."""
    try:
        return job(_loaded(callee), *args)
    except (Difference, Declined) as trouble:
        return trouble
