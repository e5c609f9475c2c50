"""A target that is a Python function. It runs in a process of its own if it can be sent to one."""

import os
import pickle
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from typing import Any

import numpy as np
import stim

from ontiq._native import Bits

from .._circuits import Case, Difference
from .._process import Died, Remote
from .target import Refusal, Target

Function = Callable[[stim.Circuit, int], Any]

# A cluster's tasks each get a copy of the target, so its process belongs to the thread.
_thread = threading.local()


@dataclass(frozen=True)
class LocalTarget(Target):
    """A function that runs in the caller's process, with no time limit."""

    function: Function

    def _sample(self, circuit: stim.Circuit, shots: int, seed: int) -> Bits:
        return _records(self.function, circuit.copy(), shots)


@dataclass(frozen=True)
class RemoteTarget(Target):
    """`source` is `module:callable`, or the pickle of a function."""

    source: str | bytes

    def remote(self) -> Remote:
        """This thread's process."""
        if getattr(_thread, "source", None) != self.source:
            self.close()
            _thread.remote, _thread.source = Remote(partial(_ready, self.source)), self.source
        remote: Remote = _thread.remote
        return remote

    def _sample(self, circuit: stim.Circuit, shots: int, seed: int) -> Bits:
        answer = self.remote().call(self.timeout, _answer, self.source, Case(circuit), shots)
        if isinstance(answer, Difference):
            raise answer
        return answer

    def close(self) -> None:
        """End this thread's process."""
        vars(_thread).pop("source", None)
        if remote := vars(_thread).pop("remote", None):
            remote.close()


def function_target(function: str | Function, timeout: float) -> Target:
    """A function from a circuit and a number of shots to measurements. It does its own seeding."""
    if isinstance(function, str):
        target = RemoteTarget(function, timeout=timeout)
        try:
            target.remote().call(timeout, int)
        except Died as death:
            raise ValueError(f"cannot load target {function}: it {death}") from None
        return target
    if not callable(function):
        raise TypeError(f"a target is a function or its name, not {type(function).__name__}")
    try:
        target = RemoteTarget(pickle.dumps(function), timeout=timeout)
        target.remote().call(timeout, int)
    except Exception:  # A lambda, say, or a function of the running script or notebook.
        return LocalTarget(function)
    return target


def _ready(source: str | bytes) -> None:
    _loaded(source)


@cache
def _loaded(source: str | bytes) -> Function:
    found = pickle.loads(source) if isinstance(source, bytes) else _imported(source)
    if not callable(found):
        raise ValueError(f"target {source!s} is not callable")
    function: Function = found
    return function


def _imported(source: str) -> Any:
    module, _, name = source.partition(":")
    if not (module and name):
        raise ValueError(f"a target is written module:callable, not {source!r}")
    sys.path.append(os.getcwd())
    try:
        found: Any = import_module(module)
        for part in name.split("."):
            found = getattr(found, part)
    except Exception as error:  # Anything can go wrong inside a user's module.
        raise ValueError(f"cannot load target {source}: {error!r}") from None
    return found


def _answer(source: str | bytes, case: Case, shots: int) -> Bits | Difference:
    """A difference is returned, since raising it would end the process."""
    try:
        return _records(_loaded(source), case.circuit, shots)
    except Difference as difference:
        return difference


def _records(function: Function, circuit: stim.Circuit, shots: int) -> Bits:
    shape = (shots, circuit.num_measurements)
    try:
        records = np.asarray(function(circuit, shots))
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Rust is no `Exception`.
        raise Refusal(f"raised {type(error).__name__}: {str(error)[:300]}") from None
    if records.shape != shape or not (records.dtype == np.bool_ or np.isin(records, (0, 1)).all()):
        raise Difference(f"expected bits of shape {shape}, got {records.dtype} {records.shape}")
    return records.astype(np.bool_)
