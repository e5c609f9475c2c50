"""Every command line that the installed Stim takes for sample and detect gives the same bytes."""

import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

CIRCUIT = """X 0
X_ERROR(1) 1
M 0 1 2
DETECTOR rec[-1]
DETECTOR rec[-2]
OBSERVABLE_INCLUDE(1) rec[-2]
"""


@pytest.fixture
def both(cli):
    def run(words):
        theirs = cli(*words, main=lambda args: stim.main(command_line_args=args), c=CIRCUIT)
        return cli(*words), theirs

    return run


@pytest.mark.parametrize(
    "line",
    [
        "--sample --in c",
        "--sample=3 --in c",
        "--in c --sample 3 --frame0",
        "--in=c --out_format dets --detect 2",
        "--detect --in c --prepend_observables",
        "--detect=2 --shots=3 --in c --append_observables=",
        "sample --sample 2 --in c --frame0= --skip_reference_sample",
        "sample --shots 2 --sample=5 --in c",
        "detect --detect=4 --in c",
        "sample --shots --seed --in c",
        "sample --shots= --seed= --in c --skip_loop_folding=",
        "sample --shots +02 --seed=+7 --in c",
        "sample --shots=-0 --in c",
        "sample --shots 2 --shots 3 --out_format hits --out_format b8 --in c --in absent",
        "sample --in c -- --shots 5 anything",
        "--sample --in c -- --detect",
    ],
)
def test_what_stim_takes(both, line):
    ours, theirs = both(line.split())
    assert ours[:2] == theirs[:2] and theirs[0] == 0


@pytest.mark.parametrize(
    "line",
    [
        "--sample --detect --in c",
        "sample --detect=2 --in c",
        "detect --frame0 --in c",
        "sample --frame0=1 --in c",
        "sample --frame0 yes --in c",
        "--sample=-1 --in c",
        "--sample 1e3 --in c",
        "sample --in c --out_format",
        "sample --in=",
        "--in c",
    ],
)
def test_what_stim_refuses(both, line):
    ours, theirs = both(line.split())
    assert ours[:2] == (2, b"") and "error" in ours[2] and theirs[0]


WORDS = [
    *("--sample", "--detect", "--shots", "--seed", "--frame0", "--skip_reference_sample"),
    *("--append_observables", "--sample=2", "--detect=", "--shots=+3", "--out_format=r8"),
    *("--out_format=hits", "--shots=+", "2", "", "--"),
]


@settings(max_examples=300)
@given(st.sampled_from([[], ["sample"], ["detect"]]), st.lists(st.sampled_from(WORDS), max_size=4))
def test_any_mix_of_words(both, command, words):
    ours, theirs = both([*command, "--in=c", *words])
    unchecked = not theirs[1] and ours[:2] == (2, b"")  # For no shots, Stim reads no other flag.
    assert theirs[0] or ours[:2] == theirs[:2] or ("--shots=+" in words and unchecked)


def test_a_repeated_flag_warns_only_if_the_values_differ(cli):
    assert cli("sample", "--in=c", "--shots=1", "--shots", "1", c="M 0") == (0, b"0\n", "")
    assert "--shots is given twice" in cli("sample", "--in=c", "--shots=1", "--shots=2")[2]


@pytest.mark.parametrize("line", ["help detect", "--help detect", "--detect --help"])
def test_help(cli, line):
    code, out, _ = cli(*line.split())
    assert code == 0 and b"--obs_out" in out
