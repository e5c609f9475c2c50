from random import Random

import pytest
import stim

from ontiq_fuzz._circuits import (
    Case,
    circuit_of,
    features_of,
    flat_circuit,
    in_gates,
    items_in,
    lines_of,
)
from ontiq_fuzz._generate import Scope, short_case
from ontiq_fuzz._oracles import AffineSet
from ontiq_fuzz._targets import example_of

SETS = ["H S CX M R", "SQRT_X S CZ MX RY", "C_XYZ H_XY ISWAP MPP R", "H S XCY MYY RX"]
EXACT = [
    name
    for name, gate in stim.gate_data().items()
    if gate.is_unitary or gate.is_reset or (name[0] == "M" and name != "MPAD")
]
CASES = [short_case(Random(seed), 0, Scope(4, with_initial=False)) for seed in range(25)]


@pytest.mark.parametrize("gates", SETS)
def test_each_gate_and_measurement_keeps_its_flows(gates):
    gates = frozenset(gates.split())
    examples = [example_of(name) for name in EXACT]
    examples += lines_of(stim.Circuit("SPP !Y0*X1*Z2\nMPP Y0*X1*Y2 X1\nMRY 0 0\nISWAP 0 1 1 2"))
    for line in examples:
        lines, exact = in_gates([line], gates)
        old, new = (stim.Circuit("I 2") + circuit_of(some) for some in ([line], lines))
        assert exact and {one.name for one in lines} <= gates, line
        if str(line) != "MRY 0 0":  # Stim's own flows of that are wrong.
            assert new.has_all_flows(old.flow_generators()), line


@pytest.mark.parametrize("gates", ["H S CX M", "H CX MR", "CX MZZ", "H CZ M X_ERROR feedback"])
def test_cases_keep_to_the_gates_and_need_no_second_rewriting(gates):
    scope = Scope(gates=frozenset(gates.split()))
    for case in CASES:
        fitted = scope.fitted(case)
        lines = lines_of(flat_circuit(fitted.circuit))
        assert {line.name for line in lines} <= scope.gates and fitted.circuit.num_measurements
        assert {feature for line in lines for feature in features_of(line)} <= scope.gates
        assert all(len(line.groups) == 1 for line in lines) and len(lines) == fitted.operations
        assert scope.fitted(fitted).circuit == fitted.circuit


def test_deterministic_outcomes_stay_plentiful():
    def fixed(case):
        support = AffineSet.of_circuit(case.noiseless.circuit, 0)
        return support.width - len(support.basis)

    scope = Scope(gates=frozenset(["H", "S", "CX", "M"]))
    assert sum(fixed(scope.fitted(case)) for case in CASES) > 0.8 * sum(map(fixed, CASES))


@pytest.mark.parametrize("most", [1, 7, 40])
def test_a_case_is_cut_to_its_operations_and_still_measures(most):
    loops = Case(stim.Circuit("H 0 1\nREPEAT 9 {\nREPEAT 9 {\nCX 0 1 1 2\n}\nM 2\n}"))
    for case in [loops, *CASES]:
        cut = Scope(max_operations=most).fitted(case)
        assert cut.operations <= most
        if case.operations > most > 1 and cut.num_qubits:
            assert [*items_in(cut.circuit)][-1].name == "M"
