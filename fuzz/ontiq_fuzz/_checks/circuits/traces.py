"""A trace tells the literal model's story, step by step, in bits and in symbols."""

import re
from functools import partial
from itertools import pairwise

import ontiq_stim
from ontiq import GATES, Trace, TraceStep

from ..._oracles import LiteralModel, Pauli
from ..._targets import Engine
from ..trial import Trial, expect_equal
from .literal_run import LiteralRun
from .trace_views import SPELLED_OUT, expect_shown

_ARITIES = {gate.name: gate.num_qubits for gate in GATES}
_LONGEST = 300


def traces(subject: Engine, trial: Trial) -> None:
    """One shot of a short case, traced both ways."""
    case, rng = trial.case, trial.rng("traces")
    if case.length * (1 + case.num_qubits // 64) > _LONGEST:
        return
    run, shot = LiteralRun(case), rng.getrandbits(12)
    replay = ontiq_stim.compile_sampler(case.circuit, trial.seed, initial=case.initial).replay(shot)
    coins = replay.coins.astype(int).tolist()
    signs = dict(zip(run.used, coins, strict=False))
    literal = run.simulate(signs, iter(coins[len(signs) :]), replay.faults)
    follow = partial(ontiq_stim.trace, case.circuit, trial.seed, shot=shot, initial=case.initial)
    plain, symbolic = follow(), follow(symbolic=True)
    for trace in (plain, symbolic):
        outcomes = [_bit(text, coins) for text in trace.outcomes]
        expect_equal(outcomes, literal.record, "the outcomes of a trace")
        final = str(_model(trace.steps[-1], run.used, coins))
        expect_equal(final, run.text(literal.model, signs), "the last state of a trace")
        _compare_steps(trace, run.used, coins, {})
        expect_shown(trace)
    for before, step in pairwise(plain.steps):  # One more trace, with another pivot.
        if step.record is not None and step.case and rng.randrange(3) == 0:
            model, pauli = _model(before, run.used, coins), _observable(step, run.used, coins)
            context = model.m if step.case == "B.i" else model.c
            pivots = {step.record: max(k for k, one in enumerate(context) if pauli.dot(one))}
            other = follow(symbolic=rng.random() < 0.5, pivots=pivots)
            _compare_steps(other, run.used, coins, pivots)
            break


def _compare_steps(
    trace: Trace, qubits: list[int], coins: list[int], pivots: dict[int, int]
) -> None:
    """Doing what a step says to the state before it gives the state after it."""
    expect_equal(list(trace.qubits), qubits, "the qubits of a trace")
    for before, step in pairwise(trace.steps):
        model, (name, *words) = _model(before, qubits, coins), step.action.split()
        if step.outcome is not None:
            _measure(model, step, qubits, coins, pivots.get(step.record))  # type: ignore[arg-type]
        elif name == "SPP":
            model.rotate(_observable(step, qubits, coins))
        elif name == "reset:":
            if _bit(words[2] if words[1:] else "1", coins):
                model.apply_pauli(_pauli(words[0], qubits, coins))
        elif words[:1] == ["if"]:
            if _bit(trace.outcomes[int(words[1][1:])], coins):
                model.apply_pauli(_pauli(name, qubits, coins))
        elif name == "fault":
            product = re.match(r"fault at tick \d+: ([XYZ][\w*]+)", step.action)
            for factor in product[1].split("*") if product else ():
                model.apply_pauli(_pauli(factor, qubits, coins))
        else:
            places, arity = [qubits.index(int(word)) for word in words], _ARITIES[name]
            for at in range(0, len(places), arity):
                model.apply(name, *places[at : at + arity])
        expect_equal(str(_model(step, qubits, coins)), str(model), f"the state after {step.action}")
    records = [step.record for step in trace.steps if step.record is not None]
    expect_equal(records, sorted({*records} & {*range(len(trace.outcomes))}), "a trace's records")


def _observable(step: TraceStep, qubits: list[int], coins: list[int]) -> Pauli:
    return _pauli(step.action.split()[-1], qubits, coins)


def _measure(
    model: LiteralModel, step: TraceStep, qubits: list[int], coins: list[int], pivot: int | None
) -> None:
    pauli, where = _observable(step, qubits, coins), f"the trace's step {step.action}"
    with_m = [k for k, element in enumerate(model.c) if pauli.dot(element)]
    with_c = [k for k, element in enumerate(model.m) if pauli.dot(element)]
    factors = [*(f"M_{k}" for k in with_m), *(f"C_{k}" for k in with_c)] or ["I"]
    if len(factors) > SPELLED_OUT:
        factors = [*factors[: SPELLED_OUT - 1], "...", factors[-1]]
    left, right = str(step.expansion).split(" = ")
    expect_equal(left, " ".join(factors), f"the expansion in {where}")
    scale = right.removesuffix(")").removesuffix(step.action.split()[-1])
    found = _pauli(re.sub("[ i(]", "", scale), qubits, coins).p // 2, "i" in scale
    stated = _bit(str(step.outcome), coins), len({*with_m} & {*with_c}) % 2 == 1
    expect_equal(found, stated, f"v and w in {step.expansion}")
    case = "B.i" if with_c else "B.ii" if with_m else None
    expected = case, min(with_c or with_m, default=None) if pivot is None else pivot
    expect_equal((step.case, step.pivot), expected, f"the case and pivot in {where}")
    outcome = model.measure(pauli, _bit(step.coin or "0", coins), pivot)
    expect_equal(_bit(str(step.outcome), coins), outcome, f"the outcome in {where}")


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
