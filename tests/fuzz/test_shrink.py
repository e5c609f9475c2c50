import stim

from ontiq_fuzz._circuits import Case, text_of
from ontiq_fuzz._shrink import shrink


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
