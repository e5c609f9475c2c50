"""One ontic state and Stim's tableau simulator, measurement by measurement."""

import stim

from ..._circuits import BASES, Difference, alone, product_of, unrolled
from ..._targets import Engine, Stepper
from ..trial import Trial

_SMALL = 8  # Larger states have their stabilizers compared after every so many measurements.


def lockstep(subject: Engine, trial: Trial) -> None:
    """Both agree on what is deterministic, on its value, and on the stabilizers that result."""
    case = trial.case.noiseless
    ours, theirs = subject.stepper(case, trial.seed), stim.TableauSimulator(seed=0)
    if case.initial is not None:
        theirs.set_inverse_tableau(case.initial.inverse())
    theirs.set_num_qubits(case.num_qubits)
    waiting, count = stim.Circuit(), 0
    stride = 1 if case.num_qubits <= _SMALL else case.num_qubits

    def both_do(circuit: stim.Circuit) -> None:
        if len(circuit):
            ours.do(circuit)
            theirs.do(circuit)
            circuit.clear()

    for _, instruction in unrolled(case.circuit):
        name = instruction.name
        if name not in BASES and name != "MPP":
            waiting.append(instruction)
            continue
        both_do(waiting)
        for group in instruction.target_groups():
            pauli = product_of(name, group)
            where = f"measurement {count} ({name} of {_short(pauli)})"
            expected, found = (s.peek_observable_expectation(pauli) for s in (theirs, ours))
            if found != expected:
                raise Difference(f"{where} has expectation {found}, but {expected} in Stim")
            if not expected:
                theirs.postselect_observable(pauli, desired_value=bool(ours.value(pauli)))
            if name.startswith("M"):
                trial.deterministic += expected != 0
                trial.random += expected == 0
            waiting.append(alone(name, group))
            both_do(waiting)
            count += 1
            if count % stride == 0:
                _compare(ours, theirs, f"after {where}")
    both_do(waiting)
    _compare(ours, theirs, "at the end")


def _compare(ours: Stepper, theirs: stim.TableauSimulator, when: str) -> None:
    if ours.current_measurement_record() != theirs.current_measurement_record():
        raise Difference(f"{when}, the record is not Stim's")
    try:
        stabilizers = ours.stabilizers()
    except ValueError as error:
        raise Difference(f"{when}, {error}") from None
    inverse = theirs.current_inverse_tableau()
    for stabilizer in stabilizers:
        undone = inverse(stabilizer)
        if undone.sign != 1 or undone.pauli_indices("XY"):
            raise Difference(f"{when}, {_short(stabilizer)} does not stabilize Stim's state")


def _short(pauli: stim.PauliString) -> str:
    text = "*".join(f"{'_XYZ'[pauli[qubit]]}{qubit}" for qubit in pauli.pauli_indices()[:8])
    return "-" * bool(pauli.sign == -1) + (text or "I") + "..." * bool(pauli.weight > 8)
