"""The `ontiq` command gives what the Python interface does."""

import json
import threading
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import stim

import ontiq_stim
from ontiq_stim._cli import main

from ..._circuits import text_of
from ..._generate import sizes
from ..._targets import Engine
from ..trial import Trial, expect_equal
from .shots import FORMATS, Shots, expect_file, layout

_LONGEST_TRACED = 300


def commands(subject: Engine, trial: Trial) -> None:
    """Each command but `convert`, which is checked with the conversions."""
    case, rng = trial.case, trial.rng("commands")
    if not can_run_commands():
        return
    format, other, sweep_format = rng.choices(FORMATS, k=3)
    wanted = 64 * rng.randint(1, 9) if "ptb64" in (format, other, sweep_format) else 0
    shots = Shots(trial, rng, wanted or rng.choice(sizes.SHOTS), 1 << 30)
    if wanted and shots.count != wanted:
        return
    with TemporaryDirectory() as name:
        folder = Path(name)
        out, second, sweep = folder / "out", folder / "observables", folder / "sweep"
        (folder / "in").write_text(text_of(case.circuit), "utf-8")
        common = ["--in", folder / "in", "--out", out]
        if case.initial is not None:
            (folder / "initial").write_text(str(case.initial))
            common += ["--initial", folder / "initial"]
        seeded = [*common, "--seed", trial.seed]
        sampling = [*seeded, "--first_shot", shots.first, "--out_format", format]
        if shots.sweep is None:
            sampling += ["--shots", shots.count]
        else:
            bits = shots.sweep.shape[1]
            stim.write_shot_data_file(
                data=shots.sweep, path=sweep, format=sweep_format, num_measurements=bits
            )
            sampling += ["--sweep", sweep, "--sweep_format", sweep_format]
        ontiq("sample", *sampling)
        expect_file(out, format, M=shots.measurements)

        place = rng.choice(["", "prepend", "append", "apart"])
        flags = ["--obs_out", second, "--obs_out_format", other]
        ontiq(
            "detect",
            *sampling,
            *(flags if place == "apart" else [f"--{place}_observables"] * bool(place)),
        )
        if place == "apart":
            expect_file(second, other, L=shots.symptoms[1])
        expect_file(out, format, **layout(place or "prepend" * (format == "dets"), *shots.symptoms))

        if case.length <= _LONGEST_TRACED:
            _replay(shots, seeded, out)
            ontiq("explain", *common, "--without_noise")
            exact = ontiq_stim.distribution(case.noiseless.circuit, initial=case.initial)
            expect_equal(out.read_text("utf-8"), f"{exact}\n", "ontiq explain")
            ontiq("trace", *seeded, "--shot", shots.first)
            trace = ontiq_stim.trace(
                case.circuit, trial.seed, shot=shots.first, initial=case.initial
            )
            expect_equal(out.read_text("utf-8"), f"{trace}\n", "ontiq trace")


def _replay(shots: Shots, seeded: list[object], out: Path) -> None:
    rng, sampler = shots.rng, shots.detecting()
    faults, tick = sampler.replay(shots.first).faults, rng.randint(0, shots.case.circuit.num_ticks)
    omit = rng.sample(range(len(faults)), min(len(faults), rng.randrange(3)))
    replay = sampler.replay(shots.first, tick=tick, omit=[faults[index] for index in omit])
    flags = [*seeded, "--shot", shots.first, "--tick", tick, *(f"--omit={i}" for i in omit)]
    ontiq("replay", *flags, "--json")
    found = json.loads(out.read_text("utf-8"))
    expected = {"state": str(replay.state), "tick": tick, "shot": shots.first}
    for name in ("measurements", "detectors", "observables"):
        expected[name] = getattr(replay, name).astype(int).tolist()
    expect_equal({name: found[name] for name in expected}, expected, "ontiq replay --json")
    ontiq("replay", *flags)
    lines = out.read_text("utf-8").split("\n")
    fired = " ".join(f"D{index}" for index in np.flatnonzero(replay.detectors)) or "none"
    wanted = [f"detectors fired: {fired}"]
    wanted += [f"  [{i}] {fault}" for i, fault in enumerate(faults) if i not in omit]
    expect_equal([line for line in wanted if line not in lines], [], "lines that replay left out")


def can_run_commands() -> bool:
    """A command sets a signal handler, which a cluster's worker threads may not."""
    return threading.current_thread() is threading.main_thread()


def ontiq(*words: object) -> None:
    """Run the command in this process."""
    try:
        code: object = main([*map(str, words)])
    except SystemExit as stop:
        if stop.code != 2:  # Not a bad flag, so it is a signal's doing.
            raise
        code = stop.code
    if code == 130:
        raise KeyboardInterrupt
    expect_equal(code, 0, f"the exit code of ontiq {words[0]}")
