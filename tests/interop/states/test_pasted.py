"""States as other tools print them. Qiskit's texts have the layout of its release 2.6."""

import io
import json
import sys

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import ontiq_stim
from helpers import seeded_tableau
from ontiq_stim._circuits.source_text import Source
from ontiq_stim._states.state_text import read_state

# Reversing the qubits, exchanging X and Z or dropping the signs each give another state.
EXPECTED = ["+YX_", "-ZZ_", "-__Z"]
MATRIX = np.array([[1, 1, 0, 1, 0, 0, 0], [0, 0, 0, 1, 1, 0, 1], [0, 0, 0, 0, 0, 1, 1]])
DESTABILIZERS = np.array([[0, 0, 0, 1, 0, 0, 1], [0, 1, 0, 0, 0, 0, 0], [0, 0, 1, 0, 0, 0, 0]])
WHOLE = np.vstack([DESTABILIZERS, MATRIX]).astype(bool)
LABELS, OTHERS = ["+IXY", "-IZZ", "-ZII"], ["-IIZ", "+IXI", "+XII"]


def saved(matrix, **options):
    np.savetxt(file := io.StringIO(), matrix, **options)
    return file.getvalue()


CSV = saved(MATRIX, fmt="%d", delimiter=",")
CLIFFORDS = [
    f"Clifford: Stabilizer = {LABELS}, Destabilizer = {OTHERS}",
    f"Stabilizer = {LABELS},\nDestabilizer = {OTHERS}",
    f"Clifford({WHOLE!r})",
    str({"stabilizer": LABELS, "destabilizer": OTHERS}),
    json.dumps({"stabilizer": LABELS, "destabilizer": OTHERS}, indent=1, sort_keys=True),
]
FORMS = [
    "+ YX_\n- ZZ_\n- __Z",
    "+ Y X I \n- Z Z I \n- I I Z ",
    "Y0 * X1, \u2013 Z0*Z1, -Z2",
    'S"YX_ -ZZ_ -__Z"',
    "['YXI', '-ZZI', '-IIZ']",
    repr(np.array(["YXI", "-ZZI", "-IIZ"])),
    repr(list(np.array(["YXI", "-ZZI", "-IIZ"]))),
    "stabilizers = [\u201cYXI\u201d, \u201c-ZZI\u201d, \u201c-IIZ\u201d]",
    "julia> state\n+ YX_\n- ZZ_\n- __Z",
    f"StabilizerState({LABELS})",
    f"StabilizerState(StabilizerTable: {LABELS})",
    f"```python\n>>> print(\n...     state)\nStabilizerState({LABELS})\n```",
    f"In [3]: state\nOut[3]: StabilizerState({LABELS})",
    "PauliList(['IXY', '-IZZ',\n           '-ZII'])",
    "[Pauli('IXY'), Pauli('-IZZ'), Pauli('-ZII')]",
    *CLIFFORDS,
    CSV,
    CSV.replace(",", ";"),
    CSV.replace("\n", ",,\n") + ",,,,,,,,\n",
    "x0,x1,x2,z0,z1,z2,sign\n" + CSV,
    "0,1,2,3,4,5,6\n" + CSV,
    ",0,1,2,3,4,5,6\n" + "".join(f"{i},{row}\n" for i, row in enumerate(CSV.split())),
    "My code\nr z3 z2 z1 x3 x2 x1\n" + saved(MATRIX[:, ::-1], fmt="%.0E"),
    "x0,x1,x2,z0,z1,z2,sign,remarks\n" + CSV.replace("\n", ",looks fine\n"),
    "X | Z | sign\n1 1 0 ; 1 0 0 ; 0\n0 0 0 ; 1 1 0 ; 1\n0 0 0 ; 0 0 1 ; 1",
    saved(MATRIX),
    saved(MATRIX[:, ::-1], header="sign z2 z1 z0 x2 x1 x0"),
    saved(MATRIX[:, ::-1], delimiter=",", header="columns: s z2 z1 z0 x2 x1 x0"),
    f"# r, z2, z1, z0, x2, x1, x0\n{MATRIX[:, ::-1]}",
    saved(MATRIX, header="X | Z | sign"),
    "index,x0,x1,x2,z0,z1,z2,sign\n" + "".join(f"{i},{r}\n" for i, r in enumerate(CSV.split(), 1)),
    "+Y0*X1 -Z0*Z1 -Z2",
    saved(MATRIX, fmt='"%d"', delimiter=","),
    "1 1 0 | 1 0 0 | 0\n0 0 0 | 1 1 0 | 1\n0 0 0 | 0 0 1 | 1",
    "110|100|0\n000|110|1\n000|001|1",
    "1101000\n0001101\n0000011",
    "[1 1 0|1 0 0|0]\n[0 0 0|1 1 0|1]\n[0 0 0|0 0 1|1]",
    "H = [1 1 0 1 0 0 0; 0 0 0 1 1 0 1; 0 0 0 0 0 1 1];",
    "3\xd77 Matrix{Bool}:\n" + saved(MATRIX, fmt=" %d"),
    str(MATRIX.tolist()),
    str(MATRIX.tolist()).replace("[", "{").replace("]", "}"),
    f"H = np.array({MATRIX.tolist()}, dtype=np.uint8)",
    repr(list(MATRIX)),
    *(show(MATRIX.astype(kind)) for show in (str, repr) for kind in (int, bool, float, np.uint8)),
]


def stabilizers(cli, text, *flags):
    code, out, err = cli("convert", "--in=given", "--to=stabilizers", *flags, given=text)
    assert (code, err) == (0, "")
    return out.decode().split()


@pytest.mark.parametrize("text", FORMS)
def test_each_form_gives_its_state(cli, text):
    assert stabilizers(cli, text) == EXPECTED
    for changed in (text.lower(), text.upper(), text.replace(" ", "\xa0"), f"\n {text}\n\n"):
        assert stabilizers(cli, changed.replace("\n", "\r\n").encode("utf-16")) == EXPECTED
    circuit = "MPP Y0*X1 Z0*Z1 Z2"
    shots = ontiq_stim.compile_sampler(circuit, initial=text).sample(20)
    assert (shots == [0, 1, 1]).all()
    assert cli("sample", "--in=circuit", "--initial=given", circuit=circuit)[1] == b"011\n"


@pytest.mark.parametrize("text", CLIFFORDS)
def test_a_clifford_keeps_its_destabilizers(cli, text):
    out = cli("convert", "--in=given", "--keep_conjugate_signs", given=text)[1]
    assert out == b"{+YXI,-ZZI,-IIZ;-ZII,+IXI,+IIX}\n"


def test_the_shared_samples(cli, shared):
    samples = json.loads((shared / "pasted.json").read_text())
    assert samples
    for sample in samples:
        expected = [text.replace("I", "_") for text in sample["stabilizers"]]
        assert stabilizers(cli, sample["text"]) == expected, sample["form"]


@pytest.mark.parametrize("count", [1, 2, 20, 65])
def test_matrices_whose_rows_numpy_wraps(cli, count):
    tableau = seeded_tableau(count, count)
    *_, z2x, z2z, _, signs = tableau.to_numpy()
    expected = [str(tableau.z_output(k)) for k in range(count)]
    unsigned = ["+" + text[1:] for text in expected]
    for matrix, wanted in ([z2x, z2z, signs], expected), ([z2x, z2z], unsigned):
        matrix = np.column_stack(matrix)
        with np.printoptions(threshold=sys.maxsize):
            for text in (str(matrix), repr(matrix.astype(np.uint8))):
                assert stabilizers(cli, text) == wanted
        for array in (matrix, matrix.astype(float), matrix.astype(int).tolist(), iter(matrix)):
            context = ontiq_stim.from_stabilizers(array).measurement_context
            assert [text.replace("I", "_") for text in context] == wanted


def test_a_codes_matrix_needs_the_flag_for_what_is_missing(cli):
    text = "1 1 1 1 | 0 0 0 0\n0 0 0 0 | 1 1 1 1"
    assert "allow_underconstrained" in cli("convert", "--in=given", given=text)[2]
    assert stabilizers(cli, text, "--allow_underconstrained")[:2] == ["+XXXX", "+ZZZZ"]
    assert stabilizers(cli, "0 1\n0 1", "--allow_redundant") == ["+Z"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (str(np.eye(40, 80, dtype=int)), r'line 1: .*cut short with "\.\.\."'),
        (f"Clifford({np.eye(80, 81, dtype=bool)!r})", "cut short with"),
        ("PauliList(['IZ',\n 'ZI', ...])", "line 2: .*cut short with"),
        ("['IIIII...', 'ZIIII...']", "cut short with"),
        ("+ XX\n \u22ee\n+ ZZ", "line 2: .*cut short with"),
        ("{+ZI,\u2026}", "cut short with"),
        ("StabilizerState(['+IZ', '+ZI'", "cut short: .* bracket"),
        ("[[1 1 0 0]\n [0 0 1 1]", "line 2: .*cut short"),
        (str(WHOLE), "two ways"),
        (f"Stabilizer = {LABELS}", "two ways"),
        (str({"stabilizer": LABELS}), "two ways"),
        ("1,0;0,0", "two ways"),
        ("1,1,,\n,,1,1", "line 2: .*cells empty"),
        ("1 1 0 0\n0 0 1", "line 2: this row has 3 bits"),
        ("1 1 0 0 1\n0 0 1 1 -1", "line 2: '-1' is not 0 or 1.* 1 for -"),
        ("0 | 1 1 | 0 0\n1 | 0 0 | 1 1", "line 1: this row has parts"),
        ("1 1 0 10\n0 0 1 11", "line 1: this row has parts"),
        ("Z | X\n1 1 | 0 0\n0 0 | 1 1", "line 1: 'Z' is not 0 or 1"),
        ("x0,z0,negative\n0,1,1", "'negative' can be read in two ways"),
        ("x0,z0,parity\n0,1,minus", "'parity' can be read in two ways"),
        ("eigenvalue,x0,z0\n(-1+0j),0,1", "'eigenvalue' can be read in two ways"),
        (",x0,z0\n1,0,1", "'' can be read in two ways"),
        (",x0,z0\n-,0,1", "'' can be read in two ways"),
        ("x0,z0,note\n0,1,negative", "'note' can be read in two ways"),
        ("# x0 z0 neg\n0 1 1", "'neg' can be read in two ways"),
        ("# Z | X\n1 1 0 0\n0 0 1 1", "line 1: .*about the columns"),
        ("# q0_z q0_x\n0 1", "line 1: .*about the columns"),
        ("0 1\n# signs: -", "line 2: .*about the columns"),
        ("sign first\nx0 z0\n0 1", "line 1: .*about the columns"),
        ("X0 X1\nZ0 Z1", "line 1: 'X0 X1' can be read in two ways"),
        ("['Z0', 'Z1 Z2']", "'Z1 Z2' can be read in two ways"),
        ("XX XX\nZZ ZZ", "two ways"),
        ("XX,-\nZZ,+", "line 1: a sign stands alone"),
        ("destabilizers = ['X']", "no known form"),
        ("H 0\nCX 0 1\nR 1", "line 3: this R is not unitary"),
        ("```\nstim.Circuit('''\nH 0\nM 0\n''')\n```", "line 4: this M is not unitary"),
        ("x0,z0,sign\n0,1,", "line 2: the cell under 'sign' is empty"),
        ("x0,z0\n0,1,1", "line 2: .*more cells"),
        ("0 1 +1", r"'\+1' is not 0 or 1"),
        ("XX\n#NAME?", "line 2: a spreadsheet"),
        ("[[1 1]\n [0 0]]\n[[0 0]\n [1 1]]", "one matrix"),
        ("PauliList(['ZZ',\n'X'])", "line 2: 'X' is not on 2 qubits"),
        ("PauliList(['-iXZ', 'ZX'])", "imaginary"),
        ("+iXZ\n+ ZX", "imaginary"),
        ("PauliList(['X0', 'X1'])", "not one of Qiskit's labels"),
        ("PauliList(['Z']) + __import__('os').abort()", "nothing else"),
        ("\nStatevector([1.+0.j, 0.+0.j],\n dims=(2,))", "line 2: .*no known form.*check matrix"),
        ('{"stabilizers": ["XX", "ZZ"]}', "no known form"),
        ("I have a Bell state", "no known form"),
        ("states/bell.txt", r"pathlib\.Path"),
        ("H 0\nFOO 1", "line 2: .*Gate not found"),
        ("X0, Z0", "anticommute"),
        ("T 0", "non-Clifford"),
    ],
)
def test_what_cannot_be_read_says_why(text, message):
    with pytest.raises(ValueError, match=message):
        ontiq_stim.compile_sampler("M 0", initial=text)


BELL = stim.Circuit("H[#1] 0\nCX 0 1")


@pytest.mark.parametrize(
    "text",
    [
        f"```stim\n{BELL}\n```",
        f">>> print(circuit)\n{BELL}",
        f"In [1]: circuit\nOut[1]:\n{BELL!r}",
        'circuit = stim.Circuit("H 0\\nCX 0 1")',
        f"R 0 1\nTICK\n{BELL}",
        "RX 0\nS 0 0 0 0\nR 1\nCX 0 1",
    ],
)
def test_a_pasted_circuit(cli, text):
    assert stabilizers(cli, text) == ["+XX", "+ZZ"]


@pytest.mark.parametrize("count", [1, 5, 70])
def test_stims_graph_states(cli, count):
    tableau = seeded_tableau(count, count)
    found = stabilizers(cli, repr(tableau.to_circuit("graph_state")))
    found = stim.Tableau.from_stabilizers(map(stim.PauliString, found))
    assert found.to_stabilizers(canonicalize=True) == tableau.to_stabilizers(canonicalize=True)


def test_dots_in_a_comment_or_a_tag_cut_nothing_short(cli):
    assert stabilizers(cli, "# and so on...\n-Z") == stabilizers(cli, "X[wait...] 0") == ["-Z"]


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.array([0, 1]), "shape"),
        (np.zeros((2, 2, 2)), "shape"),
        ([[0, 1], [1]], "one length"),
        ([[0, 1, 2]], "row 0, column 2 is '2'"),
        (np.array([[np.nan, 1]]), "column 0 is 'nan'"),
        ([["X", "Z"]], "not 0 or 1"),
        (WHOLE, "two ways"),
    ],
)
def test_arrays_that_are_no_check_matrix(matrix, message):
    with pytest.raises(ValueError, match=message):
        ontiq_stim.from_stabilizers(matrix)


def test_other_libraries_objects():
    class Pauli:
        __module__ = "qiskit.quantum_info.operators.symplectic.pauli"

        def __init__(self, label):
            self.to_label = lambda: label

    sparse = pytest.importorskip("scipy.sparse").csr_matrix(MATRIX)
    for listed in (map(Pauli, LABELS), sparse, map(stim.PauliString, EXPECTED), np.array(EXPECTED)):
        assert ontiq_stim.from_stabilizers(listed).measurement_context == ["+YXI", "-ZZI", "-IIZ"]


@settings(max_examples=600)
@given(st.sampled_from(FORMS), st.data())
def test_a_damaged_form_gives_a_state_or_a_clear_error(text, data):
    start = data.draw(st.integers(0, len(text)))
    rest = text[start + data.draw(st.sampled_from([0, 1, 4, 1000])) :]
    text = text[:start] + data.draw(st.text("{}[]()'|,;=.-+ \n\0\xb2012XZi", max_size=2)) + rest
    try:
        read_state(Source.of(text)).table.basis()
    except ValueError as error:
        assert type(error) is ValueError and str(error).isprintable()
        assert len(str(error)) > 15
