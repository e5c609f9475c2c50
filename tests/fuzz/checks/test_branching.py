"""The checks of branching programs pass on the real ensemble, and find planted faults."""

import itertools

import numpy as np
import pytest
import stim

import ontiq_stim
from ontiq_fuzz._checks import CHECKS, Trial, first_difference
from ontiq_fuzz._circuits import Case
from ontiq_fuzz._generate import Scope
from ontiq_fuzz._oracles import LiteralModel, LiteralSimulator, Pauli
from ontiq_stim import OnticEnsemble


def difference(check, seeds):
    trials = (Trial(Case(stim.Circuit()), seed, 1e-7, 1024, 0, Scope(5)) for seed in range(seeds))
    found = (first_difference(None, trial, [CHECKS[check]]) for trial in trials)
    return next((one[1] for one in found if one), None)


class CoinsAreZero:
    """A literal model for each shot, with fair signs and faults. Only step C's coins are fixed."""

    coin = staticmethod(lambda rng: 0)

    def __init__(self, shots, seed, initial=None):
        self.rng = np.random.default_rng(seed)
        self.models = [LiteralModel([], []) for _ in range(shots)]
        for model, _ in itertools.product(self.models, range(6)):
            model.prepare(int(self.rng.integers(2)))

    def do(self, text, where=None):
        circuit = stim.Circuit(text)
        outcomes = self.rng.random((len(self.models), circuit.num_measurements)) < 0.5
        for shot, model in enumerate(self.models):
            if "(" not in text and (where is None or where[shot]):
                coins = (self.coin(self.rng) for _ in itertools.count())
                simulator = LiteralSimulator(model, range(6), coins)
                simulator.do(circuit)
                outcomes[shot] = simulator.record
        return outcomes

    def value(self, text):
        return np.array([model.step_a(Pauli(0, 1 << int(text[1]), 0)) for model in self.models]) > 0

    def keep(self, mask):
        self.models = [*itertools.compress(self.models, mask)]

    def copy(self, seed):
        return type(self)(len(self.models), seed)


class CoinsAreFair(CoinsAreZero):
    coin = staticmethod(lambda rng: int(rng.integers(2)))


class BlocksRepeat(OnticEnsemble):
    def do(self, circuit, *, where=None):
        outcomes = super().do(circuit, where=where)
        return outcomes[np.arange(len(self)) % 512]


class CallsRepeat(OnticEnsemble):
    def do(self, circuit, *, where=None):
        self._ensemble._calls = 0
        return super().do(circuit, where=where)


class OutcomesAreTossed(OnticEnsemble):
    """Right in every statistic, and not the model."""

    def do(self, circuit, *, where=None):
        self._ensemble.reseed(1)
        return super().do(circuit, where=where)


class RecordsAreShared(OnticEnsemble):
    def do(self, circuit, *, where=None):
        if where is not None:
            super().do("MPAD" + " 0" * circuit.num_measurements, where=~where)
        return super().do(circuit, where=where)


class ChainsEndWithTheCall(OnticEnsemble):
    def do(self, circuit, *, where=None):
        return super().do(stim.Circuit("E(0)") + circuit, where=where)


class NoiseIgnoresTheMask(OnticEnsemble):
    def do(self, circuit, *, where=None):
        for item in circuit if where is not None else ():
            if item.name.endswith(("E", "_ERROR")) and not item.num_measurements:
                super().do(item, where=~where)
        return super().do(circuit, where=where)


@pytest.mark.parametrize("check", [name for name in CHECKS if name.startswith("branching")])
def test_the_ensemble_passes(check):
    assert difference(check, 5) is None


def test_the_stand_in_passes_with_fair_coins(monkeypatch):
    monkeypatch.setattr(ontiq_stim, "OnticEnsemble", CoinsAreFair)
    assert difference("branching coins", 1) is None


@pytest.mark.parametrize(
    ("fault", "check"),
    [
        (CoinsAreZero, "branching coins"),
        (BlocksRepeat, "branching coins"),
        (CallsRepeat, "branching coins"),
        (OutcomesAreTossed, "branching"),
        (RecordsAreShared, "branching"),
        (ChainsEndWithTheCall, "branching"),
        (NoiseIgnoresTheMask, "branching statistics"),
    ],
)
def test_planted_faults_are_found(fault, check, monkeypatch):
    monkeypatch.setattr(ontiq_stim, "OnticEnsemble", fault)
    found = difference(check, 60)
    assert found and not found.startswith("raised")
