"""Converting large states. Stim has no ontic states, so these times have no peer."""

from collections.abc import Iterator
from functools import partial

import stim

import ontiq_stim
from race import seconds
from workloads import monitored


def conversions(num_qubits: int) -> Iterator[tuple[str, float]]:
    """The dense tableau is that of 30 monitored layers without their measurements."""
    simulator = stim.TableauSimulator()
    for instruction in monitored(num_qubits, 30):
        if instruction.name != "M":
            simulator.do(instruction)
    tableau = simulator.current_inverse_tableau()
    state = ontiq_stim.from_tableau(tableau, keep_conjugate_signs=True)
    back = []
    dense = [tableau.z_output(qubit) for qubit in range(num_qubits)]
    ghz = ["X" * num_qubits, *(f"Z{q - 1}*Z{q}" for q in range(1, num_qubits))]
    for name, work in {
        "`from_simulator`, dense": partial(ontiq_stim.from_simulator, simulator),
        "`from_tableau`, dense": partial(ontiq_stim.from_tableau, tableau),
        "`to_tableau`, dense": lambda: back.append(ontiq_stim.to_tableau(state)),
        "`from_stabilizers`, GHZ": partial(ontiq_stim.from_stabilizers, ghz),
        "`from_stabilizers`, dense": partial(ontiq_stim.from_stabilizers, dense),
    }.items():
        yield f"{name}, {num_qubits:,} qubits", seconds(work)
    if back != [tableau]:
        raise SystemExit("the tableau did not come back the same")
