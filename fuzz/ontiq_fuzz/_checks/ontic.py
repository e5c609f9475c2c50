"""Check 4: the engine, the literal model and the batch sampler agree bit for bit.

No comparison with Stim can tell this model from one that tosses its outcomes. This one can.
"""

from random import Random

import numpy as np

import ontiq_stim

from .._case import Difference
from .._targets import Engine, Shot, literal_shot
from .trial import Trial


def ontic(subject: Engine, trial: Trial) -> None:
    """Results and the final state, for a few shots' coins, faults and sweep bits."""
    case, rng = trial.case, Random(trial.seed)
    measuring = ontiq_stim.compile_sampler(case.circuit, trial.seed, initial=case.initial)
    detecting = ontiq_stim.compile_detector_sampler(case.circuit, trial.seed, initial=case.initial)
    for _ in range(3 if case.num_qubits <= 8 else 1):
        index = rng.getrandbits(rng.choice([9, 40]))
        sweep = [rng.randrange(2) for _ in range(case.circuit.num_sweep_bits)]
        row = np.array(sweep, np.bool_)
        replay = measuring.replay(index, sweep_bits=row)
        engine, literal = subject.shot(case, replay, sweep), literal_shot(case, replay, sweep)
        for field, ours, theirs in zip(Shot._fields, engine, literal, strict=True):
            if ours != theirs:
                name = field.replace("_", " ")
                raise Difference(f"in shot {index}, the literal model differs in its {name}")
        batch = measuring.sample(1, first_shot=index, sweep_bits=row)[0]
        if batch.tolist() != literal.measurements:
            raise Difference(f"in shot {index}, the batch sampler differs in its measurements")
        batch = detecting.sample(1, first_shot=index, sweep_bits=row, append_observables=True)[0]
        if batch.tolist() != literal.detectors + literal.observables:
            raise Difference(f"in shot {index}, the batch sampler differs in its detectors")
    _compare_kernels(detecting, rng.getrandbits(40))


def _compare_kernels(sampler: ontiq_stim.CompiledDetectorSampler, first_shot: int) -> None:
    """Long runs take their detectors from a symptom table, which has to give the same bits."""
    plain = sampler._batch._replace(append_observables=True, separate_observables=True)
    results = []
    for batch in (plain, plain._replace(symptoms=sampler._symptoms)):
        arrays = batch.empty(700)
        batch.fill(first_shot, *arrays, None, np.zeros(1, np.uint8))
        results.append(np.hstack(arrays))
    if not np.array_equal(results[0], results[1]):
        raise Difference("the symptom table and the frame kernel give different detectors")
