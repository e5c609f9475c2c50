import _thread
import copy
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ontiq import LimitError
from ontiq_stim import compile_dem_sampler
from workloads import surface_code

FORMATS = ["01", "b8", "r8", "ptb64", "hits", "dets"]
MODEL = surface_code(3).detector_error_model(decompose_errors=True)

targets = st.lists(st.sampled_from(["D0", "D1", "D7", "D8", "D70", "L0", "L9"]), max_size=4)
tags = st.sampled_from(["", "[a]", "[error(1) D3 { # }]", r"[\C\n\B]"])
rates = st.sampled_from([0, 1, 0.5, 0.9, 0.01, 1e-7, 1 / 3])
errors = st.builds(
    lambda tag, rate, parts: f"error{tag}({rate}) " + " ^ ".join(" ".join(p) for p in parts if p),
    tags,
    rates,
    st.lists(targets, max_size=3),
)
others = st.sampled_from(
    [
        "shift_detectors 0",
        "shift_detectors[s](1, 2) 3",
        "shift_detectors 11",
        "detector(1e+30, -2) D90",
        "logical_observable[l] L12",
    ]
)
models = st.recursive(
    st.lists(errors | others, max_size=4).map("\n".join),
    lambda inner: st.builds(
        "{}\nrepeat{} {} {{\n{}\n}}\n{}".format, inner, tags, st.integers(0, 3), inner, inner
    ),
    max_leaves=6,
)


@given(models, st.booleans(), st.sampled_from([0, 1, 70, 600]))
def test_stims_replay_of_our_errors_gives_our_rows_and_the_reverse(text, packed, shots):
    model = stim.DetectorErrorModel(text)
    ours, theirs = compile_dem_sampler(text, 1), model.compile_sampler(seed=1)
    options = {"bit_packed": packed, "return_errors": True}
    for first, second in ((ours, theirs), (theirs, ours)):
        drawn = first.sample(shots, **options)
        replayed = second.sample(shots, recorded_errors_to_replay=drawn[2], **options)
        for one, other in zip(drawn, replayed, strict=True):
            assert one.dtype == other.dtype and np.array_equal(one, other)


def test_each_error_has_its_own_rate_and_is_independent():
    rng, shots = np.random.default_rng(1), 400_000
    rates = np.array([0, 1, 0.5, 0.632, 0.633, 0.999, *10 ** rng.uniform(-3.5, 0, 200)])
    sampler = compile_dem_sampler("\n".join(f"error({rate})" for rate in rates), 2)
    fired = sampler.sample(shots, return_errors=True)[2]
    assert not fired[:, 0].any() and fired[:, 1].all()
    rates, fired = rates[2:], fired[:, 2:]
    scores = (fired.sum(0) - shots * rates) / np.sqrt(shots * rates * (1 - rates))
    assert stats.chi2.sf(scores @ scores, len(rates)) > 1e-4 and abs(scores).max() < 5
    assert fired.sum(1).var() == pytest.approx(rates @ (1 - rates), rel=0.015)
    assert fired[:-1].sum(1) @ fired[1:].sum(1) / shots == pytest.approx(rates.sum() ** 2, 0.003)


def test_a_shot_depends_on_the_seed_and_its_index_alone():
    sampler = compile_dem_sampler(MODEL, 5)
    whole = sampler.sample(300_000, bit_packed=True, return_errors=True, threads=2)
    for twin in (copy.copy(sampler), pickle.loads(pickle.dumps(sampler))):
        assert twin.next_shot == 300_000 and twin.seed == 5
        some = twin.sample(1000, bit_packed=True, first_shot=123_457, threads=1)
        assert some[2] is None and all(
            np.array_equal(some[at], whole[at][123_457:124_457]) for at in (0, 1)
        )
    shared = compile_dem_sampler(MODEL, 5)
    with ThreadPoolExecutor(4) as pool:
        parts = pool.map(lambda _: shared.sample(3000, bit_packed=True)[0].tobytes(), range(100))
        assert sorted(parts) == sorted(rows.tobytes() for rows in np.split(whole[0], 100))


@pytest.mark.parametrize("format", FORMATS)
def test_files_are_stims_byte_for_byte(format, cli):
    names = ("out", "obs_out", "err_out")
    flags = [f"--{name}_format={format}" for name in (*names, "replay_err_in")]
    flags += ["--in=model", "--shots=128"]
    ours = [f"--{name}={name}" for name in names]
    assert cli("sample_dem", *flags, *ours, "--seed=1", model=str(MODEL)) == (0, b"", "")
    theirs = [f"--{name}=stim_{name}" for name in names]
    replay = "--replay_err_in=err_out"
    assert not stim.main(command_line_args=["sample_dem", *flags, *theirs, replay])
    assert all(Path(name).read_bytes() == Path(f"stim_{name}").read_bytes() for name in names)
    assert cli("sample_dem", *flags, replay)[1] == Path("out").read_bytes()
    compile_dem_sampler(Path("model"), 1).sample_write(
        128, det_out_file=None, obs_out_file="again", obs_out_format=format
    )
    assert Path("again").read_bytes() == Path("obs_out").read_bytes()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("error(0.1) D0\nerror(1.5) D1", "line 2: "),
        ("repeat 2 {\n  error(0.1) X0\n}", "line 2: "),
        ("error(0.1) D0\n\nH 0", "line 3: "),
        ("error(0.1) D0\nrepeat 2 {\nerror(0.1) D0", "line 2: this repeat block has no closing"),
        ("error[open", "line 1: "),
        ("repeat 1 {\n" * 200_000, "line 1001: the limit on REPEAT nesting"),
        ("repeat 1000000000 {\nerror(0.1) D0\n}", "unrolled size of an error model"),
        ("repeat 4294967296 {\n" * 2 + "error(0.1) D0\n" + "}\n" * 2, "unrolled size"),
        ("repeat 4294967296 {\n" * 2 + "shift_detectors 1\n}\n}\nerror(1) D0", "results per shot"),
        ("error(0.1) D999999999999", "results per shot"),
        ("error(0.1) L4000000000", "observables"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_model_is_named_and_loses_nothing(text, message, cli):
    code, _, err = cli("sample_dem", "--in=model", "--out=out", model=text, out="earlier")
    assert code == 1 and message in err and err.startswith("ontiq: error: model")
    assert Path("out").read_text() == "earlier"


def test_loops_without_errors_take_no_time():
    text = "repeat 1000000000000000 {\ndetector D1\n}\nrepeat 0 {\nrepeat 1000000000000 {\n"
    sampler = compile_dem_sampler(text + "error(1) D0\n}\n}\nerror(1) D1")
    assert sampler.sample(1)[0].tolist() == [[False, True]]


def test_bad_calls_use_up_no_shots(cli):
    sampler = compile_dem_sampler("error(0.5) D0\nerror(0.5) D1 D2")
    for errors in (np.zeros((3, 3), bool), np.zeros((2, 2), bool), np.zeros(2, bool), [[2, 0]] * 3):
        with pytest.raises(ValueError, match="recorded_errors_to_replay"):
            sampler.sample(3, recorded_errors_to_replay=errors)
    with pytest.raises(LimitError):
        sampler.sample(10**12)
    with pytest.raises(TypeError, match="DetectorErrorModel"):
        compile_dem_sampler(stim.Circuit())
    Path("errors").write_text("10\n")
    files = {"obs_out_file": None, "replay_err_in_file": "errors"}
    with pytest.raises(ValueError, match="1 rows, too few for 2"):
        sampler.sample_write(2, det_out_file="out", **files)
    with pytest.raises(ValueError, match="named twice"):
        sampler.sample_write(1, det_out_file="errors", **files)
    assert sampler.next_shot == 0 and [path.name for path in Path().iterdir()] == ["errors"]
    padded = np.frombuffer(b"\xfd", np.uint8)[None]
    assert sampler.sample(1, recorded_errors_to_replay=padded)[0].tolist() == [[True, False, False]]


def test_ctrl_c_stops_a_long_run(tmp_path):
    sampler = compile_dem_sampler("repeat 3000000 {\nerror(0.6) D0\n}", 1)
    sampler.sample(0)
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        sampler.sample_write(10**9, det_out_file=tmp_path / "out", obs_out_file=None)
    assert not list(tmp_path.iterdir())
