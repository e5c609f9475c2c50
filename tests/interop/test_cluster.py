"""A real Dask cluster of worker processes, on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import ontiq
import ontiq_fuzz
import ontiq_stim
from ontiq_fuzz._cli import main as fuzz_main
from ontiq_stim import _cluster, compile_detector_sampler, compile_sampler
from platforms import needs_dask, needs_posix
from workloads import surface_code

distributed = pytest.importorskip("distributed")
pytestmark = [pytest.mark.xdist_group("cluster"), needs_dask]
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster,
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


def copy_of_the_sources(folder):
    for package in (ontiq, ontiq_stim, ontiq_fuzz):
        skipped = shutil.ignore_patterns("__pycache__")
        shutil.copytree(package.__path__[0], folder / package.__name__, ignore=skipped)
    return folder


def test_the_digest_covers_each_package_and_not_where_it_is(tmp_path, monkeypatch):
    here, digest = _cluster.sources_digest(), _cluster.sources_digest.__wrapped__
    copy_of_the_sources(tmp_path)
    for package in (ontiq, ontiq_stim, ontiq_fuzz):
        folder = str(tmp_path / package.__name__)
        monkeypatch.setattr(package.__spec__, "submodule_search_locations", [folder])
    first = tmp_path / "ontiq" / "__init__.py"
    first.write_bytes(first.read_bytes().replace(b"\n", b"\r\n"))
    seen = [digest()]
    for path in [max(tmp_path.glob(f"{name}/*/*.py")) for name in os.listdir(tmp_path)]:
        path.write_text(path.read_text() + "\n")
        seen.append(digest())
    assert seen[0] == here and len(set(seen)) == 4


@pytest.mark.parametrize(
    ("change", "cause"),
    [("", "the worker sources"), ("del sources_digest", "the worker an older release or none")],
)
def test_a_worker_on_another_release_is_refused(cli, tmp_path, change, cause):
    other = copy_of_the_sources(tmp_path / "other")
    with (other / "ontiq_stim" / "_cluster.py").open("a") as file:
        print(change, file=file)
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        command += ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        with subprocess.Popen(command, env={**os.environ, "PYTHONPATH": str(other)}) as worker:
            try:
                flags = ["sample", "--in=circuit", "--out=out", f"--scheduler={address}"]
                code, _, err = cli(*flags, circuit="M 0", out="earlier")
                with pytest.raises(ValueError, match=cause), cluster.get_client() as client:
                    ontiq_fuzz.run(circuits=1, client=client)
            finally:
                worker.kill()
    assert code == 1 and Path("out").read_text() == "earlier"
    (line,) = (line for line in err.splitlines() if line.startswith("ontiq: error"))
    assert "worker tcp://127.0.0.1" in line and "another release of Ontiq" in line and cause in line


def wait_for_a_crowd(folder):
    """Ends once six tasks have started, which two in flight never reach."""
    Path(folder, str(threading.get_ident())).touch()
    deadline = time.monotonic() + 20
    while len(os.listdir(folder)) < 6 and time.monotonic() < deadline:
        time.sleep(0.01)
    return len(os.listdir(folder))


def test_workers_that_join_later_get_tasks(tmp_path):
    options = {"processes": False, "protocol": "tcp", "threads_per_worker": 6, **LOOPBACK}
    with (
        distributed.LocalCluster(n_workers=0, **options) as cluster,
        cluster.get_client() as client,
    ):

        def items():
            yield tmp_path
            cluster.scale(1)  # The call has counted the threads by now.
            yield from [tmp_path] * 5

        assert list(_cluster.distributed(client, wait_for_a_crowd, items())) == [6] * 6


@needs_posix("named pipes and SIGKILL")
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
