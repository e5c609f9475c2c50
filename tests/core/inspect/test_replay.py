import json

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

from ontiq import Fault
from ontiq_fuzz import strategies
from ontiq_fuzz._circuits import Place, unrolled
from ontiq_stim import compile_detector_sampler, compile_sampler
from workloads import surface_code


def with_certain_errors(circuit, faults):
    """The noiseless circuit, with these faults written in with probability 1."""
    written = stim.Circuit()
    for place, instruction in unrolled(circuit):
        here = [fault for fault in faults if Place(fault.offset, fault.iteration) == place]
        flipped = {fault.target for fault in here if fault.record is not None}
        if instruction.num_measurements:
            for index, group in enumerate(instruction.target_groups()):
                name = instruction.name
                if name.startswith("HERALDED"):
                    name, group = "MPAD", [0]
                elif name == "MPP":
                    group = [t for target in group for t in (stim.target_combiner(), target)][1:]
                written.append(name, group, int(index in flipped))
        elif not stim.gate_data(instruction.name).is_noisy_gate:
            written.append(instruction)
        for fault in here:
            written += stim.Circuit(f"E(1) {fault.product.replace('*', ' ')}")
    return written


def deterministic_detectors(circuit):
    samples = circuit.without_noise().compile_detector_sampler(seed=0).sample(64)
    return ~samples.any(axis=0)


@given(strategies.circuits(noisy=True), st.integers(0, 10**12))
def test_a_replay_is_its_row_and_its_faults_explain_its_detectors(circuit, shot):
    measuring, detecting = compile_sampler(circuit, 7), compile_detector_sampler(circuit, 7)
    replay = detecting.replay(shot)
    detectors, observables = detecting.sample(1, first_shot=shot, separate_observables=True)
    assert np.array_equal(replay.measurements, measuring.sample(1, first_shot=shot)[0])
    assert np.array_equal(replay.detectors, detectors[0])
    assert np.array_equal(replay.observables, observables[0])
    assert measuring.replay(shot).faults == replay.faults
    theirs = with_certain_errors(circuit, replay.faults).compile_detector_sampler().sample(1)[0]
    fixed = deterministic_detectors(circuit)
    assert np.array_equal(replay.detectors[fixed], theirs[fixed])


@given(strategies.circuits(), st.integers(0, 2000))
def test_stims_converter_turns_our_measurements_into_our_detectors(circuit, first_shot):
    sweep = np.random.default_rng(first_shot).random((600, circuit.num_sweep_bits)) < 0.5
    options = {"first_shot": first_shot, "sweep_bits": sweep}
    theirs = circuit.compile_m2d_converter().convert(
        measurements=compile_sampler(circuit, 1).sample(600, **options),
        sweep_bits=sweep,
        append_observables=False,
    )
    ours, fixed = (
        compile_detector_sampler(circuit, 1).sample(600, **options),
        deterministic_detectors(circuit),
    )
    assert np.array_equal(ours[:, fixed], theirs[:, fixed])


def test_sweep_bits_reach_their_own_shots(cli):
    circuit = "CX sweep[0] 0 sweep[9] 1\nM 0 1"
    sweep = np.random.default_rng(0).random((700_000, 10)) < 0.5
    sampler = compile_sampler(circuit)
    for bits in (sweep, np.packbits(sweep, axis=1, bitorder="little")):
        assert np.array_equal(
            sampler.sample(len(sweep), sweep_bits=bits, first_shot=9), sweep[:, ::9]
        )
    assert sampler.replay(3, sweep_bits=[0] * 9 + [1]).measurements.tolist() == [False, True]
    for format in ("01", "b8", "r8", "hits", "dets"):
        stim.write_shot_data_file(data=sweep[:50], path="bits", format=format, num_measurements=10)
        flags = ["--in=circuit", "--sweep=bits", "--sweep_format", format]
        out = cli("sample", *flags, circuit=circuit)[1].decode()
        assert out.split() == [f"{int(row[0])}{int(row[9])}" for row in sweep[:50]]
        report = json.loads(cli("replay", *flags, "--seed=1", "--shot=7", "--json")[1])
        assert report["measurements"] == sweep[7, ::9].tolist()
    assert "50 rows, but --shots is 3" in cli("sample", *flags, "--shots=3")[2]
    assert "bits: the file is empty" in cli("sample", *flags, bits="")[2]
    assert "bits, line 2: " in cli("sample", *flags[:2], bits="0" * 10 + "\n01\n")[2]


NESTED = """
    TICK
    REPEAT 2 {
        REPEAT 3 {
            X_ERROR[inner](1) 5
            TICK
        }
        MZZ[outer](1) 5 7
    }
    HERALDED_PAULI_CHANNEL_1(0, 0, 1, 0) 7
    E(1) X5 Z7 Y9
"""


def test_faults_say_where_they_are():
    faults = compile_sampler(NESTED).replay(0).faults
    assert [fault.tick for fault in faults] == [1, 2, 3, 4, 4, 5, 6, 7, 7, 7]
    inner, misread, herald, correlated = faults[5], faults[7], faults[8], faults[9]
    assert (inner.instruction, inner.tag, inner.product) == ("X_ERROR", "inner", "X5")
    assert (inner.offset, inner.iteration) == ((1, 0, 0), (1, 1))
    assert (misread.tag, misread.qubits, misread.record, misread.herald) == (
        "outer",
        (5, 7),
        1,
        False,
    )
    assert (herald.pauli, herald.record, herald.herald) == ("Y", 2, True)
    assert (correlated.qubits, correlated.pauli) == ((5, 7, 9), "XZY")


def test_the_state_at_each_tick():
    sampler = compile_sampler(NESTED, seed=1)
    replay = sampler.replay(0)
    assert [replay.state_at(tick).value("Z5") for tick in range(8)] == [0, 0, 1, 0, 1, 0, 1, 0]
    assert sampler.replay(0, tick=2).state == replay.state_at(2) != replay.state
    assert replay.state.num_qubits == 10
    replay.state.check_invariants()
    with pytest.raises(ValueError, match="tick must be less than 8"):
        replay.state_at(8)


def test_the_state_foretells_a_measurement_that_was_not_made():
    circuit = "H 0\nCX 0 2\nDEPOLARIZE2(0.5) 0 2\nM 0\n"
    for pauli in ("X2", "X0*Y2", "Z2"):
        records = compile_sampler(f"{circuit}MPP {pauli}", seed=4).sample(30)
        values = [
            compile_sampler(circuit, seed=4).replay(shot).state.value(pauli) for shot in range(30)
        ]
        assert values == records[:, 1].tolist()


def test_faults_can_be_left_out_and_added_with_the_same_coins():
    circuit = surface_code(3, 0.03)
    sampler = compile_detector_sampler(circuit, seed=1)
    replay = sampler.replay(11)
    assert len(replay.faults) > 2
    clean = sampler.replay(11, omit=replay.faults)
    assert not clean.faults and not clean.detectors.any()
    assert clean.state == compile_sampler(circuit.without_noise(), seed=1).replay(11).state
    alone = [
        sampler.replay(11, omit=replay.faults, add=[fault]).detectors for fault in replay.faults
    ]
    assert np.array_equal(np.bitwise_xor.reduce(alone), replay.detectors)


def test_faults_of_ones_own():
    sampler = compile_sampler("M 0\nTICK\nM 0\nCX rec[-1] 1\nM 1")
    flipped = sampler.replay(0, add=[Fault(tick=1, qubits=(0,), pauli="X")])
    assert flipped.measurements.tolist() == [False, True, True]
    assert sampler.replay(0, add=[Fault(record=1)]).measurements.tolist() == [False, True, True]
    for options, message in [
        ({"add": [Fault(record=3)]}, "record must be less than 3"),
        ({"add": [Fault(qubits=(2,), pauli="X")]}, "qubit must be less than 2"),
        ({"add": [Fault(qubits=(0,), pauli="XX")]}, "for each of its qubits"),
        ({"add": [Fault(tick=2)]}, "tick must be less than 2"),
        ({"omit": [Fault(record=0)]}, "cannot omit"),
    ]:
        with pytest.raises(ValueError, match=message):
            sampler.replay(0, **options)


def test_faults_in_bulk_are_those_of_each_replay():
    sampler = compile_detector_sampler(surface_code(3, 0.02), seed=2)
    table = sampler.faults(2000, first_shot=500)
    assert len(table) > 4096 and set(table.shot) <= set(range(500, 2500))
    for shot in (500, 511, 512, 2499):
        assert [table[i] for i in np.flatnonzero(table.shot == shot)] == sampler.replay(shot).faults
    last = table[-1]
    assert table.sources[table.source[-1]] == (last.instruction, last.tag, last.offset)
    assert "".join("IXYZ"[code] for code in table.paulis[table.starts[-2] :]) == last.pauli


def test_far_apart_qubits_keep_their_numbers():
    state = compile_sampler("X 16000000\nM 0").replay(0).state
    assert (state.num_qubits, state.qubits) == (2, [0, 16_000_000])
    assert state.value("Z16000000") == 1
    with pytest.raises(ValueError, match="qubit 1 is not one"):
        state.value("Z1")


def test_the_command(cli):
    flags = ["replay", "--in=circuit", "--seed=3", "--shot=81234", "--value", "Z5"]
    text = cli(*flags, "--omit=0", circuit=NESTED.replace("outer", "\x1b[2J"))[1].decode()
    assert "[1] tick 2: X5 from X_ERROR[inner] 5, iteration 0.1" in text
    assert "[0]" not in text and "\x1b" not in text and "value of Z5: 0" in text
    report = json.loads(cli(*flags, "--json", "--tick=2")[1])
    replay = compile_sampler(NESTED, 3).replay(81234, tick=2)
    assert (report["state"], report["values"]) == (str(replay.state), {"Z5": 1})
    assert [fault["tick"] for fault in report["faults"]] == [f.tick for f in replay.faults]
    assert "has 10 faults" in cli(*flags, "--omit=10")[2]
