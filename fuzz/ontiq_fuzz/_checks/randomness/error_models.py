"""The sampler of error models, against Stim's replay of its errors and the stated rates."""

from random import Random

import numpy as np
import stim

import ontiq_stim

from ..._circuits import Difference
from ..._generate import sizes
from ..._targets import Engine
from ..significance import expect_rates
from ..trial import Trial, expect_equal

_RATES = (0, 1, 0.5, 0.625, 0.64, 0.75, 0.999, 0.25, 1e-3, 1e-9, 1e-310)
_TARGETS = ("D0", "D1", "D7", "D8", "D64", "L0", "L8")
_MOST_BITS = 1 << 25


def _block(rng: Random, depth: int) -> str:
    lines = []
    for _ in range(rng.choice([0, 1, 3, 8])):
        tag, kind = rng.choice(["", "", "[t]", "[error(1) D1 {}]"]), rng.randrange(8)
        if kind == 0 and depth:
            lines += [f"repeat{tag} {rng.choice([0, 1, 2, 9])} {{", _block(rng, depth - 1), "}"]
        elif kind == 1:
            lines.append(f"shift_detectors{tag}{rng.choice(['', '(1, 2)'])} {rng.randrange(70)}")
        elif kind == 2:
            lines.append(rng.choice([f"detector{tag}(3) D17", f"logical_observable{tag} L9"]))
        else:
            rate = rng.choice([rng.choice(_RATES), rng.random(), rng.uniform(0.125, 0.156)])
            parts = (
                " ".join(rng.choices(_TARGETS, k=size))
                for size in rng.choices([1, 2, 3, 12], k=rng.choice([0, 1, 1, 3]))
            )
            lines.append(f"error{tag}({rate}) {' ^ '.join(parts)}")
    return "\n".join(lines)


def error_models(subject: Engine, trial: Trial) -> None:
    """One random model."""
    rng = trial.rng("error models")
    text = "\n".join(_block(rng, 2) for _ in range(3))
    try:
        _check(text, rng, trial)
    except Difference as difference:
        raise Difference(f"{difference}, in the model {text.replace(chr(10), '; ')}") from None


def _check(text: str, rng: Random, trial: Trial) -> None:
    model = stim.DetectorErrorModel(text)
    ours = ontiq_stim.compile_dem_sampler(rng.choice([text, model]), trial.seed)
    shots = min(trial.most_shots, _MOST_BITS // (1 + model.num_errors + model.num_detectors))
    rows, theirs = ours.sample(shots, return_errors=True), model.compile_sampler(seed=trial.seed)
    detectors, observables, errors = rows
    assert errors is not None
    replayed = theirs.sample(shots, recorded_errors_to_replay=errors)
    expect_equal(detectors, replayed[0], "the detectors, against Stim's replay of the errors")
    expect_equal(observables, replayed[1], "the observables, against Stim's replay of the errors")
    trial.deterministic += detectors.size + observables.size

    rates = np.array([item.args_copy()[0] for item in model.flattened() if item.type == "error"])
    expect_rates(errors.sum(axis=0), shots, rates, trial, "error {} happens".format)
    pairs = (errors[:, 1:] & errors[:, :-1]).sum(axis=0)
    expect_rates(pairs, shots, rates[1:] * rates[:-1], trial, "error {} and the next happen".format)

    count = min(shots, rng.choice(sizes.SHOTS))
    first = rng.randint(0, shots - count)
    some = ours.sample(count, bit_packed=True, first_shot=first, threads=rng.choice([1, 3]))
    for found, whole in zip(some, (detectors, observables), strict=False):
        expected = np.packbits(whole[first : first + count], axis=1, bitorder="little")
        expect_equal(found, expected, f"{count} packed shots from shot {first}")
    drawn = theirs.sample(count, bit_packed=True, return_errors=True)
    again = ours.sample(
        count, bit_packed=True, return_errors=True, recorded_errors_to_replay=drawn[2]
    )
    for found, expected in zip(again, drawn, strict=True):
        expect_equal(found, expected, "our replay of Stim's errors")
