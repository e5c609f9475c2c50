"""A real Dask cluster of worker processes, on loopback."""

import json
import os
import signal
import socket
import threading
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import ontiq_fuzz
from ontiq_fuzz._cli import main as fuzz_main
from ontiq_stim import _cluster, compile_detector_sampler, compile_sampler
from workloads import surface_code

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, scheduler_port=0, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_arrays_are_the_single_machine_ones_at_full_precision(client):
    circuit = surface_code(5, 0.00123456789012)
    circuit.append_from_stim_program_text("CX sweep[0] 1\nX_ERROR(0.4999995001) 3\nM 1 3")
    options = {"first_shot": 5, "sweep_bits": np.random.default_rng(0).random((600_000, 1)) < 0.5}
    measuring, detecting = compile_sampler(circuit, 1), compile_detector_sampler(circuit, 1)
    assert np.array_equal(*(measuring.sample(600_000, client=c, **options) for c in (client, None)))
    results = [
        detecting.sample(600_000, separate_observables=True, bit_packed=True, client=c, **options)
        for c in (client, None)
    ]
    assert all(map(np.array_equal, *results))


def test_the_commands_take_a_scheduler(cli, client):
    address = f"--scheduler={client.scheduler.address}"
    flags = ["detect", "--in=circuit", "--seed=1", "--shots=200000", "--out_format=dets"]
    assert cli(*flags, circuit=str(surface_code(3, 0.01)))[:2] == cli(*flags, address)[:2]
    flags = ["run", "--circuits=6", "--seed=3", "--shots=1024", "--json"]
    here, there = (json.loads(cli(*flags, *more, main=fuzz_main)[1]) for more in ([], [address]))
    assert {**here, "seconds": 0} == {**there, "seconds": 0} and here["ok"]
    assert ontiq_fuzz.run(circuits=2, seed=1, shots=1024, client=client).circuits == 2


def test_an_absent_scheduler_is_an_error(cli, monkeypatch):
    monkeypatch.setattr(_cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        code, _, err = cli("sample", "--in=circuit", "--scheduler", address, circuit="M 0")
    assert code == 1 and "cannot reach a Dask scheduler" in err


def test_the_clients_memory_stays_bounded(client):
    sampler = compile_detector_sampler(surface_code(11), seed=1)
    sampler.sample(1 << 15, bit_packed=True)
    tracemalloc.start()
    sampler.sample_write(3_000_000, filepath=os.devnull, format="b8", client=client)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3_000_000 * 165 / 8


def test_a_worker_killed_midway_changes_nothing(client, tmp_path):
    sampler, shots = compile_detector_sampler(surface_code(7), seed=1), 3_000_000
    client.wait_for_workers(2)
    victim = next(iter(client.run(os.getpid).values()))
    os.mkfifo(tmp_path / "pipe")
    received = []

    def read_and_kill():
        with Path(tmp_path, "pipe").open("rb") as pipe:
            received.append(pipe.read(10_000_000))
            os.kill(victim, signal.SIGKILL)
            received.append(pipe.read())

    reader = threading.Thread(target=read_and_kill, daemon=True)
    reader.start()
    sampler.sample_write(shots, filepath=tmp_path / "pipe", format="b8", client=client)
    reader.join(60)
    assert b"".join(received) == sampler.sample(shots, bit_packed=True, first_shot=0).tobytes()
    assert len(received[1]) > 100_000_000 and victim not in client.run(os.getpid).values()
