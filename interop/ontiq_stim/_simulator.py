"""`OnticSimulator`: the methods of `stim.TableauSimulator`, on one ontic state."""

import copy
from collections.abc import Callable, Iterable
from typing import Any, Literal

import numpy as np
import stim
from numpy.typing import NDArray

from ontiq._inspect import draw_faults
from ontiq._model import (
    GATES,
    OnticState,
    Table,
    check_pairs,
    excerpt,
    gate_index,
    invert,
    parse_pauli,
    spell,
)
from ontiq._native import STATE_QUBITS, STATE_VECTOR_QUBITS, Terms, whole_number
from ontiq._sampling import NO_FAULTS, run

from . import _convert
from ._reading import (
    CircuitLike,
    as_source,
    complete,
    images,
    inverse_tableau,
    lower,
    parse,
    table_of,
    table_of_inverse,
)

Endian = Literal["little", "big"]


def _instruction(name: str, targets: Iterable[Any], *args: float) -> stim.Circuit:
    circuit = stim.Circuit()
    flat = [
        target
        for given in targets
        for target in (given if isinstance(given, list | tuple | range | np.ndarray) else [given])
    ]
    for target in flat:
        if not isinstance(target, stim.GateTarget):
            _qubit(target)
    circuit.append(name, flat, list(args))
    return circuit


def _qubit(target: int) -> int:
    qubit = whole_number(target, "a qubit")
    STATE_QUBITS.check(qubit + 1)
    return qubit


def _gate(name: str) -> Callable[..., None]:
    arity = GATES[gate_index(name)].num_qubits

    def method(self: "OnticSimulator", *targets: Any) -> None:
        if all(type(target) is int for target in targets):
            check_pairs(name, [*map(_qubit, targets)], arity)
            self._reach(max(targets, default=-1) + 1)
            self.state.apply(name, *targets)
        else:
            self.do_circuit(_instruction(name, targets))

    method.__doc__ = f"Apply {name}."
    return method


def _reset(name: str) -> Callable[..., None]:
    def method(self: "OnticSimulator", *targets: Any) -> None:
        self.do_circuit(_instruction(name, targets))

    method.__doc__ = f"Apply {name}: a full measurement, then the Pauli that corrects outcome 1."
    return method


def _noise(name: str) -> Callable[..., None]:
    def method(self: "OnticSimulator", *targets: int, p: float) -> None:
        self.do_circuit(_instruction(name, targets, p))

    method.__doc__ = f"Apply {name} with probability `p`."
    return method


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
        self._state = OnticState(0, seed)
        self._record = bytearray()

    @property
    def state(self) -> OnticState:
        """The ontic state itself, not a copy."""
        return self._state

    @property
    def num_qubits(self) -> int:
        """The qubits held so far."""
        return self._state.num_qubits

    def value(self, pauli: object) -> int:
        """The outcome, 0 or 1, that measuring `pauli` now would give."""
        terms = self._terms(pauli)
        return self._state._table.read(terms).outcome

    def copy(self, *, copy_rng: bool = False, seed: int | None = None) -> "OnticSimulator":
        """The same quantum state and record. Hidden values are tossed anew unless `copy_rng`."""
        if copy_rng and seed is not None:
            raise ValueError("give seed or copy_rng, not both")
        twin = copy.deepcopy(self)
        if not copy_rng:
            twin._state = _convert.as_state(twin._state._table, seed, False)
        return twin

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
    reset, reset_x, reset_y, reset_z = _reset("R"), _reset("RX"), _reset("RY"), _reset("RZ")
    x_error, y_error, z_error = _noise("X_ERROR"), _noise("Y_ERROR"), _noise("Z_ERROR")
    depolarize1, depolarize2 = _noise("DEPOLARIZE1"), _noise("DEPOLARIZE2")

    def do(self, circuit_or_pauli_string: Any) -> None:
        """Apply a circuit, an instruction, a repeat block or a Pauli string."""
        given = circuit_or_pauli_string
        if isinstance(given, stim.PauliString):
            self.do_pauli_string(given)
        elif isinstance(given, stim.CircuitInstruction | stim.CircuitRepeatBlock):
            circuit = stim.Circuit()
            circuit.append(given)
            self.do_circuit(circuit)
        else:
            self.do_circuit(given)

    def do_circuit(self, circuit: CircuitLike) -> None:
        """Run a circuit in the kernel. Its sweep bits are 0."""
        parsed = circuit if isinstance(circuit, stim.Circuit) else parse(as_source(circuit))
        width = parsed.num_qubits
        STATE_QUBITS.check(width)
        program = lower(parsed, width)
        program.check_history(len(self._record))
        faults = NO_FAULTS
        if program.fault_rate:
            seed = int(self._state._generator.integers(1 << 63))
            faults = draw_faults(program, seed, 0, 1, lane_bits=0)._disturbances()
        self._reach(program.width)
        oldest = max(0, len(self._record) - program.lookback)
        history = np.frombuffer(self._record[oldest:], np.uint8)
        coins = self._state._toss(program.num_coins)
        results = run(program, self._state._table, coins, faults, history=history)
        self._record += results.measurements.tobytes()

    def do_pauli_string(self, pauli_string: stim.PauliString) -> None:
        """Apply a Pauli product as a gate."""
        terms = self._terms(str(pauli_string).lstrip("+-").removeprefix("i") or "+")
        self._state._table.apply_pauli(terms)

    def do_tableau(self, tableau: stim.Tableau, targets: list[int]) -> None:
        """Apply a Clifford gate, given by its tableau."""
        qubits = [_qubit(target) for target in targets]
        preimages = invert(images(tableau))
        if preimages is None or not len(tableau) == len(qubits) == len(set(qubits)):
            raise ValueError(f"a tableau on {len(tableau)} qubits needs as many distinct targets")
        self._reach(max(qubits, default=-1) + 1)
        if qubits:
            self._state._table.apply_clifford(preimages, np.array(qubits))

    def measure(self, target: int) -> bool:
        """Measure Z on a qubit."""
        return self.measure_observable(f"Z{_qubit(target)}")

    def measure_many(self, *targets: Any) -> list[bool]:
        """Measure Z on each qubit."""
        before = len(self._record)
        self.do_circuit(_instruction("M", targets))
        return [*map(bool, self._record[before:])]

    def measure_observable(self, observable: object, *, flip_probability: float = 0.0) -> bool:
        """Measure a Pauli product. A flip changes the record only."""
        if not 0 <= flip_probability <= 1:
            raise ValueError(f"flip_probability must be from 0 to 1, not {flip_probability}")
        terms, generator = self._terms(observable), self._state._generator
        outcome = self._state._table.measure(terms, int(generator.integers(2)))
        if flip_probability:
            outcome ^= generator.random() < flip_probability
        self._record.append(outcome)
        return bool(outcome)

    def measure_kickback(self, target: int) -> tuple[bool, stim.PauliString | None]:
        """Measure Z, and give a Pauli that swaps the two states it could have left, if two."""
        terms = self._terms(f"Z{_qubit(target)}")
        reading = self._state._table.read(terms)
        kickback = None
        if reading.is_random:
            kickback = stim.PauliString(spell(self._state._table.letters(0, reading.pivots[0])))
        return self.measure(target), kickback

    def current_measurement_record(self) -> list[bool]:
        """Every recorded outcome so far."""
        return [*map(bool, self._record)]

    def peek_observable_expectation(self, observable: object) -> int:
        """The quantum expectation, +1, -1 or 0. It shows no hidden value; `value` does."""
        pauli = parse_pauli(observable)
        held = pauli.qubits < self.num_qubits
        if (pauli.codes[~held] & 1).any():  # Qubits that are not held yet are in |0>.
            return 0
        reading = self._state._table.read(
            pauli._replace(codes=pauli.codes[held]).terms(pauli.qubits[held])
        )
        return 0 if reading.is_random else 1 - 2 * reading.outcome

    def _peek(self, letter: str, target: int) -> int:
        self._reach(_qubit(target) + 1)
        return self.peek_observable_expectation(f"{letter}{int(target)}")

    def peek_x(self, target: int) -> int:
        """The expectation of X."""
        return self._peek("X", target)

    def peek_y(self, target: int) -> int:
        """The expectation of Y."""
        return self._peek("Y", target)

    def peek_z(self, target: int) -> int:
        """The expectation of Z."""
        return self._peek("Z", target)

    def peek_bloch(self, target: int) -> stim.PauliString:
        """The one-qubit Pauli that stabilizes the qubit, or I if it is entangled."""
        for letter in "XYZ":
            if expectation := self._peek(letter, target):
                return stim.PauliString(letter) * expectation
        return stim.PauliString("I")

    def postselect_observable(self, observable: object, *, desired_value: bool = False) -> None:
        """Measure, given the outcome. If the hidden value disagrees, C_k is negated first."""
        terms, table = self._terms(observable), self._state._table
        reading = table.read(terms)
        if reading.outcome != bool(desired_value):
            if not reading.is_random:
                raise ValueError(
                    f"It's impossible to postselect {excerpt(str(observable))} into outcome"
                    f" {int(desired_value)}: the state is certain to give {reading.outcome}"
                )
            table.negate(1, reading.pivots[0])
        table.measure(terms, int(self._state._toss(1)[0]))

    def _postselect(self, letter: str, targets: int | Iterable[int], desired_value: bool) -> None:
        qubits = [*map(_qubit, targets if isinstance(targets, Iterable) else [targets])]
        self._reach(max(qubits, default=-1) + 1)
        for qubit in qubits:
            self.postselect_observable(f"{letter}{qubit}", desired_value=desired_value)

    def postselect_x(self, targets: int | Iterable[int], *, desired_value: bool) -> None:
        """Postselect X on each qubit."""
        self._postselect("X", targets, desired_value)

    def postselect_y(self, targets: int | Iterable[int], *, desired_value: bool) -> None:
        """Postselect Y on each qubit."""
        self._postselect("Y", targets, desired_value)

    def postselect_z(self, targets: int | Iterable[int], *, desired_value: bool) -> None:
        """Postselect Z on each qubit."""
        self._postselect("Z", targets, desired_value)

    def canonical_stabilizers(self) -> list[stim.PauliString]:
        """The stabilizers in Stim's standard form."""
        return _convert.canonical_stabilizers(self._state._table)

    def current_inverse_tableau(self) -> stim.Tableau:
        """The inverse of `to_tableau(self.state)`. Its generators may differ from Stim's."""
        return inverse_tableau(self._state._table)

    def state_vector(self, *, endian: Endian = "little") -> NDArray[np.complex64]:
        """The 2^n amplitudes."""
        STATE_VECTOR_QUBITS.check(self.num_qubits)
        vector: NDArray[np.complex64]
        vector = _convert.to_tableau(self._state).to_state_vector(endian=endian)
        return vector

    def set_inverse_tableau(self, new_inverse_tableau: stim.Tableau) -> None:
        """Prepare a quantum state, with fresh hidden values."""
        self._prepare(table_of_inverse(new_inverse_tableau))

    def set_state_from_stabilizers(
        self,
        stabilizers: Iterable[stim.PauliString],
        *,
        allow_redundant: bool = False,
        allow_underconstrained: bool = False,
    ) -> None:
        """Prepare a quantum state, with fresh hidden values."""
        paulis = [*map(parse_pauli, stabilizers)]
        self._prepare(complete(paulis, allow_redundant, allow_underconstrained))

    def set_state_from_state_vector(self, state_vector: Iterable[float], *, endian: Endian) -> None:
        """Prepare a quantum state, with fresh hidden values."""
        tableau = stim.Tableau.from_state_vector(state_vector, endian=endian)
        self._prepare(table_of(tableau))

    def set_num_qubits(self, new_num_qubits: int) -> None:
        """Add qubits in |0>, or measure the highest in Z and discard them."""
        count = whole_number(new_num_qubits, "new_num_qubits")
        self._reach(count)
        dropped = []
        for qubit in range(count, self.num_qubits):
            # Once Z and then X are stored as one pair, no other pair acts on this qubit.
            dropped.append(int(self._state._table.read(self._terms(f"Z{qubit}")).pivots[0]))
            self._state.measure(f"Z{qubit}")
            self._state.measure(f"X{qubit}", pivot=dropped[-1])
        if dropped:
            kept = np.setdiff1d(np.arange(self.num_qubits), dropped)
            self._state._table = self._state._table.reordered(kept)

    def _prepare(self, table: Table) -> None:
        table.negate_conjugates(self._state._toss(table.num_qubits))
        self._state._table = table

    def _reach(self, num_qubits: int) -> None:
        old, table = self.num_qubits, self._state._table
        if num_qubits > old:
            table.grow(num_qubits)
            table.negate_conjugates(np.pad(self._state._toss(num_qubits - old), (old, 0)))

    def _terms(self, observable: object) -> Terms:
        pauli = parse_pauli(observable)
        self._reach(pauli.length)
        return pauli.terms(pauli.qubits)
