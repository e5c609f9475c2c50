import _thread
import copy
import json
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np
import pytest
import stim

import ontiq_fuzz
from ontiq import Fault
from ontiq_fuzz._generate import lossy_circuit
from ontiq_stim import Loss, OnticSimulator, compile_detector_sampler, compile_sampler
from workloads import lossy, memory, surface_code

CODES = {
    "on frames": lossy(surface_code(3), 0.02),
    "a state each": lossy(memory("color_code:memory_xyz", 3), 0.02),
}
# An S on an idle qubit takes a circuit off the fast route.
routes = pytest.mark.parametrize("start", ["", "S 9\n"], ids=list(CODES))
codes = pytest.mark.parametrize("circuit", CODES.values(), ids=list(CODES))


@routes
@pytest.mark.parametrize(
    ("text", "rules", "record", "heralds"),
    [
        ("X 0\nLOSE 0\nCX 0 1\nM 1 0", Loss(0), "00", "01"),
        ("X 1\nLOSE 0\nSWAP 0 1\nM 1 !0", Loss(1), "10", "01"),
        ("LOSE 0\nPAULI_CHANNEL_2(1" + ",0" * 14 + ") 0 1 2 3\nM 1 3", Loss(), "01", "00"),
        ("LOSE 0\nE(1) X0 X1\nM 1\nM(1) 0", Loss(0), "11", "01"),
        ("H 1\nLOSE 0\nMZZ 0 1\nMX 1", Loss(1), "10", "10"),
        ("LOSE 0\nMPP X0*Z0*X0*Z0 X1*Z1*X1*Z1\nMPAD 0", Loss(0), "010", "100"),
        ("LOSE 0\nR 0\nM 0", Loss(1), "1", "1"),
        ("X 0\nLOSE 0\nMRX 0\nMX 0", Loss(1, True), "10", "10"),
        ("X 0 1\nLOSE 0\nI_ERROR[reload] 0 1\nM 0 1", Loss(1), "01", "00"),
        ("LOSE 0\nI_ERROR[reload](0) 0\nM 0\nCX rec[-1] 1\nM 1", Loss(1), "11", "10"),
        ("I_ERROR[correlated_loss:7](1) 0 1 2\nM 0 1 2 3", Loss(0), "0000", "1110"),
    ],
)
def test_the_rules(start, text, rules, record, heralds):
    sampler = compile_sampler(start + text.replace("LOSE", "I_ERROR[loss](1)"), 1, loss=rules)
    assert sampler._loss_plan.on_frames == (not start)
    for rows, bits in zip(sampler.sample(70, return_heralds=True), (record, heralds), strict=True):
        assert (rows == [bit == "1" for bit in bits]).all()


@routes
def test_atoms_are_lost_alone_in_pairs_or_together(start):
    text = "I_ERROR[loss](0.3) 0 1\nI_ERROR[correlated_loss](0.3) 2 3 4 5\n"
    text += "I_ERROR[correlated_loss:a](0.3) 6 7\nI_ERROR[reload](0.25) 1\nM 0 1 2 3 4 5 6 7"
    reads, lost = compile_sampler(start + text, 1, loss=True).sample(40_000, return_heralds=True)
    assert lost.mean(axis=0) == pytest.approx([0.3, 0.225] + [0.3] * 6, abs=0.01)
    assert (lost[:, 2::2] == lost[:, 3::2]).all()
    assert (lost[:, 2] & lost[:, 4]).mean() == pytest.approx(0.09, abs=0.01)
    assert reads[lost].mean() == pytest.approx(0.5, abs=0.01) and not reads[~lost].any()


@routes
@pytest.mark.parametrize("reloads", [False, True])
def test_a_fair_read_says_nothing_of_the_next_atom(start, reloads):
    text = start + "I_ERROR[loss](1) 0\nMR 0\nI_ERROR[reload] 0\nMX 0"
    read, later = compile_sampler(text, 1, loss=Loss(None, reloads)).sample(4000).T
    assert [read.mean(), later.mean(), (read ^ later).mean()] == pytest.approx([0.5] * 3, abs=0.04)


def test_the_fuzzer_is_content_and_tries_both_routes():
    assert ontiq_fuzz.run(circuits=16, seed=2, only=["loss"])
    for is_typed in (True, False):
        circuits = [lossy_circuit(Random(seed), 5, is_typed) for seed in range(30)]
        lossy_ones = [circuit for circuit in circuits if "loss" in str(circuit)]
        fast = [compile_sampler(circuit, loss=True)._loss_plan.on_frames for circuit in lossy_ones]
        assert all(fast) if is_typed else sum(fast) < 10


@pytest.mark.parametrize(("turns", "fits"), [(1, False), (2, True), (1001, False), (1000, True)])
def test_a_loop_that_exchanges_types_is_followed_to_its_end(turns, fits):
    text = f"I_ERROR[loss](0.1) 0\nCX 0 1\nREPEAT {turns} {{\nH 0\n}}\nCX 0 1\nM 0"
    assert compile_sampler(text, loss=True)._loss_plan.on_frames == fits


def test_both_routes_give_the_same_shots_from_any_start():
    circuit = CODES["on frames"]
    start = stim.Tableau(circuit.num_qubits)
    padded = stim.Circuit(f"I {' '.join(map(str, range(len(start))))}") + circuit
    fast, slow = (compile_sampler(padded, 1, loss=True, initial=one) for one in (None, start))
    assert fast._loss_plan.on_frames and not slow._loss_plan.on_frames
    assert np.array_equal(fast.sample(2000), slow.sample(2000))


@codes
def test_copies_and_threads_give_the_same_shots(circuit):
    sampler = compile_detector_sampler(circuit, 3, loss=True)
    options = {"bit_packed": True, "return_heralds": True}
    whole = sampler.sample(40_000, threads=2, **options)
    twins = [sampler, sampler, copy.deepcopy(sampler), pickle.loads(pickle.dumps(sampler))]
    with ThreadPoolExecutor(4) as pool:
        for rows in pool.map(lambda one: one.sample(9000, first_shot=777, **options), twins):
            assert all(np.array_equal(a, b[777:9777]) for a, b in zip(rows, whole, strict=True))
    records = compile_sampler(circuit, 3, loss=True).sample(1000)
    converted = circuit.compile_m2d_converter().convert(
        measurements=records, append_observables=False
    )
    assert np.array_equal(np.packbits(converted, axis=1, bitorder="little"), whole[0][:1000])


@codes
def test_ctrl_c_stops_a_long_run(circuit, tmp_path):
    sampler = compile_sampler(circuit, 1, loss=True)
    first = sampler.sample(10)
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        sampler.sample_write(10**12, filepath=tmp_path / "out", format="b8")
    assert not list(tmp_path.iterdir()) and (sampler.sample(10, first_shot=0) == first).all()


@routes
def test_another_reference_shifts_every_record_alike(start):
    text = start + "X 0 1\nI_ERROR[loss](0.5) 0\nCX 0 2\nM 0 1 2"
    plain = compile_sampler(text, 1, loss=True).sample(100)
    flips = compile_sampler(text, 1, loss=True, skip_reference_sample=True)
    assert np.array_equal(flips.sample(100), ~plain)
    assert all((flips.replay(shot).measurements != plain[shot]).all() for shot in range(8))


def test_a_replay_lists_omits_and_adds_losses():
    text = (
        "X 0\nI_ERROR[loss](1) 0\nTICK\nDEPOLARIZE2(1) 0 2\nCX 0 1\nI_ERROR[reload](0) 0\nM 0 1 2"
    )
    sampler = compile_sampler(text, 1, loss=Loss(0))
    lost, pair, stays = sampler.replay(0).faults
    assert str(lost) == "tick 0: 0 lost from I_ERROR[loss] 0" and stays.loss == "not reloaded"
    assert not sampler.replay(0).measurements.any()
    assert sampler.replay(0, omit=[lost, pair]).measurements.tolist() == [True, True, False]
    assert not sampler.replay(0, omit=[stays]).heralds.any()
    mine, flip = Fault(tick=1, qubits=(0,), loss="lost"), replace(pair, pauli="XX")
    again = sampler.replay(0, omit=[lost, stays], add=[stays, flip, mine])
    assert again.heralds.tolist() == [True, False, False] and not again.measurements.any()
    for bad in (replace(stays, step=0), replace(mine, loss="gone"), replace(mine, pauli="X")):
        with pytest.raises(ValueError, match="a loss is"):
            sampler.replay(0, add=[bad])
    with pytest.raises(ValueError, match="loss=True"):
        compile_sampler("M 0").replay(0, add=[replace(mine, tick=0)])


def test_without_loss_the_tags_do_nothing_and_get_one_warning():
    text = "I_ERROR[loss](1) 0\nX 0\nI_ERROR[reload] 0\nI_ERROR[loss](1) 0\nM 0"
    with pytest.warns(UserWarning, match="atom loss.*loss=True") as caught:
        sampler = compile_sampler(text)
        assert sampler.sample(5).all() and not sampler.replay(0).faults
    assert len(caught) == 1
    with pytest.warns(UserWarning, match="atom loss"):
        OnticSimulator().do(text)
    with pytest.raises(ValueError, match="only with loss"):
        sampler.sample(1, return_heralds=True)
    assert sampler.next_shot == 5
    assert not compile_sampler("X_ERROR[loss](0) 0\nM 0", loss=True).sample(1, return_heralds=True)[
        1
    ]


@pytest.mark.parametrize("form", [str, stim.Circuit])
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("I_ERROR[atom_loss](0.1) 0", "no loss tag"),
        ("I_ERROR[LOSS](0.1) 0", "no loss tag"),
        ("II_ERROR[loss](0.1) 0 1", "no loss tag"),
        ("I_ERROR[loss] 0", "one probability, not 0"),
        ("I_ERROR[reload](0.1, 0.2) 0", "one probability, not 2"),
        ("I_ERROR[correlated_loss](0.1, 0.1, 0.1) 0 1", "three numbers"),
        ("I_ERROR[correlated_loss](0.1) 0 1 2", "pairs"),
        ("OBSERVABLE_INCLUDE(0) Z0", "Pauli targets"),
    ],
)
def test_what_is_not_understood_is_named_with_its_line(form, line, cause):
    with pytest.raises(ValueError, match=f"line 3: .*{cause}"):
        compile_detector_sampler(form(f"H 0\nREPEAT 2 {{\n{line}\n}}\nM 0"), loss=True)


@pytest.mark.parametrize("loss", ["yes", 1, Loss(2), Loss("0"), Loss(reset_reloads="no")])
def test_bad_choices_are_refused(loss):
    with pytest.raises((TypeError, ValueError), match=r"loss|lost|reloads"):
        compile_sampler("M 0", loss=loss)


def test_the_commands(cli):
    text = "I_ERROR[loss](1) 1\nMR 0 1 1\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    assert cli("sample", "--in=c", "--loss_reads=1", "--heralds_out=h", c=text) == (0, b"011\n", "")
    assert Path("h").read_text() == "011\n"
    flags = ["--loss", "--loss_reads=1", "--loss_reset_reloads", "--in=c"]
    more = ["--obs_out=o", "--heralds_out=h", "--heralds_out_format=dets"]
    assert cli("detect", *flags, *more) == (0, b"1\n", "")
    assert (Path("o").read_text(), Path("h").read_text()) == ("0\n", "shot M1\n")
    shown = json.loads(cli("replay", *flags, "--seed=1", "--json")[1])
    assert shown["heralds"] == [0, 1, 0] and shown["faults"][0]["loss"] == "lost"
    code, _, err = cli("sample", "--in=c", "--heralds_out=h")
    assert code == 1 and err.count("--loss") == 2 and Path("h").read_text() == "shot M1\n"


def test_sinter_runs_it():
    sinter = pytest.importorskip("sinter")
    from ontiq_stim import sinter_samplers

    circuit = CODES["on frames"]
    task = sinter.Task(
        circuit=circuit, detector_error_model=circuit.detector_error_model(decompose_errors=True)
    )
    stats = sinter_samplers()["ontiq-pymatching-loss"].compiled_sampler_for_task(task).sample(1000)
    assert 0.1 < stats.errors / stats.shots < 0.6
