"""However shots are asked for, shot i has the same bits, and Stim can read them back."""

import copy
import pickle
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import ontiq_stim

from ..._circuits import lines_of, text_of
from ..._generate import sizes
from ..._targets import Engine
from ..trial import Trial, expect_equal
from .shots import FORMATS, Shots, expect_file, layout, packed, unpacked

_FEW_BITS = 1 << 20
_MANY_BITS = 1 << 24
_FILE_BITS = 1 << 22  # Stim reads and writes most formats a bit at a time.


def few_shots(subject: Engine, trial: Trial) -> None:
    """Up to a few blocks of shots, by every route and in files."""
    rng = trial.rng("few shots")
    shots = Shots(trial, rng, rng.choice(sizes.SHOTS), _FEW_BITS)
    for route in (_parities, _layouts, _pieces, _successive_calls, _references, _sources, _replays):
        route(shots)
    for format in rng.sample(FORMATS, 3):
        _files(shots, format)


def many_shots(subject: Engine, trial: Trial) -> None:
    """Enough shots for several chunks on several threads, and for a table of symptoms."""
    rng = trial.rng("many shots")
    shots = Shots(trial, rng, rng.choice(sizes.MANY_SHOTS), _MANY_BITS)
    for route in (_parities, _layouts, _pieces, _replays):
        route(shots)
    if rng.randrange(2):
        _files(shots, rng.choice(FORMATS))


def giant_shots(subject: Engine, trial: Trial) -> None:
    """A few shots, each of which is too long for the usual blocks, chunks and tables."""
    shots = Shots(trial, trial.rng("giant shots"), 70, _MANY_BITS)
    for route in (_parities, _replays):
        route(shots)
    _files(shots, shots.rng.choice(["01", "b8", "r8", "hits", "dets"]))


def _parities(shots: Shots) -> None:
    """Stim works out the detectors from the measurement sampler's flips, which ran the gates."""
    circuit = shots.case.circuit
    if not circuit.num_detectors + circuit.num_observables:
        return
    flips = shots.measuring(skip_reference_sample=True).sample(
        shots.count, first_shot=shots.first, bit_packed=True
    )
    detectors, observables = circuit.compile_m2d_converter(skip_reference_sample=True).convert(
        measurements=flips, separate_observables=True, bit_packed=True
    )
    expect_equal(packed(shots.symptoms[0]), detectors, "detectors, against the measurements'")
    theirs = unpacked(observables, circuit.num_observables)
    for line in lines_of(circuit) if circuit.num_observables else ():
        if line.name == "OBSERVABLE_INCLUDE" and not all("rec" in word for word in line.words):
            index = int(line.args[0])  # It has Paulis, which no record shows.
            theirs[:, index] = shots.symptoms[1][:, index]
    expect_equal(shots.symptoms[1], theirs, "observables, against the measurements'")


def _layouts(shots: Shots) -> None:
    """Packed or not, each place for the observables, and arrays of the caller's."""
    rng, count, (detectors, observables) = shots.rng, shots.count, shots.symptoms
    ours = shots.measuring().sample(count, bit_packed=True, **shots.options())
    expect_equal(ours, packed(shots.measurements), "packed measurements")
    sampler = shots.detecting()
    for before, after in rng.sample([(0, 0), (0, 1), (1, 0), (1, 1)], 2):
        parts = [observables] * before + [detectors] + [observables] * after
        bit_packed = rng.randrange(3) > 0
        expected: list[Any] = [np.hstack(parts), observables]
        expected = [*map(packed, expected)] if bit_packed else expected
        order: Any = rng.choice("CCF")
        outs = [np.full(array.shape, 255, array.dtype, order) for array in expected]
        given = shots.options()
        given.update(prepend_observables=before, append_observables=after)
        given |= dict(rng.sample([("dets_out", outs[0]), ("obs_out", outs[1])], rng.randrange(3)))
        ours = sampler.sample(count, bit_packed=bit_packed, **given)
        what = f"detectors with bit_packed={bit_packed}, {_brief(given)}"
        expect_equal(given.get("dets_out", ours), expected[0], what)
        expect_equal(given.get("obs_out", expected[1]), expected[1], f"obs_out of {what}")


def _brief(given: dict[str, Any]) -> str:
    shown = {key: "..." if isinstance(v, np.ndarray) else v for key, v in given.items()}
    return ", ".join(f"{key}={value}" for key, value in shown.items())


def _pieces(shots: Shots) -> None:
    """A short range from within, by samplers that have done nothing else."""
    start = shots.rng.randrange(shots.count)
    stop = min(shots.count, start + shots.rng.choice([0, 1, 70, 600]))
    what = f"shots {shots.first + start} to {shots.first + stop} alone"
    ours = shots.measuring().sample(stop - start, **shots.options(start, stop))
    expect_equal(ours, shots.measurements[start:stop], f"measurements of {what}")
    ours = shots.detecting().sample(
        stop - start, append_observables=True, **shots.options(start, stop)
    )
    expect_equal(ours, np.hstack([bits[start:stop] for bits in shots.symptoms]), what)
    stop = min(shots.count, start + shots.rng.randint(1, 3))  # An array of less than a word.
    expected = [packed(bits[start:stop]) for bits in shots.symptoms]
    outs: dict[str, Any]
    outs = dict(zip(("dets_out", "obs_out"), map(np.empty_like, expected), strict=True))
    shots.detecting().sample(stop - start, bit_packed=True, **outs, **shots.options(start, stop))
    for (name, out), rows in zip(outs.items(), expected, strict=True):
        expect_equal(out, rows, f"{name} of {stop - start} shots")


def _successive_calls(shots: Shots) -> None:
    """Calls go on where the last one stopped, also in a pickled copy."""
    rng = shots.rng
    for sampler in (shots.measuring(), shots.detecting()):
        whole = sampler.sample(shots.count, first_shot=0)
        cuts = sorted(rng.randint(0, shots.count) for _ in range(3))
        for start, stop in pairwise([0, *cuts, shots.count]):
            expect_equal(sampler.next_shot, start, "next_shot")
            if rng.randrange(2):
                ours = sampler.sample_bit_packed(stop - start)
            else:
                ours = packed(sampler.sample(stop - start))
            expect_equal(ours, packed(whole[start:stop]), f"calls cut at {cuts}")
            sampler = pickle.loads(pickle.dumps(sampler)) if rng.randrange(4) == 0 else sampler


def _references(shots: Shots) -> None:
    """Another reference sample shifts every shot by the same bits."""
    count, options = shots.case.circuit.num_measurements, shots.options()
    flips = shots.measuring(skip_reference_sample=True).sample(shots.count, **options)
    shift = flips ^ shots.measurements
    expect_equal(shift, np.broadcast_to(shift[0], shift.shape), "skip_reference_sample")
    reference = np.array(shots.rng.choices([False, True], k=count), np.bool_)
    given = shots.rng.choice([reference, packed(reference[None])[0]])
    sampler = shots.measuring(reference_sample=given)
    expect_equal(sampler.sample(shots.count, **options), flips ^ reference, "reference_sample")
    replay = sampler.replay(shots.first, sweep_bits=None if shots.sweep is None else shots.sweep[0])
    expect_equal(replay.measurements, flips[0] ^ reference, "a replay with a reference_sample")


def _sources(shots: Shots) -> None:
    """The circuit and its initial state as text or as files, and one row of sweep bits for all."""
    case, rng = shots.case, shots.rng
    newline, encoding = rng.choice(["\n", "\r\n"]), rng.choice(["utf-8", "utf-8-sig", "utf-16"])
    with TemporaryDirectory() as folder:

        def given(name: str, text: str) -> str | Path:
            Path(folder, name).write_text(text, encoding, newline=newline)
            return rng.choice([text, Path(folder, name)])  # type: ignore[return-value]

        text = rng.choice([str, repr])(case.initial)
        initial = None if case.initial is None else given("initial", text)
        circuit = given("circuit", f"# A comment\n{text_of(case.circuit)}")
        sampler = ontiq_stim.compile_sampler(circuit, shots.seed, initial=initial)
    row = None if shots.sweep is None else shots.sweep[-1]
    ours = sampler.sample(shots.count, first_shot=shots.first, sweep_bits=row)
    start = 0 if row is None else -1
    expect_equal(ours[start:], shots.measurements[start:], "a circuit given as text")
    tags = [source.tag for source in shots.measuring().faults(0).sources]
    expect_equal([source.tag for source in sampler.faults(0).sources], tags, "tags read from text")


def _replays(shots: Shots) -> None:
    """One state gives the same row: the last, and the one with the most detectors set."""
    detectors, observables = shots.symptoms
    sampler = shots.detecting()
    for row in {shots.count - 1, int(np.argmax(detectors[:2000].sum(axis=1)))}:
        sweep = None if shots.sweep is None else shots.sweep[row]
        replay = sampler.replay(shots.first + row, sweep_bits=sweep)
        copy.copy(replay).detectors[:] ^= True  # A copy shares nothing.
        where = f"of shot {replay.shot}, against its replay"
        expect_equal(shots.measurements[row], replay.measurements, f"the measurements {where}")
        expect_equal(detectors[row], replay.detectors, f"the detectors {where}")
        expect_equal(observables[row], replay.observables, f"the observables {where}")


def _files(shots: Shots, format: str) -> None:
    rng, (detectors, observables) = shots.rng, shots.symptoms
    place, other = rng.choice(["", "prepend", "append", "apart"]), rng.choice(FORMATS)
    count = shots.count if format == "b8" else min(shots.count, _FILE_BITS // shots.case.width)
    count = count // 64 * 64 if "ptb64" in (format, other) else count
    detectors, observables = detectors[:count], observables[:count]
    with TemporaryDirectory() as folder:
        path, second = Path(folder, "main"), Path(folder, "observables")
        if link := rng.choice([None, None, path.symlink_to, path.hardlink_to]):
            Path(folder, "earlier").write_text("What was there is replaced, under both names.")
            with suppress(OSError):  # Not every system has links.
                link(Path(folder, "earlier"))
        was_linked = path.exists()
        options = {"filepath": path, "format": format, **shots.options(0, count)}
        shots.measuring().sample_write(count, **options)
        expect_file(path, format, M=shots.measurements[:count])
        if was_linked:
            expect_file(Path(folder, "earlier"), format, M=shots.measurements[:count])
        if place == "apart":
            options |= {"obs_out_filepath": second, "obs_out_format": other}
        elif place:
            options[f"{place}_observables"] = True
        shots.detecting().sample_write(count, **options)
        if place == "apart":
            expect_file(second, other, L=observables)
        expect_file(path, format, **layout(place, detectors, observables))
