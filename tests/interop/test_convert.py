import numpy as np
import pytest
import stim

from helpers import WORD_EDGES, seeded_tableau
from ontiq import OnticState
from ontiq_stim import compile_sampler, from_simulator, from_stabilizers, from_tableau, to_tableau


def simulator_in(tableau):
    simulator = stim.TableauSimulator(seed=0)
    simulator.set_inverse_tableau(tableau.inverse())
    return simulator


@pytest.mark.parametrize("n", [*WORD_EDGES, 300, 2600])
def test_tableaux_round_trip(n):
    tableau = seeded_tableau(n, n)
    state = from_tableau(tableau, keep_conjugate_signs=True)
    assert to_tableau(state) == tableau
    assert state == from_simulator(simulator_in(tableau), keep_conjugate_signs=True)
    assert stim.PauliString(state.conjugate_context[-1]) == tableau.x_output(n - 1)
    fresh = from_tableau(tableau, seed=1)
    assert fresh == from_simulator(simulator_in(tableau), seed=1)
    assert to_tableau(fresh).to_stabilizers() == tableau.to_stabilizers()
    assert n < 60 or fresh != state


def test_the_empty_tableau():
    assert from_tableau(stim.Tableau(0)) == OnticState(0) == from_stabilizers([])
    assert to_tableau(OnticState(0)) == stim.Tableau(0)


@pytest.mark.parametrize("seed", range(3))
def test_converted_states_give_stims_statistics(seed):
    tableau, paulis = seeded_tableau(3, seed), ["X0", "Z1*Y2", "Y0", "Z2"]
    circuit = stim.Circuit(f"MPP {' '.join(paulis)}")

    def frequencies(records):
        return np.bincount(np.array(records) @ [1, 2, 4, 8], minlength=16) / len(records)

    theirs = frequencies((tableau.to_circuit() + circuit).compile_sampler(seed=0).sample(20000))
    for states in (
        (from_tableau(tableau, seed=s) for s in range(600)),
        (from_stabilizers(tableau.to_stabilizers(), seed=s) for s in range(600)),
    ):
        ours = frequencies([[state.measure(pauli) for pauli in paulis] for state in states])
        assert np.array_equal(ours > 0, theirs > 0) and np.allclose(ours, theirs, atol=0.08)
    ours = frequencies(compile_sampler(circuit, 0, initial=tableau).sample(20000))
    assert np.allclose(ours, theirs, atol=0.02)


@pytest.mark.parametrize("n", WORD_EDGES)
def test_stabilizers_become_the_measurement_context(n):
    stabilizers = seeded_tableau(n, n).to_stabilizers()
    state = from_stabilizers(stabilizers)
    state.check_invariants()
    assert [*map(stim.PauliString, state.measurement_context)] == stabilizers


def test_too_many_and_too_few_stabilizers():
    assert from_stabilizers(
        ["XX", "II", "XX", "ZZ", "-YY"], allow_redundant=True
    ).measurement_context == ["+XX", "+ZZ"]
    state = from_stabilizers(["-IYZ"], allow_underconstrained=True)
    assert state.measurement_context[0] == "-IYZ"
    state.check_invariants()
    for stabilizers, message in [
        (["XX", "ZZ", "YY"], r"stabilizer 2 is a contradiction.* stabilizers \[0, 1\]"),
        (["XX", "ZZ", "-YY"], r"stabilizer 2 is the product of stabilizers \[0, 1\]; allow_red"),
        (["ZII", "IZI", "IXI"], "stabilizers 1 and 2 anticommute"),
        (["XX"], "need 2 independent stabilizers, not 1; allow_under"),
        (["-II"], "minus the identity"),
        (["X", stim.PauliString("iZ")], "stabilizer 1: .*imaginary"),
    ]:
        with pytest.raises(ValueError, match=message):
            from_stabilizers(stabilizers)


@pytest.mark.parametrize("n", [1, 3, 65])
def test_the_command_reads_and_writes_every_form(cli, n):
    tableau = seeded_tableau(n, n)
    state = from_tableau(tableau, keep_conjugate_signs=True)

    def convert(text, *flags):
        code, out, err = cli("convert", "--in=given", *flags, given=text)
        assert (code, err) == (0, "")
        return out.decode()

    for text in map(str, (tableau, repr(tableau), tableau.to_circuit(), state)):
        assert convert(text, "--to=tableau") == f"{tableau}\n"
        assert convert(text, "--keep_conjugate_signs") == f"{state}\n"
    assert convert(str(tableau), "--seed=5") == f"{from_tableau(tableau, seed=5)}\n"
    assert convert(str(state), "--seed=5") == f"{state}\n"
    assert stim.Circuit(convert(str(state), "--to=circuit")).to_tableau() == tableau
    listed = "".join(f"{stabilizer}\n" for stabilizer in tableau.to_stabilizers())
    for text in (str(state), listed, repr(tableau.to_stabilizers()), listed.replace("\n", ", ")):
        assert convert(text, "--to=stabilizers") == listed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "given: there is no state"),
        ("H 0\nM 0", "given, line 2: this M is not unitary"),
        ("+XX\n# note\n+ZQ", "given, line 3: '+ZQ' is not a Pauli"),
        ("+-xz-\n| ++\n| XX", "M_0 = +X and C_0 = +X must anticommute"),
        ("+-xz-xz-\n| ++ ++\n| XZ __", "line 3: a tableau on 2 qubits has 4 lines"),
        ("+-xz-\n| ++\n| XQ", "line 3: expected | and then"),
        ("stim.Tableau(open('made', 'w'))", "line 1: expected stim.Tableau.from_conj"),
        ("{ZI,IZ;aXI,aIX}", "its own letter"),
    ],
)
def test_the_command_names_what_is_wrong(cli, text, message):
    code, out, err = cli("convert", "--in=given", given=text)
    assert (code, out) == (1, b"") and message in err


def test_commands_start_from_a_file(cli):
    def outcomes(initial):
        flags = ["--in=circuit", "--initial=initial", "--shots=60", "--seed=1"]
        return set(cli("sample", *flags, circuit="MX 0\nM 1", initial=initial)[1].split())

    assert outcomes("{+ZI,-IZ;-XI,+IX}") == {b"11"}
    assert outcomes("+Z_\n-_Z") == outcomes("X 1") == outcomes("{ZI,-IZ;aXI,bIX}") == {b"01", b"11"}
