import itertools

import numpy as np
import pytest
import stim
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from ontiq._sampling.batch import Batch
from ontiq._sampling.chunking import empty_rows
from ontiq._sampling.frames.frame_walk import DETECTORS
from ontiq._sampling.symptoms import tabulation
from ontiq._sampling.symptoms.tabulation import symptom_table
from ontiq_fuzz import strategies
from ontiq_stim import compile_detector_sampler, distribution
from ontiq_stim._circuits.parsing import load
from workloads import surface_code

LAYOUTS = list(itertools.product([False, True], repeat=3))
RANGES = [(0, 512), (300, 800), (511, 1), (1020, 7)]


def any_table(circuit):
    """A long program makes any table worth its cost."""
    return symptom_table(load(circuit)._replace(length=10**7))


def same_bytes(circuit, layouts=LAYOUTS, ranges=RANGES):
    """Hold the table to the frame kernel. False if there is no table."""
    table = any_table(circuit)
    for layout, (first, shots) in itertools.product(layouts, ranges) if table else ():
        framed = Batch(load(circuit), 1, DETECTORS, np.zeros(0, np.uint8), *layout)
        wanted = empty_rows(framed.widths, shots)
        framed.fill(first, wanted, None, np.zeros(1, np.uint8))
        fenced = [np.full((shots + 20, rows.shape[1]), 0xA5, np.uint8) for rows in wanted]
        inside = [rows[10:-10] for rows in fenced]
        framed._replace(symptoms=table).fill(first, inside, None, np.zeros(1, np.uint8))
        for rows, expected in zip(fenced, wanted, strict=True):
            assert np.array_equal(rows, np.pad(expected, ((10, 10), (0, 0)), constant_values=0xA5))
    return table is not None


def one_site(detectors, observables=(), length=None):
    """A circuit with one noise site, which flips just these."""
    lines = ["X_ERROR(0.3) 0", "M 0"]
    count = max(detectors, default=-1) + 1 if length is None else length
    lines += ["DETECTOR" + " rec[-1]" * (index in detectors) for index in range(count)]
    return "\n".join(lines + [f"OBSERVABLE_INCLUDE({index}) rec[-1]" for index in observables])


@pytest.mark.parametrize(
    ("task", "distance", "p"),
    [
        ("surface_code:rotated_memory_x", 7, 0.003),
        ("surface_code:unrotated_memory_z", 3, 0.7),
        ("color_code:memory_xyz", 13, 2e-4),
        ("repetition_code:memory", 4, 0.1),
    ],
)
def test_codes(task, distance, p):
    noise = {"after_clifford_depolarization": p, "before_measure_flip_probability": p}
    assert same_bytes(stim.Circuit.generated(task, distance=distance, rounds=9, **noise))


@pytest.mark.parametrize(("gap", "entries"), [(1, 1), (18, 1), (19, 1), (56, 1), (57, 2), (64, 2)])
@pytest.mark.parametrize("first", [0, 7])
def test_symptoms_at_the_edges_of_windows(gap, entries, first):
    symptoms = range(first, first + 4 * gap, gap)
    assert len(any_table(one_site(symptoms)).masks) == entries
    assert same_bytes(one_site(symptoms))
    assert same_bytes(one_site([first], symptoms))


@pytest.mark.parametrize("length", [0, 1, 8, 9, 56, 57, 64, 65, 72])
def test_rows_about_as_long_as_a_word(length):
    assert same_bytes(one_site({0, length - 1}, [0, 2], length))


def test_quiet_operations_still_end_a_chain_of_correlated_errors():
    chain = "E({}) X0\nELSE_CORRELATED_ERROR(0.4) X1\nMR 0 1\nDETECTOR rec[-1]\nDETECTOR rec[-2]\n"
    assert same_bytes("".join(map(chain.format, [0.5, 1e-9, 0.9, 0, 0.001] * 3)))


def test_heralds():
    noise = "HERALDED_ERASE(0.2) 0 1\nHERALDED_PAULI_CHANNEL_1(0.3, 0.4, 0, 0.1) 0\nMR(0.1) 0 1\n"
    detectors = "".join(f"DETECTOR rec[-{back}]\n" for back in range(1, 6))
    assert same_bytes(f"REPEAT 5 {{\n{noise}{detectors}}}")


@settings(max_examples=250)
@given(strategies.circuits(max_qubits=66, noisy=True), st.randoms(use_true_random=True))
def test_tables_follow_every_instruction(circuit, rng):
    """Each outcome that earlier ones fix becomes a detector or an observable, at the end."""
    items, circuit = circuit.flattened(), stim.Circuit()
    for item in items:
        if item.name not in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            circuit.append(item)
    exact, count = distribution(circuit, without_noise=True), circuit.num_measurements
    fixed = [[index] for index in exact.certain]
    fixed += [[index, *relation.outcomes] for index, relation in exact.dependent.items()]
    for members in fixed:
        name = rng.choice(["DETECTOR", "DETECTOR", f"OBSERVABLE_INCLUDE({rng.randrange(11)})"])
        circuit += stim.Circuit(f"{name} {' '.join(f'rec[{m - count}]' for m in members)}")
    assume(same_bytes(circuit, [(False, True, True)], [(300, 600)]))


def test_rounds_share_their_entries_even_when_flattened():
    sizes = [len(any_table(surface_code(5, rounds=rounds).flattened()).masks) for rounds in (6, 40)]
    assert sizes[0] == sizes[1]


@pytest.mark.parametrize("limit", ["_MOST_ENTRIES", "_MOST_STEPS", "_MOST_SETS"])
def test_there_is_a_table_from_some_value_of_each_limit_on(limit, monkeypatch):
    made = []
    for value in range(1, 12):
        monkeypatch.setattr(tabulation, limit, value)
        made.append(same_bytes(one_site([0, 60, 120], [0]), LAYOUTS[-1:], RANGES[:1]))
    assert made == sorted(made) and made[-1] and not made[0]


def test_when_there_is_no_table():
    assert any_table(one_site(range(31))) and not any_table(one_site(range(32)))
    assert not any_table("H 0\nM 0\nDETECTOR rec[-1]")
    assert not any_table("M 0\nMX 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    assert symptom_table(load(surface_code(5, 0.001)))
    assert not symptom_table(load(surface_code(5, 0.1)))  # Frames are faster.


@pytest.mark.parametrize("option", ["prepend", "append", "separate"])
def test_a_sampler_turns_to_the_table_and_no_shot_changes(option):
    sampler = compile_detector_sampler(surface_code(5, 0.002), seed=2)
    options = {f"{option}_observables": True, "first_shot": 77, "bit_packed": True}
    framed = sampler.sample(31_000, **options)
    assert "_symptoms" not in vars(sampler)
    tabled = sampler.sample(31_000, **options)
    assert vars(sampler)["_symptoms"]
    assert np.array_equal(np.hstack(framed), np.hstack(tabled))
