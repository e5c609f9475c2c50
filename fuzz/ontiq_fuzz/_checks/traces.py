"""A trace tells the literal model's story, step by step, in bits and in symbols."""

import html
import re

import ontiq_stim
from ontiq import TraceStep

from .._oracles import LiteralModel, Pauli
from .._targets import Engine
from .literal_run import LiteralRun
from .trial import Trial, expect_equal

_LONGEST = 300
_SPELLED_OUT = 12  # The Paulis of a wider state are written as `X0*Z5`.


def traces(subject: Engine, trial: Trial) -> None:
    """One shot of a short case, traced both ways."""
    case, rng = trial.case, trial.rng("traces")
    if case.length > _LONGEST:
        return
    run, shot = LiteralRun(case), rng.getrandbits(12)
    replay = ontiq_stim.compile_sampler(case.circuit, trial.seed, initial=case.initial).replay(shot)
    coins = replay.coins.astype(int).tolist()
    signs = dict(zip(run.used, coins, strict=False))
    literal = run.simulate(signs, iter(coins[len(signs) :]), replay.faults)
    plain, symbolic = (
        ontiq_stim.trace(case.circuit, trial.seed, shot=shot, symbolic=flag, initial=case.initial)
        for flag in (False, True)
    )
    for trace in (plain, symbolic):
        outcomes = [_bit(text, coins) for text in trace.outcomes]
        expect_equal(outcomes, literal.record, "the outcomes of a trace")
        final = str(_model(trace.steps[-1], run.used, coins))
        expect_equal(final, run.text(literal.model, signs), "the last state of a trace")
        for before, step in zip(trace.steps, trace.steps[1:], strict=False):
            if step.outcome is not None:
                _compare_measurement(before, step, run.used, coins)
        text, page = trace.text(), html.unescape(trace._repr_html_())
        shown = all(step.action in text and step.action in page for step in trace.steps)
        expect_equal(shown, True, "every step of a trace is shown")


def _compare_measurement(
    before: TraceStep, step: TraceStep, qubits: list[int], coins: list[int]
) -> None:
    model, where = _model(before, qubits, coins), f"the trace's step {step.action}"
    pauli = _pauli(step.action.split()[-1], qubits, coins)
    with_m = [k for k, element in enumerate(model.c) if pauli.dot(element)]
    with_c = [k for k, element in enumerate(model.m) if pauli.dot(element)]
    if len(with_m + with_c) <= _SPELLED_OUT:
        factors = " ".join([*(f"M_{k}" for k in with_m), *(f"C_{k}" for k in with_c)]) or "I"
        expect_equal(str(step.expansion).split(" = ")[0], factors, f"the expansion in {where}")
    case = "B.i" if with_c else "B.ii" if with_m else None
    expected = case, min(with_c or with_m, default=None)
    expect_equal((step.case, step.pivot), expected, f"the case and pivot in {where}")
    outcome = model.measure(pauli, _bit(step.coin or "0", coins))
    expect_equal(_bit(str(step.outcome), coins), outcome, f"the outcome in {where}")
    expect_equal(str(_model(step, qubits, coins)), str(model), f"the state after {where}")


def _coin(name: str, letters: str, coins: list[int]) -> int:
    return coins[int(name[1:]) if name[1:] else letters.index(name)]


def _bit(text: str, coins: list[int]) -> int:
    """The value of `1+r+r7`."""
    terms = text.split("+")
    return sum(int(term) if term in "01" else _coin(term, "rst", coins) for term in terms) % 2


def _pauli(text: str, qubits: list[int], coins: list[int]) -> Pauli:
    """The value of `-aa7XZ` or `bX0*Z5`, on the positions of `qubits`."""
    flips = text.startswith("-") + sum(
        _coin(s, "abc", coins) for s in re.findall(r"[abc]\d*", text)
    )
    letters = re.sub(r"[-+]|[abc]\d*", "", text)
    if factors := {int(qubit): letter for letter, qubit in re.findall(r"([XYZ])(\d+)", letters)}:
        letters = "".join(factors.get(qubit, "I") for qubit in qubits)
    return Pauli.parse(letters).negated(flips % 2)


def _model(step: TraceStep, qubits: list[int], coins: list[int]) -> LiteralModel:
    halves = step.measurement_context, step.conjugate_context
    m, c = ([_pauli(text, qubits, coins) for text in half] for half in halves)
    return LiteralModel(m, c)
