from collections import Counter

import pytest
import stim

from ontiq_fuzz import Failure
from ontiq_fuzz._circuits import Case, text_of
from ontiq_fuzz._shrink import shrink, size_of


def test_shrinking_keeps_every_digit():
    circuit = stim.Circuit("H 5 6\nREPEAT 3 {\nX_ERROR[t](0.123456789) 7 8\nM 7\n}")
    small = shrink(Case(circuit), lambda case: "X_ERROR" in str(case.circuit)).circuit
    assert text_of(small) == "X_ERROR(0.123456789) 0"


def test_measurements_within_a_lookback_are_deleted():
    def fails(case):
        *_, detector = case.circuit
        first = [stim.target_rec(-case.circuit.num_measurements)]
        return str(case.circuit).startswith("MX") and detector.targets_copy() == first

    circuit = stim.Circuit("MX 0\nM 1 2 3\nMY 4\nDETECTOR rec[-5]")
    small = shrink(Case(circuit), lambda case: len(case.circuit) and fails(case)).circuit
    assert small == stim.Circuit("MX 0\nDETECTOR rec[-1]")


def test_a_loop_that_is_needed_is_not_unrolled():
    circuit = stim.Circuit("REPEAT 400 {\nSQRT_X 0\nMY 0\n}")
    small = shrink(Case(circuit), lambda case: str(case.circuit.flattened()).count("SQRT") > 256)
    assert str(small.circuit).startswith("REPEAT 257")
    assert size_of(small) <= 3


@pytest.mark.parametrize("qubit", ["0", "{0}"])
def test_many_lines_are_folded(qubit):
    def fails(case):
        items = case.circuit.flattened()
        counts = Counter(item.name for item in items for _ in item.targets_copy())
        return counts["C_XYZ"] >= 30 and counts["MY"] >= 30

    circuit = stim.Circuit("".join(map(f"C_XYZ {qubit}\nMY {qubit}\n".format, range(30))))
    small = shrink(Case(circuit), fails)
    assert fails(small) and size_of(small) <= 3


def test_a_printed_circuit_that_is_cut_says_so():
    circuit = stim.Circuit(f"M {'0 ' * 200}\n" + "H 0\nS 0\n" * 30)
    text = str(Failure("a case", "a check", "a message", Case(circuit), 0))
    assert "(cut: 21 more lines)" in text and "more characters)" in text
