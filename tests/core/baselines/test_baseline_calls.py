"""The same calls work on every model, and the same mistakes get clear errors."""

import copy
import pickle

import numpy as np
import pytest
import stim

import ontiq
from ontiq import LimitError, OnticState
from ontiq.baselines import EightState, Model, PartialValueState, QSLState, ValueTableState

BASELINES = [(QSLState, 3), (EightState, 1), (ValueTableState, 3), (PartialValueState, 3)]
MODELS = [*BASELINES, (OnticState, 3)]


def history(state):
    outcomes = []
    for step in range(60):
        qubit = step % state.num_qubits
        state.apply("HS"[step % 5 % 2], qubit)
        outcomes.append(state.measure(f"{'XZYZ'[step % 4]}{qubit}"))
    return outcomes


@pytest.mark.parametrize(("model", "count"), MODELS)
def test_every_model_starts_in_the_zero_state_and_meets_the_protocol(model, count):
    for seed in range(8):
        state = model(num_qubits=np.int64(count), seed=seed)
        assert isinstance(state, Model) and state.num_qubits == count and state.nbytes > 0
        assert [state.measure(f"Z{qubit}") for qubit in range(count)] == [0] * count
        state.apply("x", 0, 0, 0)
        assert (state.value(stim.PauliString("Z")), state.value("-Z0")) == (1, 0)
    assert not isinstance(stim.TableauSimulator(), Model)


@pytest.mark.parametrize(("model", "count"), BASELINES)
def test_the_identity_has_its_sign_and_disturbs_nothing(model, count):
    state = model(count, seed=1)
    before = [*map(state.value, "XYZ")]
    for _ in range(10):
        assert (state.measure("I"), state.measure("-I")) == (0, 1)
        assert [*map(state.value, "XYZ")] == before


@pytest.mark.parametrize(("model", "count"), BASELINES)
def test_a_seed_fixes_the_run(model, count):
    assert history(model(count, 5)) == history(model(count, 5)) != history(model(count, 6))


@pytest.mark.parametrize(("model", "count"), MODELS)
@pytest.mark.parametrize(
    "duplicate",
    [copy.copy, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s)), lambda s: s.copy()],
)
def test_a_copy_is_independent_and_tosses_the_same_coins(model, count, duplicate):
    state = model(count, seed=2)
    state.measure("X")
    twin = duplicate(state)
    assert type(twin) is model
    assert history(twin) == history(state)


@pytest.mark.parametrize(("model", "count"), BASELINES)
def test_bad_input_is_refused_and_changes_nothing(model, count):
    state = model(count, seed=3)
    for call, arguments, error, message in [
        (model, (-1,), ValueError, "num_qubits must be at least"),
        (model, (1.0,), TypeError, "num_qubits must be an integer"),
        (model, (10**30,), LimitError, "the limit on qubits"),
        (model, (1, -1), ValueError, "seed must be at least 0"),
        (state.apply, ("T", 0), ValueError, "'T' is not a one- or two-qubit Clifford gate"),
        (state.apply, ("H", 0, count), ValueError, f"qubit {count} is not one of"),
        (state.apply, ("H", 0, -1), ValueError, "a qubit must be at least 0"),
        (state.apply, ("H", [0]), TypeError, "a qubit must be an integer"),
        (state.apply, ("CX", 0), ValueError, "pairs of qubits"),
        (state.apply, ("CX", 0, 0), ValueError, "two different qubits"),
        (state.value, ("X" * (count + 1),), ValueError, f"reaches qubit {count}"),
        (state.measure, ("X0*Z9",), ValueError, "reaches qubit 9"),
        (state.measure, ("iX",), ValueError, "imaginary"),
        (state.measure, (None,), ValueError, "not a Pauli observable"),
    ]:
        with pytest.raises(error, match=message):
            call(*arguments)
    assert history(state) == history(model(count, seed=3))


@pytest.mark.parametrize(
    ("model", "most", "reason"),
    [
        (EightState, 1, "Peres-Mermin"),
        (ValueTableState, 10, r"4\^n"),
        (PartialValueState, 4096, ""),
    ],
)
def test_a_model_runs_at_its_limit_and_refuses_more(model, most, reason):
    state, last = model(most, seed=0), most - 1
    state.apply("H", last)
    assert state.measure(f"Z{last}") == state.value(f"Z{last}")
    with pytest.raises(LimitError, match=f"is {most:,}, not {most + 1:,}.*{reason}"):
        model(most + 1)
    with pytest.raises(ValueError, match="at least 1"):
        model(0)


def test_the_released_name_stays():
    assert ontiq.QSLState is QSLState
    assert QSLState(0).nbytes == 0
