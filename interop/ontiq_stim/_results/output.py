"""Writing files so that a run that fails leaves the earlier file whole."""

import errno
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

Write = Callable[[Any], None]


@contextmanager
def open_output(path: str | os.PathLike[str]) -> Iterator[Write]:
    """A function that writes bytes to `path`. A regular file changes only if all goes well."""
    name = os.fspath(path)
    with _naming(name):
        target = _regular_file(Path(name))
        if target and target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    if target is None:
        opened = _in_place
    elif target.exists() and (target.stat().st_nlink > 1 or not os.access(target.parent, os.W_OK)):
        opened = _copied_in
    else:
        opened = _renamed_in
    with opened(target or Path(name), name) as file:
        yield writer(file, name)


def writer(file: IO[bytes], name: str) -> Write:
    """A function that writes all of its bytes at once, or raises an error that names the file."""

    def write(data: Any) -> None:
        rest = memoryview(data)
        with _naming(name):
            while len(rest):
                rest = rest[file.write(rest) or 0 :]
            file.flush()

    return write


def check_distinct(output: str | os.PathLike[str] | None, *others: Any) -> None:
    """Refuse an output file that is also an input, or another output."""
    if output is None or (Path(output).exists() and not _regular_file(Path(output))):
        return
    if any(other and os.path.realpath(other) == os.path.realpath(output) for other in others):
        raise ValueError(
            f"{os.fspath(output)} is named twice; writing it would lose the other data"
        )


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, name) from None


def _regular_file(path: Path) -> Path | None:
    """The regular file, present or not, at the end of any links. `None` for anything else."""
    with suppress(FileNotFoundError):
        if not stat.S_ISREG(path.stat().st_mode):
            return None
    while True:
        path = path.parent.resolve() / path.name
        if path.is_relative_to("/proc") or path.is_relative_to("/dev/fd"):
            return None  # An open descriptor, such as /dev/stdout.
        if not path.is_symlink():
            return path
        path = path.parent / path.readlink()


@contextmanager
def _in_place(target: Path, name: str) -> Iterator[IO[bytes]]:
    with open(name, "ab", buffering=0) as file:
        yield file


@contextmanager
def _copied_in(target: Path, name: str) -> Iterator[IO[bytes]]:
    """For a file that renaming would part from its hard links, or that cannot be renamed over."""
    import shutil
    import tempfile

    with tempfile.TemporaryFile(buffering=0) as spool:
        yield spool
        with _naming(name), target.open("r+b") as file:
            if spool.tell() and hasattr(os, "posix_fallocate"):
                size = target.stat().st_size
                try:  # Find a full disk before the first byte is overwritten.
                    os.posix_fallocate(file.fileno(), 0, spool.tell())
                except OSError:
                    file.truncate(size)
                    raise
            spool.seek(0)
            shutil.copyfileobj(spool, file)
            file.truncate()


@contextmanager
def _renamed_in(target: Path, name: str) -> Iterator[IO[bytes]]:
    draft = target.with_name(f".ontiq-{os.urandom(8).hex()}.partial")
    try:
        with _naming(name):
            file = draft.open("xb", buffering=0)
        with file:
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            yield file
        with _naming(name):
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()
