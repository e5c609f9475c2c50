import stim

from ontiq_fuzz._circuits import Case, text_of
from ontiq_fuzz._shrink import shrink


def test_shrinking_keeps_every_digit():
    circuit = stim.Circuit("H 5 6\nREPEAT 3 {\nX_ERROR[t](0.123456789) 7 8\nM 7\n}")
    small = shrink(Case(circuit), lambda case: "X_ERROR" in str(case.circuit)).circuit
    assert text_of(small) == "X_ERROR(0.123456789) 0"
