"""`OnticEnsemble`: many shots of a protocol that chooses its gates from earlier outcomes."""

import copy
from collections.abc import Callable
from typing import Any, Self, TypeVar

import numpy as np
import stim
from numpy.typing import ArrayLike, NDArray

from ontiq._model import OnticState, is_pauli_object, parse_pauli, state_of
from ontiq._native import chosen_seed, probability, scalar, thread_count, whole_number
from ontiq._sampling import Ensemble
from ontiq._table import LETTERS, Table, X, Y, Z, unpack

from ._circuits import CircuitLike, step_of
from ._states import InitialLike, packed_pauli, read_initial

_R = TypeVar("_R")
_PAULIS = {"I": 0, "_": 0, "X": X, "Y": Y, "Z": Z, 0: 0, 1: X, 2: Y, 3: Z}


class OnticEnsemble:
    """Holds an ontic state for each shot. A mask says which of them a circuit acts on.

    >>> ensemble = OnticEnsemble(1000, seed=1)
    >>> heads = ensemble.do("H 0\\nM 0")[:, 0]
    >>> _ = ensemble.do("H 1", where=heads)
    >>> ensemble.num_paths
    2
    >>> bool((ensemble.peek_observable_expectation("X1") == heads).all())
    True
    """

    def __init__(
        self,
        shots: int,
        seed: int | None = None,
        *,
        initial: InitialLike | None = None,
        threads: int | None = None,
    ) -> None:
        """Every shot starts in |0...0>, or in `initial` as a sampler's shots do."""
        count, seed = whole_number(shots, "shots"), scalar.signed(chosen_seed(seed))
        table, is_ontic = (Table(0), False) if initial is None else read_initial(initial)
        self._ensemble = Ensemble(count, seed, table, is_ontic, thread_count(threads))

    def _in_turn(self, call: Callable[[Ensemble], _R]) -> _R:
        """Wait for other threads' calls, and end any that was interrupted."""
        with self._ensemble.lock:
            self._ensemble.recover()
            return call(self._ensemble)

    def __len__(self) -> int:
        return self._ensemble.num_shots

    @property
    def num_qubits(self) -> int:
        """The qubits held so far. Every shot has them all."""
        return self._in_turn(lambda ensemble: ensemble.num_qubits)

    @property
    def num_paths(self) -> int:
        """The bases held. Shots whose states differ only in signs can share one."""
        return self._in_turn(lambda ensemble: ensemble.num_paths)

    def do(
        self,
        circuit: CircuitLike | stim.CircuitInstruction | stim.CircuitRepeatBlock | stim.PauliString,
        *,
        where: ArrayLike | None = None,
    ) -> NDArray[np.bool_]:
        """Run a circuit on the shots where the mask is true. Its sweep bits are 0.

        Returns its measurements, shots by measurements. A skipped shot has `False`.

        >>> OnticEnsemble(3).do("X 0\\nM 0", where=[True, False, True]).tolist()
        [[True], [False], [True]]
        """
        program = step_of(_as_gates(circuit) if is_pauli_object(circuit) else circuit).program
        return self._in_turn(
            lambda ensemble: ensemble.run(
                program, None if where is None else self._mask(where, "where")
            )
        ).T

    def broadcast_pauli_errors(self, *, pauli: str | int, mask: ArrayLike, p: float = 1) -> None:
        """Apply a Pauli to qubit q of shot s where `mask[q, s]`, each time with probability `p`.

        As in `stim.FlipSimulator`, `pauli` is a letter, or 0 to 3 for I, X, Y and Z.

        >>> shots = OnticEnsemble(3)
        >>> mask = [[True, False, False], [True, True, False]]
        >>> shots.broadcast_pauli_errors(pauli="X", mask=mask)
        >>> shots.do("M 0 1").tolist()
        [[True, True], [False, True], [False, False]]
        """
        known = isinstance(pauli, str | int | np.integer) and not isinstance(pauli, bool)
        if not known or pauli not in _PAULIS:
            raise ValueError(
                f"pauli must be one of 0, 1, 2, 3, 'I', '_', 'X', 'Y', 'Z', not {pauli!r}"
            )
        code, chance = _PAULIS[pauli], probability(p, "p")
        self._in_turn(
            lambda ensemble: ensemble.broadcast(code, self._mask(mask, "mask", 2), chance)
        )

    def value(self, pauli: object) -> NDArray[np.bool_]:
        """For each shot, the outcome that measuring `pauli` now would give.

        >>> shots = OnticEnsemble(3, seed=1)
        >>> shots.value("X0").tolist() == shots.do("MX 0")[:, 0].tolist()
        True
        """
        return self._in_turn(lambda ensemble: ensemble.values(parse_pauli(pauli)))

    def peek_observable_expectation(self, pauli: object) -> NDArray[np.int8]:
        """For each shot, the quantum expectation: +1, -1 or 0. It shows no hidden value.

        >>> shots = OnticEnsemble(3, seed=1)
        >>> _ = shots.do("H 0", where=[True, False, False])
        >>> shots.peek_observable_expectation("Z0").tolist()
        [0, 1, 1]
        """
        return self._in_turn(lambda ensemble: ensemble.expectations(parse_pauli(pauli)))

    def state(self, shot: int) -> OnticState:
        """A copy of one shot's ontic state.

        >>> shots = OnticEnsemble(3, seed=1)
        >>> _ = shots.do("H 0", where=[True, False, False])
        >>> shots.state(0).measurement_context, shots.state(1).measurement_context
        (['+X'], ['+Z'])
        """
        return self._in_turn(
            lambda ensemble: state_of(*ensemble.table(whole_number(shot, "shot", below=len(self))))
        )

    def keep(self, mask: ArrayLike) -> None:
        """Drop the shots where the mask is false. The others stay in their order.

        >>> shots = OnticEnsemble(3, seed=1)
        >>> shots.keep([True, False, True])
        >>> len(shots)
        2
        """
        self._in_turn(lambda ensemble: ensemble.keep(self._mask(mask, "the mask").copy()))

    def copy(self, *, seed: int | None = None) -> Self:
        """A twin, which gives the same results for the same calls.

        With a seed it has the same quantum states and records, but hidden values, coins and faults
        of its own.

        >>> shots = OnticEnsemble(3, seed=1)
        >>> shots.copy().do("MX 0").tolist() == shots.do("MX 0").tolist()
        True
        """
        ensemble = self._in_turn(Ensemble.copy)
        if seed is not None:
            ensemble.reseed(scalar.signed(chosen_seed(seed)))
        twin = object.__new__(type(self))
        known = {id(self): twin, id(self._ensemble): ensemble}
        vars(twin).update(copy.deepcopy(vars(self), known))  # A subclass may have more.
        return twin

    def __copy__(self) -> Self:
        return self.copy()

    def __repr__(self) -> str:
        sizes = f"shots={len(self)}, num_qubits={self.num_qubits}, num_paths={self.num_paths}"
        return f"<{type(self).__name__}: {sizes}>"

    def _mask(self, given: Any, name: str, axes: int = 1) -> NDArray[np.bool_]:
        mask, shots = np.asarray(given), self._ensemble.num_shots
        if mask.dtype != np.bool_ and mask.size:
            raise TypeError(
                f"{name} must hold booleans, not {mask.dtype};"
                " make it with a comparison, such as outcomes == 1"
            )
        if mask.ndim != axes or mask.shape[-1] != shots:
            raise ValueError(
                f"{name} must have {'a row for each qubit, with ' * (axes - 1)}one boolean"
                f" for each of the {shots} shots,"
                f" but its shape is {mask.shape}"
            )
        return np.ascontiguousarray(mask if mask.flags.writeable else mask.copy(), np.bool_)


def _as_gates(pauli: object) -> str:
    """A circuit that applies a Pauli, and has all its qubits."""
    xs, zs, length = packed_pauli(pauli)
    codes = X * unpack(xs, length) + Z * unpack(zs, length)
    gates = (f"{LETTERS[codes[qubit]]} {qubit}" for qubit in np.flatnonzero(codes))
    return "\n".join([f"I {length - 1}" if length else "", *gates])
