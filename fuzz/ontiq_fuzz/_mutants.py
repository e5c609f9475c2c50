"""Planted faults, which show that the checks can fail. The engine has no switch for any of them.

A fault in the model is planted in a copy of the literal model, which then stands in for the
single-state engine. A fault in sampling wraps the real sampler.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial
from random import Random
from typing import NamedTuple

import numpy as np
import stim

from ontiq import Formula, QSLState, Replay
from ontiq._native import Bits

from ._campaign import Campaign
from ._checks import CHECKS, plans_with
from ._circuits import Case
from ._generate import short_case
from ._oracles import LiteralModel, LiteralSimulator, Pauli, decomposition
from ._report import Report
from ._targets import Engine, Shot, Stepper


class _NoDisturbance(LiteralModel):
    def step_c(self, k: int, coin: int) -> None:
        pass


class _NoDisturbanceInCaseTwo(LiteralModel):
    def measure(self, observable: Pauli, coin: int, pivot: int | None = None) -> int:
        return super().measure(observable, coin * (not self.is_deterministic(observable)))


class _PlusY(LiteralModel):
    def hadamard(self, element: Pauli, h: int) -> Pauli:
        return super().hadamard(element, h)._replace(p=element.p)


class _WrongProductPhase(LiteralModel):
    """The paper's product formula, with x and z wrongly reduced mod 2."""

    def add(self, left: Pauli, right: Pauli) -> Pauli:
        dot = (left.x & right.z).bit_count() - (right.x & left.z).bit_count()
        return Pauli((left.p + right.p - dot) % 4, left.x ^ right.x, left.z ^ right.z)


class _StaleConjugates(LiteralModel):
    def update_conjugates(self, indices: list[int], k: int) -> None:
        pass


class _TossedOutcomes(LiteralModel):
    """An ordinary tableau simulator: right in every statistic, and not the model."""

    tosses = 0

    def step_a(self, observable: Pauli) -> int:
        if self.is_deterministic(observable):
            return super().step_a(observable)
        return Random(hash((self.tosses, *self.c))).randrange(2) ^ observable.p >> 1

    def step_c(self, k: int, coin: int) -> None:
        self.tosses += 1
        super().step_c(k, coin)


class _PastQubit64(LiteralModel):
    def cnot(self, element: Pauli, c: int, t: int) -> Pauli:
        moved = super().cnot(element, c, t)
        return moved._replace(p=element.p) if max(c, t) >= 64 else moved


class _HighestPivot(LiteralModel):
    def step_b(self, observable: Pauli, v: int, pivot: int | None) -> int:
        context = self.c if self.is_deterministic(observable) else self.m
        highest = max(k for k, element in enumerate(context) if observable.dot(element))
        return super().step_b(observable, v, highest)


class _BackwardRotation(LiteralModel):
    def rotate(self, pauli: Pauli) -> None:
        super().rotate(pauli.negated())


class _Noncontextual(LiteralModel):
    """Outcomes come from Quantum Simulation Logic; the basis only says which are deterministic."""

    def prepare(self, coin: int) -> None:
        super().prepare(coin)
        self.toy = QSLState(len(self.m), seed=hash(tuple(self.c)) % 1000)

    def _letters(self, pauli: Pauli) -> str:
        return pauli.text(len(self.m)).replace("i", "")

    def apply(self, name: str, *qubits: int) -> None:
        super().apply(name, *qubits)
        for part, places in decomposition(name):
            self.toy.apply(part, *(qubits[place] for place in places))

    def apply_pauli(self, pauli: Pauli) -> None:
        super().apply_pauli(pauli)
        for qubit, letter in enumerate(self._letters(pauli)[1:]):
            self.toy.apply(letter, qubit)

    def rotate(self, pauli: Pauli) -> None:
        super().rotate(pauli)
        circuit = stim.Circuit()
        if pauli.x or pauli.z:
            circuit.append(
                "SPP", stim.target_combined_paulis(stim.PauliString(self._letters(pauli)))
            )
        for part in circuit.decomposed():
            self.toy.apply(part.name, *(target.value for target in part.targets_copy()))

    def step_a(self, observable: Pauli) -> int:
        return self.toy.value(self._letters(observable))

    def step_b(self, observable: Pauli, v: int, pivot: int | None) -> int:
        self.toy.measure(self._letters(observable))
        return super().step_b(observable, v, pivot)


class _LiteralStepper(LiteralSimulator):
    def value(self, pauli: stim.PauliString) -> int:
        return self.model.step_a(Pauli.parse(str(pauli)))

    def peek_observable_expectation(self, pauli: stim.PauliString) -> int:
        return self.model.is_deterministic(Pauli.parse(str(pauli))) * (1 - 2 * self.value(pauli))

    def current_measurement_record(self) -> list[bool]:
        return [*map(bool, self.record)]

    def stabilizers(self) -> list[stim.PauliString]:
        count = len(self.model.m)
        zs, xs = (
            [stim.PauliString(e.text(count)) for e in half] for half in (self.model.m, self.model.c)
        )
        try:
            stim.Tableau.from_conjugated_generators(xs=xs, zs=zs)
        except ValueError:
            raise ValueError("the basis is not symplectic") from None
        return zs


def _literal_stepper(kind: type[LiteralModel], case: Case, seed: int, fair: bool = True) -> Stepper:
    coins = iter(partial(Random(seed).randrange, 2), 2)
    model = kind([], [])
    for _ in range(case.num_qubits):
        model.prepare(next(coins) * fair)
    stepper = _LiteralStepper(model, range(case.num_qubits), coins)
    if case.initial is not None:
        stepper.do(case.initial.to_circuit())
    return stepper


class _Model(Engine):
    def __init__(self, kind: type[LiteralModel]) -> None:
        self._kind = kind

    def stepper(self, case: Case, seed: int) -> Stepper:
        return _literal_stepper(self._kind, case, seed)

    def shot(self, replay: Replay, literal: Callable[[type[LiteralModel]], Shot]) -> Shot:
        return literal(self._kind)


class _FixedSigns(Engine):
    def stepper(self, case: Case, seed: int) -> Stepper:
        return _literal_stepper(LiteralModel, case, seed, fair=False)


class _BiasedCoin(Engine):
    def sample(self, case: Case, shots: int, seed: int) -> Bits:
        if case.noiseless is not case:
            return super().sample(case, shots, seed)
        rng, formulas = np.random.default_rng(seed), self.formulas(case)
        coins = {
            c: rng.random(shots) < 0.55 for c in sorted({c for f in formulas for c in f.coins})
        }
        records = np.empty((len(formulas), shots), np.bool_)
        for record, formula in zip(records, formulas, strict=True):
            record[:] = formula.constant
            for coin in formula.coins:
                record ^= coins[coin]
        return records.T


class _SharedCoins(Engine):
    """Each shot in the second word of a block repeats the one 64 before it."""

    def sample(self, case: Case, shots: int, seed: int) -> Bits:
        index = np.arange(shots)
        records = super().sample(case, shots, seed)
        records[:] = records[index - 64 * (index % 512 // 64 == 1)]
        return records


class _LostCoin(Engine):
    def formulas(self, case: Case) -> list[Formula]:
        return [f._replace(coins=f.coins[:1]) for f in super().formulas(case)]


_Replacement = str | Callable[[re.Match[str]], str]


class _Misread(Engine):
    """Runs the circuit with a pattern in its text replaced."""

    def __init__(self, pattern: str, replacement: _Replacement) -> None:
        self._pattern, self._replacement = pattern, replacement

    def _misread(self, case: Case) -> Case:
        text = re.sub(self._pattern, self._replacement, str(case.circuit))
        return Case(stim.Circuit(text), case.initial)


class _SamplerMisreads(_Misread):
    def sample(self, case: Case, shots: int, seed: int) -> Bits:
        return super().sample(self._misread(case), shots, seed)


class _DetectorSamplerMisreads(_Misread):
    def detect(self, case: Case, shots: int, seed: int) -> Bits:
        return super().detect(self._misread(case), shots, seed)


class _SingleStateMisreads(_Misread):
    def long_run(self, case: Case, shots: int, seed: int) -> Bits:
        return super().long_run(self._misread(case), shots, seed)


_RATE = r"(?<=\()0\.\d+(?=\))"

MUTANTS: dict[str, Engine] = {
    "no disturbance": _Model(_NoDisturbance),
    "no disturbance in case B.ii": _Model(_NoDisturbanceInCaseTwo),
    "conjugate signs not random": _FixedSigns(),
    "HYH = +Y": _Model(_PlusY),
    "wrong product phase": _Model(_WrongProductPhase),
    "C_j not updated": _Model(_StaleConjugates),
    "outcomes tossed, not read": _Model(_TossedOutcomes),
    "CX sign lost past qubit 64": _Model(_PastQubit64),
    "highest pivot": _Model(_HighestPivot),
    "SPP turns backwards": _Model(_BackwardRotation),
    "noncontextual baseline": _Model(_Noncontextual),
    "55% coin": _BiasedCoin(),
    "coins shared between shots": _SharedCoins(),
    "noise rate 10% off": _SamplerMisreads(_RATE, lambda rate: str(0.9 * float(rate[0]))),
    "! ignored": _SamplerMisreads("!", ""),
    "formulas keep one coin": _LostCoin(),
    "detectors read rec[-1] for rec[-2]": _DetectorSamplerMisreads(r"rec\[-2\]", "rec[-1]"),
    "single state halves its noise": _SingleStateMisreads(
        _RATE, lambda rate: str(float(rate[0]) / 2)
    ),
}


class Verdict(NamedTuple):
    """A mutant's campaign. It was caught if the report has a failure."""

    name: str
    report: Report


def hunt(seed: int, circuits: int) -> Iterator[Verdict]:
    """Run the campaign's short circuits on each mutant, less the checks that would not see it."""
    for name, mutant in MUTANTS.items():
        changed = {method for kind in type(mutant).__mro__[:-2] for method in vars(kind)}
        plans = plans_with([check for check in CHECKS.values() if check.examines in changed])
        plans = [plan for plan in plans if plan.generate is short_case]
        yield Verdict(name, Campaign(mutant, seed, plans=plans).run(range(circuits)))
