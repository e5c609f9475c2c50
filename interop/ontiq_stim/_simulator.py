"""`OnticSimulator`: the methods of `stim.TableauSimulator`, on one ontic state.

Each method first hands its arguments to a kernel as they are. Only if that declines does Python
look at them, to name the error or to run the call as a circuit.
"""

import copy
from collections.abc import Callable, Iterable
from typing import Any, Literal, Self, TypeVar

import numpy as np
import stim
from numpy.typing import NDArray

from ontiq._model import (
    GATES,
    HIDDEN,
    RECIPES,
    OnticState,
    check_pairs,
    excerpt,
    gate_index,
    is_pauli_object,
    pauli_text,
    product_of,
)
from ontiq._native import limits, probability, whole_number, wrong_kind
from ontiq._program import CHANNEL_SIZE, LOWEST, SPAN, opcodes
from ontiq._sampling import Simulator
from ontiq._table import LETTERS, X, Y, Z, invert, quadrants_of

from ._circuits import (
    INSTRUCTIONS,
    CircuitLike,
    flat_targets,
    is_list,
    step_of,
    step_of_targets,
    target_qubit,
)
from ._states import (
    SMALL_TABLEAU,
    canonical_stabilizers,
    images,
    inverse_tableau,
    packed_pauli,
    quadrants_in,
    small_preimages,
    table_of,
    tableau_from_stabilizers,
)

Endian = Literal["little", "big"]
_Kind = TypeVar("_Kind", bound=type)

_EXPECTATIONS = (1, -1, 0, 0)  # By a value, plus HIDDEN.
_BLOCH = {
    (pauli, sign): stim.PauliString("+-"[sign] + letter)
    for pauli, letter in ((Z, "Z"), (X, "X"), (Y, "Y"))
    for sign in (0, 1)
}
_CIRCUITS = {stim.Circuit, stim.CircuitInstruction}
_FEW = 8
_OUTCOMES = [[bool(bits >> index & 1) for index in range(_FEW)] for bits in range(1 << _FEW)]


def _help(summary: str, *calls: str, result: object = None) -> str:
    """The docstring of a generated method, with an example that makes these calls."""
    lines = [">>> s = OnticSimulator()", *(f">>> s.{call}" for call in calls)]
    return "\n".join([summary, "", *lines, "" if result is None else repr(result)])


def _gate(name: str) -> Callable[..., None]:
    recipe, plain_name = RECIPES[gate_index(name)], GATES[gate_index(name)].name

    def method(self: "OnticSimulator", *targets: Any) -> None:
        live = self._live
        with live.table.lock:
            if live.gate(recipe, targets):
                self._as_circuit(plain_name, targets)

    method.__doc__ = _help(f"Apply {name}.", f"{name.lower()}(0, 1)")
    return method


def _reset(name: str) -> Callable[..., None]:
    pauli, flags = INSTRUCTIONS[name].pauli, INSTRUCTIONS[name].arg

    def method(self: "OnticSimulator", *targets: Any) -> None:
        live = self._live
        with live.table.lock:
            if live.measure(pauli, flags, targets) < 0:
                self._as_circuit(name, targets)

    letter = LETTERS[pauli].lower()
    summary = f"Apply {name}: a full measurement, then the Pauli that corrects outcome 1."
    method.__doc__ = _help(summary, "h(0)", f"reset_{letter}(0)", f"peek_{letter}(0)", result=1)
    return method


def _noise(name: str) -> Callable[..., None]:
    code, channel = INSTRUCTIONS[name].code, np.zeros(CHANNEL_SIZE, np.int64)
    channel[[LOWEST, SPAN]] = np.array(INSTRUCTIONS[name].channel)

    def method(self: "OnticSimulator", *targets: int, p: float) -> None:
        live = self._live
        if not isinstance(p, float):
            p = probability(p, "p")
        with live.table.lock:
            if live.noise(code, channel, p, targets):
                self._as_circuit(name, targets, probability(p, "p"))

    method.__doc__ = _help(f"Apply {name} with probability `p`.", f"{name.lower()}(0, 1, p=0.01)")
    return method


def _peek(letter: str, pauli: int) -> Callable[..., int]:
    def method(self: "OnticSimulator", target: int) -> int:
        live = self._live
        with live.table.lock:
            found = live.peek(pauli, (target,))
            if found < 0:
                found = live.read(product_of(f"{letter}{target_qubit(target)}"), True)
        return _EXPECTATIONS[found]

    summary = f"The expectation of {letter}: +1, -1 or 0."
    method.__doc__ = _help(summary, f"peek_{letter.lower()}(0)", result=int(pauli == Z))
    return method


def _postselect(letter: str) -> Callable[..., None]:
    def method(
        self: "OnticSimulator", targets: int | Iterable[int], *, desired_value: bool
    ) -> None:
        listed: Any = targets if is_list(targets) else [targets]
        qubits = [*map(target_qubit, listed)]
        with self._live.table.lock:
            self._live.reach(max(qubits, default=-1) + 1)
            for qubit in qubits:
                self.postselect_observable(f"{letter}{qubit}", desired_value=desired_value)

    calls = f"postselect_{letter.lower()}(0, desired_value=False)", f"peek_{letter.lower()}(0)"
    method.__doc__ = _help(f"Postselect {letter} on each qubit.", *calls, result=1)
    return method


def _with_own_names(kind: _Kind) -> _Kind:
    """Name each method that a function above made as its class does, in errors and in `help`."""
    for name, method in vars(kind).items():
        if getattr(method, "__name__", "") == "method":
            method.__name__, method.__qualname__ = name, f"{kind.__name__}.{name}"
            method.__code__ = method.__code__.replace(co_name=name, co_qualname=method.__qualname__)
    return kind


@_with_own_names
class OnticSimulator:
    """Stands in for `stim.TableauSimulator`, and adds `state` and `value`.

    >>> simulator = OnticSimulator(seed=1)
    >>> simulator.h(0)
    >>> simulator.cx(0, 1)
    >>> foreseen = simulator.value("Z1")
    >>> simulator.measure_many(0, 1) == [foreseen, foreseen]
    True
    """

    def __init__(self, seed: int | None = None) -> None:
        self._live = Simulator(seed)

    @property
    def state(self) -> OnticState:
        """The ontic state itself, not a copy.

        >>> s = OnticSimulator(seed=1)
        >>> s.h(0)
        >>> s.state.measurement_context
        ['+X']
        """
        return self._live.state

    @property
    def num_qubits(self) -> int:
        """The qubits held so far."""
        return self._live.table.num_qubits

    def value(self, pauli: object) -> int:
        """The outcome, 0 or 1, that measuring `pauli` now would give.

        >>> s = OnticSimulator(seed=1)
        >>> s.h(0)
        >>> s.value("Z0") == s.measure(0)
        True
        """
        with self._live.table.lock:
            return self._live.read(product_of(pauli), True) & 1

    def copy(self, *, copy_rng: bool = False, seed: int | None = None) -> Self:
        """The same quantum state and record. Hidden values are tossed anew unless `copy_rng`.

        >>> s = OnticSimulator(seed=1)
        >>> s.h(0)
        >>> s.copy(copy_rng=True).measure(0) == s.measure(0)
        True
        """
        if copy_rng and seed is not None:
            raise ValueError("give seed or copy_rng, not both")
        with self._live.table.lock:
            live = self._live.copy() if copy_rng else self._live.branch(seed)
        if len(vars(self)) > 1:  # A subclass has more.
            return copy.deepcopy(self, {id(self._live): live, id(self.state): live.state})
        twin = object.__new__(type(self))
        twin._live = live
        return twin

    def __copy__(self) -> Self:
        return self.copy(copy_rng=True)

    c_xyz, c_zyx = _gate("C_XYZ"), _gate("C_ZYX")
    h, h_xy, h_xz, h_yz = _gate("H"), _gate("H_XY"), _gate("H_XZ"), _gate("H_YZ")
    x, y, z, s, s_dag = _gate("X"), _gate("Y"), _gate("Z"), _gate("S"), _gate("S_DAG")
    sqrt_x, sqrt_x_dag = _gate("SQRT_X"), _gate("SQRT_X_DAG")
    sqrt_y, sqrt_y_dag = _gate("SQRT_Y"), _gate("SQRT_Y_DAG")
    swap, iswap, iswap_dag = _gate("SWAP"), _gate("ISWAP"), _gate("ISWAP_DAG")
    cnot, cx, cy, cz = _gate("CNOT"), _gate("CX"), _gate("CY"), _gate("CZ")
    xcx, xcy, xcz = _gate("XCX"), _gate("XCY"), _gate("XCZ")
    ycx, ycy, ycz = _gate("YCX"), _gate("YCY"), _gate("YCZ")
    zcx, zcy, zcz = _gate("ZCX"), _gate("ZCY"), _gate("ZCZ")
    reset, reset_x, reset_y, reset_z = _reset("R"), _reset("RX"), _reset("RY"), _reset("R")
    x_error, y_error, z_error = _noise("X_ERROR"), _noise("Y_ERROR"), _noise("Z_ERROR")
    depolarize1, depolarize2 = _noise("DEPOLARIZE1"), _noise("DEPOLARIZE2")
    peek_x, peek_y, peek_z = _peek("X", X), _peek("Y", Y), _peek("Z", Z)
    postselect_x, postselect_y, postselect_z = _postselect("X"), _postselect("Y"), _postselect("Z")

    def do(self, circuit_or_pauli_string: Any) -> None:
        """Apply a circuit, an instruction, a repeat block or a Pauli string.

        >>> s = OnticSimulator(seed=1)
        >>> s.do(stim.Circuit("X 1\\nM 0 1"))
        >>> s.current_measurement_record()
        [False, True]
        """
        kind = type(circuit_or_pauli_string)
        if kind is stim.PauliString or (
            kind not in _CIRCUITS and is_pauli_object(circuit_or_pauli_string)
        ):
            self.do_pauli_string(circuit_or_pauli_string)
            return
        brief, program = step_of(circuit_or_pauli_string)
        live = self._live
        with live.table.lock:
            live.run(brief, program)

    def do_circuit(self, circuit: CircuitLike) -> None:
        """Run a circuit. Its sweep bits are 0.

        >>> s = OnticSimulator(seed=1)
        >>> s.do_circuit("H 0\\nCX 0 1")
        >>> s.peek_observable_expectation("YY")
        -1
        """
        brief, program = step_of(circuit)
        live = self._live
        with live.table.lock:
            live.run(brief, program)

    def _as_circuit(self, name: str, targets: tuple[Any, ...], *args: float) -> int:
        """The slower way of a call, which checks every target. Returns how many there were."""
        flat: list[Any] = [*flat_targets(targets)]
        if {*map(type, flat)} - {int}:
            self._live.run(*step_of_targets(name, args, *flat))
        else:  # Stim reads a long list far faster as text.
            check_pairs(name, flat, INSTRUCTIONS[name].group)
            head = f"{name}({args[0]!r})" if args else name
            self._live.run(*step_of(f"{head} {' '.join(map(str, flat))}"))
        return len(flat)

    def do_pauli_string(self, pauli_string: stim.PauliString) -> None:
        """Apply a Pauli product as a gate.

        >>> s = OnticSimulator(seed=1)
        >>> s.do_pauli_string(stim.PauliString("XZ"))
        >>> s.measure_many(0, 1)
        [True, False]
        """
        xs, zs, length = packed_pauli(pauli_string)
        live = self._live
        with live.table.lock:
            live.apply_pauli(xs, zs, length)

    def do_tableau(self, tableau: stim.Tableau, targets: list[int]) -> None:
        """Apply a Clifford gate, given by its tableau.

        >>> s = OnticSimulator(seed=1)
        >>> s.do_tableau(stim.Tableau.from_named_gate("H"), [3])
        >>> s.peek_x(3)
        1
        """
        given = tuple(targets)
        small = (
            isinstance(tableau, stim.Tableau) and 0 < len(given) == len(tableau) <= SMALL_TABLEAU
        )
        with self._live.table.lock:
            if small and not self._live.transform(small_preimages(tableau), given):
                return
            qubits = [*map(target_qubit, given)]
            preimages = invert(images(tableau))
            if preimages is None or not len(tableau) == len(qubits) == len(set(qubits)):
                raise ValueError(
                    f"a tableau on {len(tableau)} qubits needs as many distinct targets"
                )
            if qubits:
                self._live.reach(max(qubits) + 1)
                self._live.table.apply_clifford(preimages, np.array(qubits))

    def measure(self, target: int) -> bool:
        """Measure Z on a qubit.

        >>> OnticSimulator().measure(0)
        False
        """
        with self._live.table.lock:
            outcome = self._live.measure(Z, opcodes.RECORDED, (target,))
            if outcome < 0:
                outcome = self._live.measure_product(product_of(f"Z{target_qubit(target)}"), 0.0)
        return outcome == 1

    def measure_many(self, *targets: Any) -> list[bool]:
        """Measure Z on each qubit.

        >>> OnticSimulator().measure_many(0, 1)
        [False, False]
        """
        with self._live.table.lock:
            outcomes, count = self._live.measure(Z, opcodes.RECORDED, targets), len(targets)
            if outcomes < 0:
                count = self._as_circuit("M", targets)
            elif count <= _FEW:
                return _OUTCOMES[outcomes][:count]
            return self._live.record(count)

    def measure_observable(self, observable: object, *, flip_probability: float = 0.0) -> bool:
        """Measure a Pauli product. A flip changes the record only.

        >>> OnticSimulator().measure_observable("-ZZ")
        True
        """
        if flip_probability != 0:
            flip_probability = probability(flip_probability, "flip_probability")
        with self._live.table.lock:
            return self._live.measure_product(product_of(observable), flip_probability) == 1

    def measure_kickback(self, target: int) -> tuple[bool, stim.PauliString | None]:
        """Measure Z, and give a Pauli that swaps the two states it could have left, if two.

        >>> s = OnticSimulator(seed=1)
        >>> s.h(0)
        >>> s.measure_kickback(0)[1]
        stim.PauliString("+X")
        """
        qubit = target_qubit(target)
        with self._live.table.lock:
            kickback = None if self.peek_z(qubit) else stim.PauliString(self._live.kickback(qubit))
            return self.measure(qubit), kickback

    def current_measurement_record(self) -> list[bool]:
        """Every recorded outcome so far.

        >>> s = OnticSimulator(seed=1)
        >>> s.do("X 0\\nMR 0 0")
        >>> s.current_measurement_record()
        [True, False]
        """
        with self._live.table.lock:
            return self._live.record()

    def peek_observable_expectation(self, observable: object) -> int:
        """The quantum expectation, +1, -1 or 0. It shows no hidden value; `value` does.

        >>> OnticSimulator().peek_observable_expectation("X0")
        0
        """
        with self._live.table.lock:
            return _EXPECTATIONS[self._live.read(product_of(observable), False)]

    def peek_bloch(self, target: int) -> stim.PauliString:
        """The one-qubit Pauli that stabilizes the qubit, or I if it is entangled.

        >>> OnticSimulator().peek_bloch(0)
        stim.PauliString("+Z")
        """
        with self._live.table.lock:
            for pauli in (Z, X, Y):
                if (found := self._live.peek(pauli, (target,))) < 0:
                    self._live.reach(target_qubit(target) + 1)
                    return self.peek_bloch(target_qubit(target))
                if found < HIDDEN:
                    return _BLOCH[pauli, found].copy()
        return stim.PauliString(1)

    def postselect_observable(self, observable: object, *, desired_value: bool = False) -> None:
        """Measure, given the outcome. If the hidden value disagrees, C_k is negated first.

        >>> s = OnticSimulator(seed=1)
        >>> s.postselect_observable("XX", desired_value=True)
        >>> s.peek_observable_expectation("XX")
        -1
        """
        if isinstance(desired_value, str | bytes):
            raise wrong_kind("desired_value is True or False", desired_value)
        wanted = bool(desired_value)
        with self._live.table.lock:
            is_possible = self._live.postselect(product_of(observable), wanted)
        if not is_possible:
            raise ValueError(
                f"It's impossible to postselect {excerpt(pauli_text(observable))} into outcome"
                f" {wanted:d}: the state is certain to give {not wanted:d}"
            )

    def canonical_stabilizers(self) -> list[stim.PauliString]:
        """The stabilizers in Stim's standard form.

        >>> s = OnticSimulator(seed=1)
        >>> s.do("H 0\\nCX 0 1")
        >>> s.canonical_stabilizers()
        [stim.PauliString("+XX"), stim.PauliString("+ZZ")]
        """
        with self._live.table.lock:
            return canonical_stabilizers(self._live.table)

    def current_inverse_tableau(self) -> stim.Tableau:
        """Stim's own until an outcome is random, and then a tableau of the same quantum state.

        For the hidden values, ask `to_tableau(self.state)`.

        >>> s = OnticSimulator(seed=1)
        >>> s.s(0)
        >>> s.current_inverse_tableau() == stim.Tableau.from_named_gate("S_DAG")
        True
        """
        with self._live.table.lock:
            return inverse_tableau(self._live.tableau())

    def state_vector(self, *, endian: Endian = "little") -> NDArray[np.complex64]:
        """The 2^n amplitudes.

        >>> s = OnticSimulator(seed=1)
        >>> s.x(0)
        >>> s.state_vector().tolist()
        [0j, (1+0j)]
        """
        with self._live.table.lock:
            limits.STATE_VECTOR_QUBITS.check(self.num_qubits)
            vector: NDArray[np.complex64]
            vector = self.current_inverse_tableau().inverse().to_state_vector(endian=endian)
        return vector

    def set_inverse_tableau(self, new_inverse_tableau: stim.Tableau) -> None:
        """Prepare a quantum state, with fresh hidden values.

        >>> s = OnticSimulator(seed=1)
        >>> s.set_inverse_tableau(stim.Tableau.from_named_gate("H"))
        >>> s.peek_x(0)
        1
        """
        with self._live.table.lock:
            self._live.prepare(quadrants_in(new_inverse_tableau))

    def set_state_from_stabilizers(
        self,
        stabilizers: Iterable[stim.PauliString],
        *,
        allow_redundant: bool = False,
        allow_underconstrained: bool = False,
    ) -> None:
        """Prepare a quantum state, with fresh hidden values.

        >>> s = OnticSimulator(seed=1)
        >>> s.set_state_from_stabilizers([stim.PauliString("-Y")])
        >>> s.peek_y(0)
        -1
        """
        tableau = tableau_from_stabilizers(stabilizers, allow_redundant, allow_underconstrained)
        with self._live.table.lock:
            self._live.prepare(quadrants_of(table_of(tableau)))

    def set_state_from_state_vector(self, state_vector: Iterable[float], *, endian: Endian) -> None:
        """Prepare a quantum state, with fresh hidden values.

        >>> s = OnticSimulator(seed=1)
        >>> s.set_state_from_state_vector([0, 1], endian="little")
        >>> s.peek_z(0)
        -1
        """
        self.set_inverse_tableau(
            stim.Tableau.from_state_vector(state_vector, endian=endian).inverse()
        )

    def set_num_qubits(self, new_num_qubits: int) -> None:
        """Add qubits in |0>, or measure the highest in Z and discard them.

        >>> s = OnticSimulator(seed=1)
        >>> s.set_num_qubits(3)
        >>> s.num_qubits
        3
        """
        count = whole_number(new_num_qubits, "new_num_qubits")
        with self._live.table.lock:
            self._live.resize(count)
