"""Published circuits, and cases of kinds that broke other simulators. Skipped without them."""

import json
import math
from collections import Counter
from fractions import Fraction

import pytest
import stim

import ontiq_stim
from ontiq_fuzz import check
from ontiq_fuzz._oracles import AffineSet

pytestmark = pytest.mark.filterwarnings("ignore:.*non-Clifford")
SHOTS = 4096


def assert_distributed(records, expected, name):
    counts = Counter("".join("01"[bit] for bit in row) for row in records.tolist())
    assert set(counts) == set(expected), name
    for bits, p in expected.items():
        assert abs(counts[bits] - SHOTS * p) <= 5 * math.sqrt(SHOTS * p * (1 - p)), name


def test_cases(shared, tmp_path):
    cases = json.loads((shared / "cases.json").read_text())
    assert cases
    for case in cases:
        name, circuit = case["name"], case["circuit"]
        if "parse_error" in case:
            with pytest.raises(ValueError, match="line 1"):
                ontiq_stim.compile_sampler(circuit)
            continue
        measuring = ontiq_stim.compile_sampler(circuit, seed=1)
        detecting = ontiq_stim.compile_detector_sampler(circuit, seed=1)
        results = measuring.sample(SHOTS), *detecting.sample(SHOTS, separate_observables=True)
        for key, records in zip(("measurements", "detectors", "observables"), results, strict=True):
            if key in case:
                assert_distributed(records, case[key], name)
        if file := case.get("file"):
            options = {"filepath": tmp_path / "out", "format": file["format"]}
            if file["sampler"] == "detector":
                detecting.sample_write(file["shots"], append_observables=True, **options)
            else:
                measuring.sample_write(file["shots"], **options)
            expected = file["text"].encode() if "text" in file else bytes.fromhex(file["hex"])
            assert (tmp_path / "out").read_bytes() == expected, name


def test_circuits_agree_with_stim(shared):
    report = check(*sorted(shared.glob("circuits/*.stim")), seed=1, shots=4096)
    assert report and report.circuits, str(report)


def test_distributions_have_the_rank_and_support_of_stims_samples(shared):
    for path in sorted(shared.glob("circuits/*.stim")):
        circuit = stim.Circuit.from_file(path).without_noise()
        exact = ontiq_stim.distribution(circuit)
        samples = circuit.compile_sampler(seed=1).sample(exact.num_random_bits + 70)
        assert len(AffineSet.of_samples(samples).basis) == exact.num_random_bits, path
        chance = Fraction(1, 2**exact.num_random_bits)
        assert {exact.probability(row) for row in samples} == {chance}, path
