"""The calls that every model answers, and the checks and copying that the baselines share."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import wraps
from typing import Any, Protocol, Self, TypeVar, cast, runtime_checkable

import numpy as np

from .._model import GATES, Pauli, check_pairs, gate_index, parse_pauli
from .._native import Bytes, Lock, OwnsMemory, chosen_seed, limits, whole_number

_Method = TypeVar("_Method", bound=Callable[..., Any])

_TURN = Lock()  # One for all, since these models never run side by side under the GIL.


@runtime_checkable
class Model(Protocol):
    """A state of `OnticState` or of any baseline. `Class(num_qubits, seed=None)` is |0...0>."""

    @property
    def num_qubits(self) -> int:
        """The number of qubits held."""

    @property
    def nbytes(self) -> int:
        """The memory that the state's arrays take."""

    def apply(self, name: str, *qubits: int) -> None:
        """Apply a Clifford gate, named as in Stim, to each qubit or pair of qubits in turn."""

    def value(self, pauli: object) -> int | None:
        """The outcome that measuring `pauli` would give, or `None` if it would be tossed."""

    def measure(self, pauli: object) -> int:
        """The outcome, 0 or 1. The state changes as the model's rules say."""

    def copy(self) -> Self:
        """An independent state that will toss the same coins."""


def reads(method: _Method) -> _Method:
    """Let a method wait for its turn."""

    @wraps(method)
    def in_turn(*args: Any, **options: Any) -> Any:
        with _TURN:
            return method(*args, **options)

    return cast(_Method, in_turn)


def changes(method: _Method) -> _Method:
    """Let a method also work on a draft, so that Ctrl-C cannot leave its change half made."""

    @wraps(method)
    def whole(self: "Baseline", *args: Any, **options: Any) -> Any:
        draft = object.__new__(type(self))
        draft.__setstate__(vars(self))
        result = method(draft, *args, **options)
        vars(self).update(vars(draft))
        return result

    return reads(cast(_Method, whole))


class Baseline(OwnsMemory, ABC):
    """Everything about a baseline but its rules."""

    def __init__(
        self, num_qubits: int, seed: int | None, limit: limits.Limit, least: int = 1
    ) -> None:
        self.num_qubits = whole_number(num_qubits, "num_qubits", least)
        limit.check(self.num_qubits)
        self._generator = np.random.default_rng(chosen_seed(seed))

    @property
    def nbytes(self) -> int:
        """The memory that the state's arrays take."""
        return sum(part.nbytes for part in vars(self).values() if isinstance(part, np.ndarray))

    @changes
    def apply(self, name: str, *qubits: int) -> None:
        """Apply a Clifford gate, named as in Stim, to each qubit or pair of qubits in turn."""
        gate = GATES[gate_index(name)]
        self._check_gate(gate.name)
        numbers = [whole_number(qubit, "a qubit") for qubit in qubits]
        for number in numbers:
            if number >= self.num_qubits:
                raise ValueError(
                    f"qubit {number} is not one of the state's {self.num_qubits} qubits"
                )
        check_pairs(name, numbers, gate.num_qubits)
        for start in range(0, len(numbers), gate.num_qubits):
            self._apply(gate.name, numbers[start : start + gate.num_qubits])

    @reads
    def copy(self) -> Self:
        """An independent state that will toss the same coins."""
        return copy.deepcopy(self)

    __copy__ = copy

    @reads
    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_generator": copy.deepcopy(self._generator)}

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.num_qubits} qubit{'s' * (self.num_qubits != 1)}>"

    def _check_gate(self, name: str) -> None:
        """Refuse a gate that the model has no rule for. Most have a rule for all."""

    @abstractmethod
    def _apply(self, name: str, qubits: list[int]) -> None:
        """One gate, by its name in `GATES`, on one checked qubit or pair."""

    def _parse(self, pauli: object) -> Pauli:
        parsed = parse_pauli(pauli)
        parsed.check_fits(self.num_qubits)
        return parsed

    def _toss(self, *shape: int) -> Bytes:
        return self._generator.integers(0, 2, shape, np.uint8)
