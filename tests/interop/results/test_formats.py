"""The command and `sample_write` give Stim's bytes."""

from pathlib import Path

import numpy as np
import pytest
import stim

from ontiq_stim import compile_detector_sampler, compile_sampler
from ontiq_stim._names import FORMATS
from workloads import surface_code


def certain_circuit(width):
    ones = [q for q in (0, 2, 9, 265, 520, 521, 1100) if q < width]
    lines = [f"X_ERROR(1) {' '.join(map(str, ones))}", f"M {' '.join(map(str, range(width)))}"]
    lines += [f"DETECTOR rec[-{width - q}]" for q in range(width)]
    return "\n".join(lines + [f"OBSERVABLE_INCLUDE(10) rec[-{width}]"] * bool(width))


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("width", [0, 3, 8, 255, 265, 1101])
@pytest.mark.parametrize(
    "flags",
    ["sample", "detect", "detect --append_observables", "detect --prepend_observables"],
)
def test_the_command_writes_what_stims_does(cli, flags, width, format):
    args = [*flags.split(), "--in", "circuit", f"--out_format={format}", "--shots", "128"]
    code, out, _ = cli(*args, circuit=certain_circuit(width))
    if (width, format) == (0, "ptb64"):
        assert (code, out) == (0, b"")
        return
    assert stim.main(command_line_args=[*args, "--out", "theirs"]) == code == 0
    assert out == Path("theirs").read_bytes()


@pytest.mark.parametrize("format", FORMATS)
def test_observables_go_to_their_own_file(cli, format):
    args = ["detect", "--in=circuit", "--shots=64", "--out_format=b8", "--obs_out_format", format]
    assert cli(*args, "--out=d1", "--obs_out=o1", circuit=certain_circuit(12))[0] == 0
    stim.main(command_line_args=[*args, "--out=d2", "--obs_out=o2"])
    assert [Path(name).read_bytes() for name in ("d1", "o1")] == [
        Path(name).read_bytes() for name in ("d2", "o2")
    ]


@pytest.mark.parametrize("format", FORMATS)
def test_random_shots_over_many_chunks(format, tmp_path):
    circuit, ours, theirs = surface_code(5, 0.02), tmp_path / "ours", tmp_path / "theirs"
    shots, first = 64 * 1200, {"first_shot": 37}
    for sampler, options, counts in [
        (compile_sampler(circuit, 1), {}, {"num_measurements": circuit.num_measurements}),
        (
            compile_detector_sampler(circuit, 1),
            {"append_observables": True},
            {"num_detectors": circuit.num_detectors, "num_observables": 1},
        ),
    ]:
        sampler.sample_write(shots, filepath=ours, format=format, threads=2, **first, **options)
        expected = sampler.sample(shots, **first, **options)
        if format == "ptb64":  # Stim cannot write this one from an array.
            read = stim.read_shot_data_file(path=ours, format=format, **counts)
            assert np.array_equal(read, expected)
        else:
            stim.write_shot_data_file(data=expected, path=theirs, format=format, **counts)
            assert ours.read_bytes() == theirs.read_bytes()
