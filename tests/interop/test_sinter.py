import math
import multiprocessing
import os
import shutil
import signal
import subprocess
import sysconfig
import tempfile
import threading

import numpy as np
import pytest
import stim

import ontiq_stim
from platforms import needs_posix
from workloads import surface_code

sinter = pytest.importorskip("sinter")


def task_of(circuit, **options):
    model = circuit.detector_error_model(decompose_errors=True)
    return sinter.Task(circuit=circuit, detector_error_model=model, **options)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """An empty folder, in which this process and its workers make their temporary files."""
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


class ThroughFiles(sinter.Decoder):
    dies = False

    def decode_via_files(self, **files):
        if self.dies:
            os.kill(os.getpid(), signal.SIGKILL)
        sinter.BUILT_IN_DECODERS["pymatching"].decode_via_files(**files)


@needs_posix("fork and SIGKILL")
def test_a_decoder_that_needs_files_leaves_none(scratch):
    decoder = ThroughFiles()
    sampler = ontiq_stim.SinterSampler(decoder)
    compiled = sampler.compiled_sampler_for_task(task_of(surface_code(3, 0.01)))
    assert all(30 < compiled.sample(2000).errors < 250 for _ in range(2))
    assert not os.listdir(scratch)
    decoder.dies = True
    worker = multiprocessing.get_context("fork").Process(target=compiled.sample, args=(10,))
    worker.start()
    worker.join(60)
    assert worker.exitcode == -signal.SIGKILL and os.listdir(scratch)
    del sampler
    assert not os.listdir(scratch)


def test_the_correlated_decoder_runs():
    sampler = ontiq_stim.sinter_samplers()["ontiq-pymatching-correlated"]
    assert (
        30
        < sampler.compiled_sampler_for_task(task_of(surface_code(3, 0.01))).sample(2000).errors
        < 250
    )


def test_errors_and_discards_match_stims_and_no_folder_is_left(scratch):
    sampler = ontiq_stim.SinterSampler("pymatching")
    circuit = surface_code(3, 0.01)
    mask = np.array([0b11, 0, 0], np.uint8)
    ours, theirs = sorted(
        sinter.collect(
            num_workers=2,
            tasks=[task_of(circuit, postselection_mask=mask)],
            decoders=["ontiq", "pymatching"],
            custom_decoders={"ontiq": sampler},
            max_shots=40_000,
        ),
        key=lambda stats: stats.decoder,
    )
    assert ours.shots == theirs.shots == 40_000
    assert not os.listdir(scratch)
    for a, b in ((ours.errors, theirs.errors), (ours.discards, theirs.discards)):
        assert a > 500 and abs(a - b) < 6 * math.sqrt(a + b)  # sinter takes no seed.


def test_postselected_observables_discard():
    circuit = stim.Circuit("X_ERROR(0.999999) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    task = task_of(circuit, postselected_observables_mask=np.array([1], np.uint8))
    stats = ontiq_stim.SinterSampler("vacuous").compiled_sampler_for_task(task).sample(100)
    assert stats.discards > 90 and stats.errors == 0


def test_each_worker_samples_its_own_shots_with_ontiq_on_one_thread(monkeypatch):
    task, sampler = task_of(surface_code(5, 0.02)), ontiq_stim.SinterSampler()
    workers = [sampler.compiled_sampler_for_task(task).stim_sampler for _ in range(2)]
    assert isinstance(workers[0]._sampler, ontiq_stim.CompiledDetectorSampler)
    assert not np.array_equal(*(worker.sample(shots=20) for worker in workers))
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda self: (started.append(self), start(self)))
    workers[0]._sampler._symptoms  # noqa: B018
    workers[0].sample(shots=400_000, bit_packed=True)
    assert len(started) <= 1


def test_sinter_collect_on_the_command_line(tmp_path):
    surface_code(3, 0.01).to_file(tmp_path / "circuit.stim")
    flags = "--circuits circuit.stim --decoders ontiq-pymatching --processes 1 --max_shots 2000"
    flags += " --custom_decoders_module_function ontiq_stim:sinter_samplers --max_errors 2000"
    flags += " --save_resume_filepath stats.csv --quiet"
    program = shutil.which("sinter", path=sysconfig.get_path("scripts"))
    subprocess.run([program, "collect", *flags.split()], cwd=tmp_path, check=True, timeout=120)
    (stats,) = sinter.read_stats_from_csv_files(tmp_path / "stats.csv")
    assert (stats.decoder, stats.shots) == ("ontiq-pymatching", 2000) and 30 < stats.errors < 300


def test_an_unknown_decoder_is_named():
    with pytest.raises(ValueError, match="no decoder 'best'"):
        ontiq_stim.SinterSampler("best")


def test_each_of_sinters_samplers_has_a_twin():
    samplers, task = ontiq_stim.sinter_samplers(), task_of(surface_code(3, 0.003))
    assert {f"ontiq-{name}" for name in sinter.BUILT_IN_SAMPLERS} <= samplers.keys()
    ours, theirs = (
        sampler.compiled_sampler_for_task(task).sample(20_000).discards
        for sampler in (samplers["ontiq-perfectionist"], sinter.BUILT_IN_SAMPLERS["perfectionist"])
    )
    assert abs(ours - theirs) < 600 < theirs
    counts = samplers["ontiq-pymatching-counts"].compiled_sampler_for_task(task).sample(1000)
    assert counts.custom_counts["detectors_checked"] == 1000 * task.circuit.num_detectors
    assert 500 < counts.custom_counts["detection_events"] < 2000
