"""The shortest way to make a gate of one or two qubits from a given set of gates."""

import itertools
from functools import cache

import stim

Step = tuple[str, tuple[int, ...]]  # A gate, and which of the made gate's qubits it acts on.

UNITARIES = frozenset(
    name
    for name, gate in stim.gate_data().items()
    if gate.is_unitary and not gate.takes_pauli_targets
)


@cache
def steps_for(name: str, gates: frozenset[str]) -> tuple[tuple[Step, ...], bool]:
    """The steps, and whether they are exact. If not, they are right up to Paulis, or none."""
    size = _size(name)
    reached = _reached(gates & UNITARIES, size)
    goal = _generators(size).translate(_action((name, tuple(range(size))), size))
    if goal in reached:
        return reached[goal], True
    signed = map(bytes, itertools.product(*((code, code ^ 1) for code in goal)))
    return min((reached[one] for one in signed if one in reached), key=len, default=()), False


@cache
def _reached(gates: frozenset[str], size: int) -> dict[bytes, tuple[Step, ...]]:
    """A breadth-first search. A Clifford is the codes of what it makes of each X and Z."""
    places = ((name, itertools.permutations(range(size), _size(name))) for name in sorted(gates))
    actions = {(name, on): _action((name, on), size) for name, ways in places for on in ways}
    queue = [_generators(size)]
    reached: dict[bytes, tuple[Step, ...]] = {queue[0]: ()}
    for clifford in queue:
        for step, action in actions.items():
            if (image := clifford.translate(action)) not in reached:
                reached[image] = (*reached[clifford], step)
                queue.append(image)
    return reached


def _size(name: str) -> int:
    return 2 if stim.gate_data(name).is_two_qubit_gate else 1


def _code(pauli: stim.PauliString) -> int:
    """Two bits for each letter, above one for the sign."""
    return int(sum(pauli[at] << 2 * at + 1 for at in range(len(pauli))) + (pauli.sign == -1))


def _generators(size: int) -> bytes:
    return bytes(letter << 2 * at + 1 for at in range(size) for letter in (1, 3))


@cache
def _action(step: Step, size: int) -> bytes:
    """What a step makes of each code, as a table for `bytes.translate`."""
    table, tableau = bytearray(256), stim.Tableau.from_named_gate(step[0])
    for letters in itertools.product(range(4), repeat=size):
        for pauli in (stim.PauliString(letters), -stim.PauliString(letters)):
            table[_code(pauli)] = _code(pauli.after(tableau, targets=step[1]))
    return bytes(table)
