"""A rewritten circuit must mean what the original does. Stim runs both.

Both start in |0>, and are compared with all sweep bits 0 and with some of them set.
"""

from collections.abc import Iterator
from random import Random

import numpy as np
import stim

from ontiq._native import Bits

from .._circuits import Case, Difference, Line, circuit_of, features_of, lines_of
from .._oracles import AffineSet
from .._targets import Rewriter
from .significance import compare_samples
from .trial import Trial, expect_equal

_PAULIS = {"CX": "X", "XCZ": "X", "CY": "Y", "YCZ": "Y", "CZ": "Z"}
_CONVERTED_SHOTS = 256


def rewritten_records(subject: Rewriter, trial: Trial) -> None:
    """The records have the same distribution."""
    for old, new in _pairs(subject, trial):
        expect_equal(new.num_measurements, old.num_measurements, "the number of measurements")
        _compare_records(old, new, trial)


def rewritten_parities(subject: Rewriter, trial: Trial) -> None:
    """From any record that can occur, both work out the same detectors and observables."""
    for old, new in _pairs(subject, trial):
        expect_equal(new.num_measurements, old.num_measurements, "the number of measurements")
        _expect_same_counts(old, new)
        records = old.compile_sampler(seed=trial.seed).sample(_CONVERTED_SHOTS)
        differs = _parities(old, records) ^ _parities(new, records)
        if any(_observes_paulis(circuit) for circuit in (old, new)):  # No record shows those.
            differs = differs[:, : old.num_detectors]
        # A constant does not count, since each is reported against a run without noise.
        for index in np.flatnonzero((differs != differs[0]).any(axis=0))[:1]:
            name = f"D{index}" if index < old.num_detectors else f"L{index - old.num_detectors}"
            raise Difference(f"{name} is another parity of the record than in the original")


def rewritten_detectors(subject: Rewriter, trial: Trial) -> None:
    """Detectors and observables have the same distribution, whatever became of the records."""
    for old, new in _pairs(subject, trial):
        _expect_same_counts(old, new)
        if old.num_detectors + old.num_observables:
            theirs, ours = (
                circuit.compile_detector_sampler(seed=trial.seed + at).sample(
                    trial.shots, append_observables=True
                )
                for at, circuit in enumerate((old, new))
            )
            try:
                compare_samples(ours, theirs, trial, [], "the original")
            except Difference as difference:
                raise Difference(f"of the detectors and observables, {difference}") from None


def rewritten_state(subject: Rewriter, trial: Trial) -> None:
    """The original's qubits end in the same state, given the record.

    Each one's stabilizers are measured on both, as one set cannot show that the other is purer.
    """
    for old, new in _pairs(subject, trial):
        expect_equal(new.num_measurements, old.num_measurements, "the number of measurements")
        for products in dict.fromkeys(_stabilizers(one, old.num_qubits) for one in (old, new)):
            end = circuit_of([Line("MPP", products)])
            try:
                _compare_records(old + end, new + end, trial)
            except Difference as difference:
                shown = " ".join(products)
                shown = shown[:100] + " ..." * (len(shown) > 100)
                raise Difference(f"with MPP {shown} added at the end, {difference}") from None


def _pairs(subject: Rewriter, trial: Trial) -> Iterator[tuple[stim.Circuit, stim.Circuit]]:
    if trial.rewritten is None:
        trial.rewritten = subject.ask(trial.case)
    old, new = trial.case.prepared, trial.rewritten.circuit
    try:
        new.compile_detector_sampler().sample(1)
    except (ValueError, IndexError) as error:
        raise Difference(f"expected a circuit that Stim can run: {error}") from None
    yield old, new
    if old.num_sweep_bits or new.num_sweep_bits:
        for seed in (None, trial.seed):
            yield _swept(old, seed), _swept(new, seed)


def _swept(circuit: stim.Circuit, seed: int | None) -> stim.Circuit:
    """With Pauli gates for the sweep bits that the seed sets, or with no seed for all."""
    lines = []
    for line in lines_of(circuit):
        if "sweep[" not in "".join(line.words):
            lines.append(line)
            continue
        for pair in line.groups:
            qubit, bit = sorted(pair, key=lambda word: word.startswith("sweep"))
            if not bit.startswith("sweep"):
                lines.append(line.on([pair]))
            elif qubit.isdigit() and (seed is None or Random(f"{seed} {bit}").randrange(2)):
                lines.append(Line(_PAULIS[line.name], (qubit,)))
    return circuit_of([Line("I", (str(max(1, circuit.num_qubits) - 1),)), *lines])


def _compare_records(old: stim.Circuit, new: stim.Circuit, trial: Trial) -> None:
    """Exactly, unless there is noise: a rewriter may turn certain noise into gates."""
    before, after = Case(old), Case(new)
    support = AffineSet.of_circuit(before.noiseless.circuit, trial.seed)
    if before.noiseless is before and after.noiseless is after:
        ours = AffineSet.of_circuit(new, trial.seed)
        if (index := ours.first_unlike(support)) is not None:
            found, expected = ours.describe(index), support.describe(index)
            raise Difference(f"m{index} is {found}, but {expected} in the original")
        trial.random += len(support.basis)
        trial.deterministic += support.width - len(support.basis)
    elif support.width:
        expected, found = (
            circuit.compile_sampler(seed=trial.seed + at).sample(trial.shots)
            for at, circuit in enumerate((old, new))
        )
        bias = compare_samples(found, expected, trial, support.fixed_parities, "the original")
        trial.detectable_bias = max(trial.detectable_bias, bias)


def _expect_same_counts(old: stim.Circuit, new: stim.Circuit) -> None:
    expect_equal(new.num_detectors, old.num_detectors, "the number of detectors")
    expect_equal(new.num_observables, old.num_observables, "the number of observables")


def _parities(circuit: stim.Circuit, records: Bits) -> Bits:
    converter = circuit.compile_m2d_converter(skip_reference_sample=True)
    bits: Bits = converter.convert(measurements=records, append_observables=True)
    return bits


def _observes_paulis(circuit: stim.Circuit) -> bool:
    lines = (line for line in lines_of(circuit) if line.name == "OBSERVABLE_INCLUDE")
    return any("pauli_observables" in features_of(line) for line in lines)


def _stabilizers(circuit: stim.Circuit, count: int) -> tuple[str, ...]:
    """Those of the first qubits after one run without noise, once any others are reset."""
    simulator = stim.TableauSimulator(seed=0)
    simulator.do(circuit.without_noise())
    simulator.set_num_qubits(count)
    return tuple(
        "*".join(f"{'_XYZ'[pauli[qubit]]}{qubit}" for qubit in pauli.pauli_indices())
        for pauli in simulator.canonical_stabilizers()
    )
