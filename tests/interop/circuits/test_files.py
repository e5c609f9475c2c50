"""Input as people save it, and errors that name the place."""

import codecs
import contextlib
import json

import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import ontiq_stim
from helpers import seeded_tableau
from ontiq import OnticState
from ontiq._model.state import state_of
from ontiq_fuzz import strategies
from ontiq_stim._circuits.source_text import Source
from ontiq_stim._states.state_text import read_state

TABLEAU = seeded_tableau(3, 1)
CIRCUIT = """# caf\xe9
H 0
REPEAT 2 {
    CX 0 1 sweep[0] 1
    MPP(0.25) X0*Z1 !Y2
}
DETECTOR rec[-1]
"""
STATES = [
    f"{TABLEAU}\n",
    f"{TABLEAU!r}\n",
    "# caf\xe9\n+XX_\n-ZZ_\n+__Y\n",
    "{+ZI, +IZ; +XI, -IX}\n",
    "H 0\nCX 0 1\n",
]
READERS = [
    (["sample", "--in=given", "--shots=20"], CIRCUIT),
    (["sample", "--in=circuit", "--sweep=given"], "0\n1\n1\n"),
    (["sample", "--in=circuit", "--sweep=given", "--sweep_format=dets"], "shot\nshot M0\n"),
    *((["convert", "--in=given"], text) for text in STATES),
    (["sample", "--in=circuit", "--initial=given", "--shots=20"], STATES[3]),
]
WAYS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "non-breaking spaces": lambda text: text.replace(" ", "\xa0"),
    "the same in a code page": lambda text: text.replace(" ", "\xa0").encode("cp1252"),
    "lower case": str.lower,
    "upper case": str.upper,
    "no last newline": str.rstrip,
    "blank lines": lambda text: f"\n{text} \n\n",
}


@pytest.mark.parametrize(("args", "text"), READERS)
def test_every_way_of_saving_gives_the_clean_result(cli, args, text):
    clean = cli(*args, "--seed=1", given=text, circuit=CIRCUIT)
    assert clean[0] == 0 and clean[1]
    for way, save in WAYS.items():
        assert cli(*args, "--seed=1", given=save(text)) == clean, way


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("H 0\n\nREPEAT 2 {\n  FOO 1\n}", 4, "Gate not found"),
        ("H 0\nCX 0 1 2", 2, "even number"),
        ("X_ERROR(1.5) 0", 1, "probability"),
        ("H 0\nREPEAT 2 {\nREPEAT 3 {\n}\nH 0", 2, "no closing }"),
        ("H 0\n}\nH 1", 2, "block"),
        ("H 0\nH[open", 2, "tag"),
        ("H 0\nH \xe9", 2, "outside ASCII"),
        ("MPP X0\nMPP X0*Z0\nMPP X1", 2, "anti-Hermitian"),
        ("SPP X0*Y0", 1, "anti-Hermitian"),
        ("REPEAT 5 {\nM 0\nDETECTOR rec[-2]\n}", 3, r"rec\[-2\] refers to a measurement before"),
        ("M 0\nDETECTOR rec[-0]", 2, r"rec\[-0\]"),
        ("M 0\nCX 0 rec[-1]", 2, "would change a record"),
        ("M 0\nXCZ sweep[0] 0", 2, "would change a record"),
        ("M 0\nCX rec[-1] sweep[0]", 2, "would change a record"),
        ("H 0\nT 0", 2, "non-Clifford"),
        ("r_z(0.3) 0", 1, "non-Clifford"),
        ("U3(0.1, 0.2, 0.3) 0", 1, "non-Clifford"),
        ("H 0\nLOSS(0.1) 0", 2, "loss and leakage"),
        ('OPENQASM 2.0;\ninclude "qelib1.inc";', 1, "OpenQASM"),
        ("# note\nh q[0];", 2, "OpenQASM"),
        ("error(0.1) D0 D1", 1, "detector error model"),
    ],
)
def test_errors_name_the_file_line_and_cause(tmp_path, text, line, cause):
    (tmp_path / "bad.stim").write_text(text, "utf-8")
    with pytest.raises(ValueError, match=rf"bad\.stim, line {line}: .*{cause}"):
        ontiq_stim.compile_sampler(tmp_path / "bad.stim")


def test_a_path_given_as_a_string_gets_a_hint():
    with pytest.raises(ValueError, match=r"pathlib\.Path"):
        ontiq_stim.compile_sampler("examples/bell.stim")
    with pytest.raises(TypeError, match="not int"):
        ontiq_stim.compile_sampler(3)


@pytest.mark.parametrize(
    "gate",
    [
        *("S[T]", "S_DAG[T]", "S_DAG[T:step3]", "I[T_DAG]", "I[t]", "SQRT_X[T]", "I[SQRT_T]"),
        *("I[R_X(theta=0.5*pi)]", "I[U3(theta=1)]", "I[rz(0.1)]", "I[CCZ]", "I[R_Z(0.1):a]"),
    ],
)
def test_tags_for_non_clifford_gates_run_with_a_warning(cli, gate):
    code, out, err = cli("sample", "--in=circuit", circuit=f"X 0\n{gate} 0 0 0 0\nM 0")
    assert (code, out) == (0, b"1\n") and err.count("warning") == 1 and gate in err


def test_other_tags_pass_in_silence(cli):
    assert cli("sample", "--in=c", c="X[T] 0\nS[a {#\\C] 0\nM[T] 0") == (0, b"1\n", "")
    assert cli("sample", "--in=c", c="I[T1] 0\nS[t=3] 0\nI[Tick] 0\nI[a [T] 0") == (0, b"\n", "")


@pytest.mark.parametrize(
    "tag", ["see REC[a", "SWEEP[0", "a\xa0b\u2003", "\u22121", "\u200b\ufeff", "} x[\u2212#", " \t"]
)
@pytest.mark.parametrize("before", ["", "\ufeff\xa0", "REPEAT[\xa0]\xa01 { "])
def test_a_tag_comes_back_as_written(cli, tag, before):
    text = f"{before}X_ERROR[{tag}](1)\xa00\r\nM[{tag}] 0\rDETECTOR[{tag}] REC[\u22121]\n"
    text += "}" * before.count("{")
    replay = ontiq_stim.compile_detector_sampler(text, seed=1).replay(0)
    assert [fault.tag for fault in replay.faults] == [tag] and replay.detectors.tolist() == [True]
    out = cli("replay", "--in=circuit", "--seed=1", "--json", circuit=text.encode("utf-16"))[1]
    assert json.loads(out)["faults"][0]["tag"] == tag


PIECES = st.sampled_from(
    [
        *"{}[]()*!-+#,;|\n _0129XYZI\0\xe9\ud800",
        "rec[-1]",
        "sweep[3]",
        "REPEAT 3 {",
        "1e9",
        "99999999",
    ]
)


@st.composite
def mutated(draw, texts):
    text = draw(texts)
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(text)))
        rest = text[start + draw(st.sampled_from([0, 1, 1, 4, 1000])) :]
        text = text[:start] + "".join(draw(st.lists(PIECES, max_size=2))) + rest
    return text


@contextlib.contextmanager
def result_or_clear_error():
    try:
        yield
    except ValueError as error:
        assert type(error).__name__ in ("ValueError", "LimitError", "LookbackError")
        assert len(str(error)) > 15 and str(error).isprintable()


@settings(max_examples=400)
@given(mutated(strategies.circuits(max_qubits=3).map(str)))
def test_mutated_circuits(text):
    with result_or_clear_error():
        sampler = ontiq_stim.compile_detector_sampler(text, seed=1)
        if sampler._program.length < 10**5:
            row = sampler.sample(1)[0]
            assert len(row) == stim.Circuit(Source.of(text).text).num_detectors
            assert sampler.replay(0).detectors.tolist() == row.tolist()


@settings(max_examples=600)
@given(mutated(st.sampled_from(STATES)))
def test_mutated_states(text):
    with result_or_clear_error():
        table = read_state(Source.of(text)).table
        if table.num_qubits < 200:
            state_of(table, 0).check_invariants()
    with result_or_clear_error():
        OnticState.parse(text).check_invariants()
