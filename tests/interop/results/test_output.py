"""Results go to the very file that is named, and a run that fails loses nothing."""

import errno
import os
import tempfile

import pytest

import ontiq_stim
from ontiq_stim._results import output

CIRCUIT = "X_ERROR(1) 0\nM 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]"


def write(path, shots=2, **options):
    ontiq_stim.compile_detector_sampler(CIRCUIT).sample_write(shots, filepath=path, **options)


@pytest.mark.skipif(os.name != "posix", reason="Windows lets nobody else open such a file")
def test_an_open_temporary_file_gets_the_shots():
    with tempfile.NamedTemporaryFile() as file:
        write(file.name)
        assert file.read() == b"1\n1\n"


@pytest.mark.parametrize("earlier", [b"", b"ab", b"a longer text"])
@pytest.mark.parametrize("shots", [0, 2, 1_000_000])
def test_a_reader_that_has_the_file_open_gets_the_shots(tmp_path, earlier, shots):
    (path := tmp_path / "file").write_bytes(earlier)
    with path.open("rb") as reader:
        write(path, shots)
        assert reader.read() == b"1\n" * shots
    assert os.listdir(tmp_path) == ["file"]


@pytest.mark.skipif(getattr(os, "geteuid", lambda: 1)() != 0, reason="it takes a superuser")
def test_a_file_keeps_its_owner(tmp_path):
    (path := tmp_path / "file").touch()
    os.chown(path, 1234, 5678)
    write(path)
    assert (path.stat().st_uid, path.stat().st_gid, path.read_text()) == (1234, 5678, "1\n1\n")


def test_two_names_of_one_file_are_refused(tmp_path):
    (path := tmp_path / "file").write_text("earlier")
    os.link(path, tmp_path / "link")
    with pytest.raises(ValueError, match="named twice"):
        write(path, obs_out_filepath=tmp_path / "link")
    assert path.read_text() == "earlier"


def test_names_that_differ_in_case_are_two_files_or_refused(tmp_path):
    (tmp_path / "probe").touch()
    if (tmp_path / "PROBE").exists():
        with pytest.raises(ValueError, match="named twice"):
            write(tmp_path / "B.01", obs_out_filepath=tmp_path / "b.01")
        assert os.listdir(tmp_path) == ["probe"]
    else:
        write(tmp_path / "B.01", obs_out_filepath=tmp_path / "b.01")
        assert sorted(os.listdir(tmp_path)) == ["B.01", "b.01", "probe"]


def failing_copy(monkeypatch, turn):
    copy, turns = output._Draft._copy, iter(range(4))

    def copy_or_fail(*args):
        copy(*args)
        if next(turns) == turn:
            raise OSError(errno.ENOSPC, "No space left")

    monkeypatch.setattr(output._Draft, "_copy", copy_or_fail)


def test_a_full_disk_at_the_second_file_leaves_both_whole(tmp_path, monkeypatch):
    for name in "ab":
        (tmp_path / name).write_text("old")
    failing_copy(monkeypatch, 1)
    with pytest.raises(OSError, match="No space"):
        write(tmp_path / "a", 10, obs_out_filepath=tmp_path / "b")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]


def test_results_that_cannot_be_put_in_place_are_kept(tmp_path, monkeypatch):
    (tmp_path / "a").write_text("old")
    failing_copy(monkeypatch, 1)
    with pytest.raises(OSError, match="the results are in"):
        write(tmp_path / "a")
    assert [path.read_text() for path in tmp_path.glob("*.partial")] == ["1\n1\n"]
