"""Each check passes on the product, and fails once what it looks at is wrong."""

import numpy as np
import pytest
import stim

import ontiq
import ontiq_stim
from ontiq import baselines
from ontiq_fuzz._campaign import Campaign
from ontiq_fuzz._checks import CHECKS, PLANS, plans_with
from ontiq_fuzz._checks.calls import state_machines
from ontiq_fuzz._generate import Scope
from ontiq_fuzz._targets import Engine
from ontiq_stim import CompiledDetectorSampler, CompiledMeasurementSampler, OnticSimulator


def with_result(change):
    return lambda real: lambda *args, **options: change(real(*args, **options))


def with_option(**fixed):
    return lambda real: lambda *args, **options: real(*args, **options | fixed)


def one_gate_short(real):
    return lambda self, name, *qubits: real(self, name.replace("S_DAG", "S"), *qubits)


def without_coin(real):
    return lambda self, pauli, coin, pivot: real(self, pauli, 0, pivot)


def next_shot(real):
    return lambda self, shot, **options: real(self, shot + 1, **options)


def half_the_shots(real):
    return lambda self, shots, **options: real(self, shots // 2, **options)


def through_text(real):
    return lambda self, pauli: real(self, str(pauli))


def in_two_calls(real):
    return lambda self, qubit: (real(self, 1), real(self, qubit))


def six_digits(real):
    return lambda circuit, seed: real(str(stim.Circuit(str(circuit))), seed)


def rate_times(factor):
    def change(result):
        for name in ("rate", "low", "high"):
            setattr(result, name, factor * getattr(result, name))
        return result

    return with_result(change)


# Those that are not here catch a mutant, in test_mutants.py.
SLIPS = {
    "exact distribution": (ontiq.Distribution, "probability", with_result(lambda p: p / 2)),
    "exact runs": (OnticSimulator, "current_measurement_record", with_result(lambda r: r[::-1])),
    "layers": (CompiledMeasurementSampler, "replay", next_shot),
    "formats": (CompiledMeasurementSampler, "sample_write", with_option(sweep_bits=None)),
    "traces": (ontiq.Trace, "text", with_result(lambda text: text.replace("^", " "))),
    "few shots": (CompiledMeasurementSampler, "sample_write", with_option(first_shot=0)),
    "many shots": (CompiledDetectorSampler, "replay", next_shot),
    "giant shots": (CompiledMeasurementSampler, "sample_write", half_the_shots),
    "commands": (CompiledMeasurementSampler, "sample", with_option(first_shot=5)),
    "fault statistics": (CompiledDetectorSampler, "faults", half_the_shots),
    "calls": (OnticSimulator, "peek_y", with_result(np.negative)),
    "long calls": (OnticSimulator, "measure_many", with_result(lambda bits: bits[:4096])),
    "resized simulator": (OnticSimulator, "canonical_stabilizers", with_result(lambda s: s[:2])),
    "resized ensemble": (ontiq_stim.OnticEnsemble, "value", with_result(np.logical_not)),
    "argument forms": (OnticSimulator, "value", through_text),
    "interrupts": (OnticSimulator, "h", in_two_calls),
    "two threads": (OnticSimulator, "measure_many", with_result(lambda bits: bits[1:])),
    "state calls": (ontiq.OnticState, "apply", one_gate_short),
    "wide state calls": (ontiq.OnticState, "apply", one_gate_short),
    "dense state calls": (ontiq.OnticState, "measure", without_coin),
    "conversions": (ontiq_stim, "from_stabilizers", with_option(allow_underconstrained=True)),
    "wide conversions": (ontiq_stim, "from_simulator", with_option(keep_conjugate_signs=False)),
    "coins": (ontiq.OnticState, "measure", with_option(coin=0)),
    "noise calls": (OnticSimulator, "depolarize2", with_option(p=0.5)),
    "rate digits": (ontiq_stim, "compile_detector_sampler", six_digits),
    "ensemble calls": (ontiq_stim.OnticEnsemble, "do", with_option(where=None)),
    "ensemble statistics": (ontiq_stim.OnticEnsemble, "do", with_result(np.zeros_like)),
    "exact rates": (CompiledMeasurementSampler, "sample", half_the_shots),
    "reading": (ontiq_stim, "to_tableau", with_result(lambda tableau: tableau.inverse())),
    "logical errors": (ontiq_stim, "logical_error_rate", rate_times(0.25)),
    "rare logical errors": (ontiq.ErrorRate, "at", rate_times(2)),
    "baselines": (baselines.QSLState, "apply", one_gate_short),
}


def campaign(name):
    return Campaign(Engine(), 1, shots=4096, scope=Scope(6), plans=plans_with([CHECKS[name]]))


@pytest.mark.parametrize("name", sorted({check.name for plan in PLANS for check in plan.checks}))
def test_a_check_passes_on_the_product(name):
    assert campaign(name)(0).failures == []


@pytest.mark.parametrize("name", SLIPS)
def test_a_check_fails_on_a_slip(name, monkeypatch):
    monkeypatch.setattr(state_machines, "_SHRINKING_RUNS", 10)
    owner, method, slip = SLIPS[name]
    monkeypatch.setattr(owner, method, slip(getattr(owner, method)))
    found = next(filter(None, (campaign(name)(index).failures for index in range(40))))
    assert not found[0].message.startswith("raised")
