"""`distribution`, `trace` and their commands."""

import itertools
import re
from fractions import Fraction

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

from ontiq_fuzz import strategies
from ontiq_stim import compile_sampler, distribution, trace
from workloads import surface_code


@given(strategies.circuits(max_qubits=66, noisy=False))
def test_formulas_and_relations_hold_in_a_replay(circuit):
    exact, replay = distribution(circuit), compile_sampler(circuit, seed=1).replay(5)
    record = replay.measurements
    assert [(f.constant + replay.coins[list(f.coins)].sum()) % 2 for f in exact.formulas] == [
        *record
    ]
    assert sorted([*exact.certain, *exact.random, *exact.dependent]) == [*range(len(record))]
    assert all(record[index] == value for index, value in exact.certain.items())
    for index, (constant, earlier) in exact.dependent.items():
        assert earlier and max(earlier) < index and set(earlier) <= set(exact.random)
        assert record[index] == (constant + record[list(earlier)].sum()) % 2
    assert exact.probability(record) == Fraction(1, 2 ** len(exact.random))


def test_probabilities():
    exact = distribution("H 0 1\nCX 0 2 1 2\nX 2\nM 0 1 2 3")
    table = {"".join(bits): exact.probability(bits) for bits in itertools.product("01", repeat=4)}
    possible = dict.fromkeys(["0010", "0100", "1000", "1110"], Fraction(1, 4))
    assert {bits: p for bits, p in table.items() if p} == possible
    assert distribution("H 0").probability("") == 1
    for bits in ("001", "0012"):
        with pytest.raises(ValueError, match="a record"):
            exact.probability(bits)


def test_explain(cli):
    circuit = "H 0\nM 0\nX_ERROR(0) 0\nM(0.1) 0"
    code, _, err = cli("explain", "--in=circuit", circuit=circuit)
    assert code == 1 and "line 4: the circuit is noisy" in err and "--without_noise" in err
    out = cli("explain", "--in=circuit", "--without_noise")[1].decode()
    assert out.split("\n")[1:3] == ["m0 = r  (random)", "m1 = r  (fixed: m0)"]


def dense(step, qubits):
    """A step's contexts with the circuit's idle qubits left out, as a trace has them."""
    return [
        [text[0] + "".join(text[1 + q] for q in qubits) for text in (context[q] for q in qubits)]
        for context in step
    ]


@given(strategies.circuits(), st.integers(0, 1000))
def test_a_concrete_trace_is_the_samplers_shot(circuit, shot):
    steps, replay = trace(circuit, 3, shot=shot), compile_sampler(circuit, 3).replay(shot)
    assert [*map(int, steps.outcomes)] == replay.measurements.tolist()
    contexts = dense(
        (replay.state.measurement_context, replay.state.conjugate_context), steps.qubits
    )
    assert [list(context) for context in steps.steps[-1][1:3]] == contexts


@given(strategies.circuits(noisy=False))
def test_symbols_stand_for_the_coins(circuit):
    symbolic, concrete = trace(circuit, symbolic=True), trace(circuit, 2)
    assert list(symbolic.outcomes) == [*map(str, distribution(circuit).formulas)]
    coins = compile_sampler(circuit, 2).replay(0).coins

    def worked_out(text):
        symbols = re.findall(r"a\d+|[abc]", text)
        bits = [coins[int(s[1:]) if s[1:] else "abc".index(s)] for s in symbols]
        return "+-"[int(np.sum(bits) + text.startswith("-")) % 2] + re.sub("[^IXYZ]", "", text)

    for ours, theirs in zip(symbolic.steps[-1][1:3], concrete.steps[-1][1:3], strict=True):
        assert tuple(map(worked_out, ours)) == theirs


def test_the_trace_command_shows_each_step(cli):
    flags = ["--in=circuit", "--initial=initial", "--symbolic", "--pivot", "2=2"]
    ghz = "{-XYY,-YXY,-YYX;aYII,bIYI,cIIY}"
    lines = cli("trace", *flags, circuit="MY 0 1\nMX 2", initial=ghz)[1].decode().split("\n")
    assert lines[2:7] == [
        "MY YII",
        "    A: C_0 = a YII, so m0 = r",
        "    B: case B.i, pivot 0; C: coin r3",
        "    {aYII,-YXY,-YYX;-a3XYY,bIYI,cIIY}",
        "     ^^^^           ^^^^^^",
    ]
    assert "-abIIX" in lines[-4] and lines[-2] == "outcomes: r, s, 1+r+s"
    assert "pivot 1 does not qualify for m0" in cli("trace", *flags, "--pivot=0=1")[2]


def test_changes_are_marked_and_users_text_stays_text():
    steps = trace("X_ERROR[<b>\x1b](1) 0", seed=0)
    assert "<mark>-Z</mark>" in steps._repr_html_() and "<b>" not in steps._repr_html_()
    assert "\x1b[1;33m-Z\x1b[0m" in steps.text(color=True) and "\x1b" not in str(steps)


def test_large_states_are_elided():
    lines = str(trace(surface_code(5, 0, rounds=2), seed=0)).split("\n")
    states = [line for line in lines if line.lstrip().startswith("{")]
    assert all("..." in line and len(line) < 500 for line in states) and len(states) > 100
    assert trace(stim.Circuit()).outcomes == ()
