import copy
import multiprocessing
import os
import pickle
import warnings

import numpy as np
import pytest

from ontiq_stim import compile_detector_sampler, compile_sampler, distribution
from platforms import needs_posix

CIRCUIT = "H 0\nX_ERROR(0.5) 1\nM 0 1\nDETECTOR rec[-1]"
COPIERS = [copy.copy, copy.deepcopy, lambda sampler: pickle.loads(pickle.dumps(sampler))]
CALLS = [
    lambda sampler, **options: sampler.sample(1, **options),
    lambda sampler, **options: sampler.sample(1 << 21, bit_packed=True, **options),
    lambda sampler, **options: sampler.sample_write(1, filepath=os.devnull, **options),
]


def warned(call, *args, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call(*args, **options)
    return caught


@pytest.mark.parametrize("compile", [compile_sampler, compile_detector_sampler])
@pytest.mark.parametrize("copier", COPIERS)
@pytest.mark.parametrize("call", CALLS)
def test_only_a_copy_with_no_seed_and_no_first_shot_warns(compile, copier, call):
    sampler = compile(CIRCUIT)
    twin = copier(copier(sampler))
    (warning,) = warned(call, twin)
    assert "first_shot=" in str(warning.message) and "in the worker" in str(warning.message)
    assert warning.filename == __file__
    assert not warned(call, twin, first_shot=0) + warned(call, sampler)
    assert not warned(call, copier(compile(CIRCUIT, seed=0)))
    assert not warned(twin.replay, 0) + warned(twin.faults, 1)


def count_warnings(samplers, pipe):
    samplers.append(compile_sampler(CIRCUIT))
    counts = [len(warned(sampler.sample, 1)) for sampler in samplers]
    pipe.send([*counts, len(warned(samplers[0].sample, 1, first_shot=5))])


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", [pytest.param("fork", marks=needs_posix("fork")), "spawn"])
def test_workers_warn(method, monkeypatch):
    if method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"no {method} on this platform")
    monkeypatch.syspath_prepend(os.path.dirname(__file__))
    samplers = [compile_sampler(CIRCUIT), compile_sampler(CIRCUIT, seed=1)]
    samplers[0].sample(1)
    context = multiprocessing.get_context(method)
    here, there = context.Pipe()
    worker = context.Process(target=count_warnings, args=(samplers, there))
    worker.start()
    there.close()
    assert here.recv() == [1, 0, 0, 0]
    worker.join()


def test_a_copied_sampler_counts_its_own_shots():
    sampler = compile_sampler(CIRCUIT, seed=1)
    sampler.sample(3)
    twin = copy.copy(sampler)
    shots = twin.sample(100)
    assert (sampler.next_shot, twin.next_shot) == (3, 103)
    assert np.array_equal(sampler.sample(100), shots)


@pytest.mark.parametrize("read_first", [False, True])
def test_copies_of_results_share_nothing_that_changes(read_first):
    sampler = compile_sampler("X_ERROR(1) 0\nH 1\nM 0 2", seed=1)

    def read(replay, table, exact):
        arrays = replay.measurements, replay.coins, table.shot, table.paulis
        texts = replay.state, replay.faults, list(table), exact.certain, exact.formulas
        return [array.tolist() for array in arrays], list(map(str, texts))

    def make():
        return sampler.replay(0), sampler.faults(2), distribution("H 0\nM 0 1")

    originals = make()
    if read_first:
        read(*originals)
    replay, table, exact = copies = list(map(copy.copy, originals))
    assert read(*copies) == read(*make())
    replay.state.apply("H", 0)
    for array in (replay.measurements, replay.coins, table.shot, table.paulis):
        array[:] = array == 0
    for collection in (replay.faults, exact.certain, exact.formulas):
        collection.clear()
    assert read(*originals) == read(*make())
