"""Text is read as what it means, however it was saved; and bad input is refused, with its line."""

import re
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import stim

import ontiq_stim
from ontiq import Fault, OnticState

from ..._circuits import text_of
from ..._generate import Scope, check_matrix, random_form, random_tableau, short_case
from ..._targets import Engine
from ..trial import Trial, expect_equal, expect_refusal

_STATES = 25
_BARE_LIST = re.compile(r"(?m)(^|it = )\[(stim|')")  # Its brackets are not looked at.
_ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
_BAD_LINES = {  # With words that the error has to have.
    "T 0": "non-Clifford",
    "qreg q[2];": "OpenQASM",
    "H \N{GREEK SMALL LETTER PI}": "ASCII",
    "HADAMARD 0": "not found",
    "CX 0": "even number",
    "X_ERROR(2) 0": "probability",
    "MPP X0*Z0": "Hermitian",
    "SPP X1*Y1": "Hermitian",
    **dict.fromkeys(["H -1", "CX 1 1", "M(", "H[tag 0", "}", "CX 0 rec[-1]", "XCZ sweep[0] 0"], ""),
    "DETECTOR rec[-100000]": "before the first",
    "CZ rec[-100000] 0": "before the first",
    "OBSERVABLE_INCLUDE(0) rec[-100000]": "before the first",
}


def reading(subject: Engine, trial: Trial) -> None:
    """States in each form that `initial` takes, and circuits."""
    rng = trial.rng("reading")
    with TemporaryDirectory() as folder:

        def saved(text: str) -> str | Path:
            path, newline = Path(folder, "text"), rng.choice(["\n", "\r\n", "\r"])
            path.write_text(text, rng.choice(_ENCODINGS), newline=newline)
            return rng.choice([text, path])  # type: ignore[return-value]

        for _ in range(_STATES):
            tableau = random_tableau(rng, rng.randint(1, min(trial.scope.max_qubits, 11)))
            _state(rng, tableau, saved)
        _matrices(rng, tableau)
        _ambiguous(rng, tableau)
        _tags(rng)
        for _ in range(3):
            _circuit(rng, saved)
    _bad_arguments()


def _read(initial: Any) -> stim.Tableau:
    return ontiq_stim.to_tableau(ontiq_stim.compile_sampler("", 0, initial=initial).replay(0).state)


def _state(rng: Random, tableau: stim.Tableau, saved: Callable[[str], object]) -> None:
    text, whole, in_order = random_form(rng, tableau)
    found, what = _read(saved(text)), f"the state read from {text!r}"
    ours, theirs = (one.to_stabilizers(canonicalize=not in_order) for one in (found, tableau))
    expect_equal(ours, theirs, what)
    if whole:  # The signs of the destabilizers are tossed.
        ours, theirs = (np.array(one.to_numpy()[:4]) for one in (found, tableau))
        expect_equal(ours, theirs, what)
    hidden = stim.Circuit()
    for k in range(len(tableau)):
        hidden.append("MPP", stim.target_combined_paulis(tableau.x_output(k)))
    tossed = ontiq_stim.distribution(hidden, initial=text).num_random_bits
    expect_equal(tossed, len(tableau), f"the hidden values that are tossed in {what}")
    if "," in text and not re.search(r"[]{]|^ *[-+]", text):  # A table of cells.
        short = re.sub(r",[01](?=\s*(```)?\s*\Z)", "", text)
        if short != text and len(tableau) > 1:
            expect_refusal(lambda: _read(short), f"the ragged {short!r}", "line")
    blank = re.sub(r"([,;\t])[01](?=[,;\t])", r"\1", text, count=1)
    if blank != text and re.search("x_?1", text):
        expect_refusal(lambda: _read(blank), f"the empty cell of {blank!r}", "is empty")
    if "]" in text and "|" not in text and not _BARE_LIST.search(text):
        cut = text[: text.rindex("]")]
        expect_refusal(lambda: _read(cut), f"the unfinished {cut!r}")
        cut = text.replace("]", " ...]", 1)
        expect_refusal(lambda: _read(cut), f"the shortened {cut!r}", "line")


def _matrices(rng: Random, tableau: stim.Tableau) -> None:
    stabilizers = tableau.to_stabilizers()
    bits = check_matrix(stabilizers)
    for given in (bits, bits.astype(np.bool_), bits.tolist(), bits[:, :-1]):
        found = ontiq_stim.to_tableau(ontiq_stim.from_stabilizers(given)).to_stabilizers()
        signed = np.shape(given) == bits.shape
        expected = [pauli * (1 if signed else pauli.sign) for pauli in stabilizers]
        expect_equal(found, expected, f"from_stabilizers of {given}")
    clashing = np.vstack([bits, check_matrix([tableau.x_output(rng.randrange(len(tableau)))])])
    for wrong in (clashing, bits + 1, bits[0], bits[:, :1]):
        expect_refusal(partial(ontiq_stim.from_stabilizers, wrong), f"the matrix {wrong}")


def _ambiguous(rng: Random, tableau: stim.Tableau) -> None:
    """What may carry meaning is not passed over, and a slip is named by its line."""
    bits, count = check_matrix(tableau.to_stabilizers()).tolist(), len(tableau)
    names = [f"{half}{qubit}" for half in "xz" for qubit in range(count)]
    words, place = rng.choice([("plus", "minus"), "+-", "ab", "02"]), rng.randint(0, 2 * count)
    table = [[*names, "parity"], *([*map(str, row[:-1]), words[row[-1]]] for row in bits)]
    moved = "\n".join(",".join([*row[:place], row[-1], *row[place:-1]]) for row in table)
    for text in (moved, f"# {moved}", f"# Z | X\n{bits}", "X0 X1\nZ0 Z1", "Z0 Z1"):
        expect_refusal(partial(_read, text), repr(text), "two ways")
    row, above = rng.randrange(count), rng.randrange(3)
    bits[row][0] = 2
    text = "\n" * above + "[" + ",\n".join(map(str, bits)) + "]"
    expect_refusal(partial(_read, text), repr(text), f"line {above + row + 1}:")


def _tags(rng: Random) -> None:
    """Other tools' non-Clifford gates get a warning, and no other tag does."""
    tags = {"T": 1, "T_DAG": 1, "T:a label": 1, "R_X(theta=0.1*pi)": 1, "Tick": 0, "t=3": 0}
    for tag, expected in tags.items():
        text = f"{rng.choice(['I', 'S', 'S_DAG'])}[{tag}] 0"
        with warnings.catch_warnings(record=True) as seen:
            warnings.simplefilter("always")
            ontiq_stim.compile_sampler(text)
        expect_equal(len(seen), expected, f"the warnings for {text}")


def _circuit(rng: Random, saved: Callable[[str], Any]) -> None:
    circuit = short_case(rng, 0, Scope(8, with_initial=False)).circuit
    lines = text_of(circuit).split("\n")
    expected = ontiq_stim.compile_sampler(circuit, 0).sample(70)
    spaces = rng.choice(["\t", "  ", "\N{NO-BREAK SPACE}", " \N{ZERO WIDTH SPACE}"])
    odd = [
        line if "[" in line.replace("rec[", "") else f"{line.replace(' ', spaces)} # {{ [".upper()
        for line in lines
    ]
    text = "\n".join(odd)
    found = ontiq_stim.compile_sampler(saved(text), 0).sample(70)
    expect_equal(found, expected, f"the shots of {text!r}")
    lines = str(circuit).split("\n")  # Now with the bodies of loops indented.
    outside = [at for at, line in enumerate(lines) if re.match(r"\w", line)]
    at, bad = rng.choice([*outside, len(lines)]), rng.choice([*_BAD_LINES])
    text = "\n".join(["M 0", *lines[:at], bad, *lines[at:]])
    for words in (f"line {at + 2}:", _BAD_LINES[bad]):
        expect_refusal(lambda: ontiq_stim.compile_sampler(saved(text)), repr(text), words)
    text = "\n".join([*lines[:at], "REPEAT 2 {", *lines[at:]])
    expect_refusal(lambda: ontiq_stim.compile_sampler(text), repr(text), f"line {at + 1}:")


def _bad_arguments() -> None:
    """Each is just past what is allowed."""
    circuit = "CX sweep[2] 0\nTICK\nX_ERROR(1) 0\nM 0 2\nDETECTOR rec[-1]"
    sampler, state = ontiq_stim.compile_detector_sampler(circuit, 0), OnticState(2, 0)
    calls: list[tuple[Callable[..., object], list[Any], dict[str, Any]]] = [
        (sampler.sample, [-1], {}),
        (sampler.sample, [1], {"first_shot": -1}),
        (sampler.sample, [1], {"threads": 0}),
        (sampler.sample, [2], {"sweep_bits": [[0, 0, 1]] * 3}),
        (sampler.sample, [1], {"sweep_bits": [0, 0, 2]}),
        (sampler.sample, [1], {"dets_out": np.zeros((1, 2), np.bool_)}),
        (sampler.sample, [1], {"separate_observables": True, "append_observables": True}),
        (sampler.replay, [0], {"tick": 2}),
        (sampler.replay, [0], {"add": [Fault(record=2)]}),
        (sampler.replay, [0], {"add": [Fault(qubits=(1,), pauli="X")]}),
        (sampler.replay, [0], {"add": [Fault(qubits=(0,), pauli="XX")]}),
        (sampler.replay, [0], {"omit": [Fault(record=0)]}),
        (ontiq_stim.distribution, [circuit], {}),
        (ontiq_stim.trace, ["M 0"], {"pivots": {0: 1}}),
        (ontiq_stim.trace, ["REPEAT 100001 {\nTICK\n}"], {}),
        (ontiq_stim.compile_sampler, ["REPEAT 1 {\n" * 2000 + "}\n" * 2000], {}),
        (sampler.sample, [1], {"first_shot": 1 << 63}),
        (sampler.sample, [1], {"threads": 1025}),
        (state.apply, ["H", 2], {}),
        (state.apply, ["CX", 1, 1], {}),
        (state.apply, ["CX", 1], {}),
        (state.apply, ["M", 0], {}),
        (state.value, ["Z2"], {}),
        (state.value, ["+QQ"], {}),
        (state.measure, ["ZZZ"], {}),
        (state.measure, ["X0*Z0"], {}),
        (state.measure, ["ZI"], {"coin": 2}),
        (state.measure, ["ZI"], {"pivot": 1}),
        (state.stabilizers, [[2]], {}),
        *((OnticState.parse, [text], {}) for text in ("{Z;Z}", "{ZI;X}", "{Z;}")),
    ]
    for call, args, options in calls:
        expect_refusal(partial(call, *args, **options), f"{call.__name__}(*{args}, **{options})")
    for text, words in {"{ZI,IZ;XI,XX}": "M_0 = +ZI and C_1", "{ZI,IZ;XI,IZ}": "M_1 = +IZ"}.items():
        expect_refusal(partial(OnticState.parse, text), text, words)
    expect_equal((sampler.next_shot, state), (0, OnticState(2, 0)), "after the refused calls")
