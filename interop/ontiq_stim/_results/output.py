"""Writing to the very file that a path names, in such a way that a run that fails loses nothing.

Results go to a draft. A new file is that draft, renamed. One that exists is filled from it, since
renaming would part the file from its owner, its hard links and whoever has it open.
"""

import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from ontiq._native import BRIEF, interruptibly

FilePath = str | os.PathLike[str]
Write = Callable[[Any], None]

_PIECE = 1 << 20  # Bytes to copy at a time.


@contextmanager
def open_outputs(*paths: FilePath | None) -> Iterator[list[Write]]:
    """A function that writes bytes to each path; `None` is standard output.

    Regular files change only if all goes well, and then all of them do.
    """
    with ExitStack() as stack:
        writers, drafts = [], []
        for index, path in enumerate(paths):
            check_distinct(path, *paths[:index])
            name = "<stdout>" if path is None else os.fsdecode(path)
            with _naming(name):
                if path is None:
                    file = sys.stdout.buffer
                elif target := _regular_file(Path(name)):
                    drafts.append(_Draft(target, name, stack))
                    file = drafts[-1].file
                else:
                    file = stack.enter_context(open(name, "ab", buffering=0))
            writers.append(_writer(file, name))
        yield writers
        # Ctrl-C waits for another thread, so it cannot leave a file half old and half new.
        interruptibly(lambda _: _commit(drafts), BRIEF * any(draft.old for draft in drafts))


def _writer(file: IO[bytes], name: str) -> Write:
    """A function that writes all of its bytes at once, or raises an error that names the file."""

    def write(data: Any) -> None:
        rest = memoryview(data)
        with _naming(name):
            while len(rest):
                rest = rest[file.write(rest) or 0 :]
            file.flush()

    return write


def check_distinct(output: FilePath | None, *others: Any) -> None:
    """Refuse an output file that is also an input, or another output."""
    if output is None or (os.path.exists(output) and not _regular_file(Path(os.fsdecode(output)))):
        return
    if any(other and _is_same(other, output) for other in others):
        raise ValueError(
            f"{os.fsdecode(output)} is named twice; writing it would lose the other data"
        )


def _is_same(first: Any, second: Any) -> bool:
    """Whether two paths name one file, or will once it is made."""
    with suppress(OSError):
        return os.path.samefile(first, second)
    one, other = (os.fsdecode(os.path.realpath(path)) for path in (first, second))
    return one == other or (_folded(one) == _folded(other) and _disk_folds(one, other))


def _folded(path: str) -> str:
    from unicodedata import normalize

    return normalize("NFD", path.casefold())


def _disk_folds(one: str, other: str) -> bool:
    """Try whether the disk takes two spellings for one name, as Windows' and a Mac's do."""
    ending = f".{os.urandom(4).hex()}"
    with suppress(OSError):
        Path(one + ending).touch(exist_ok=False)
        try:
            return os.path.exists(other + ending)
        finally:
            os.unlink(one + ending)
    return False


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


class _Draft:
    """The results so far, and the file that they are for if it exists. `stack` clears up."""

    def __init__(self, target: Path, name: str, stack: ExitStack) -> None:
        self._target, self._name, self._stack = target, name, stack
        self.old = self._opened()  # Now, so that a refusal comes before the run.
        self._path = target.with_name(f".ontiq-{os.urandom(8).hex()}.partial")
        self._is_wanted = False
        stack.callback(self._remove)
        try:
            self.file = self._created()
        except OSError:
            if not self.old:
                raise
            import tempfile

            self._path = Path(tempfile.gettempdir(), self._path.name)
            self.file = self._created()

    def _opened(self) -> IO[bytes] | None:
        def as_it_is(path: str, flags: int) -> int:
            return os.open(path, flags & ~(os.O_CREAT | os.O_TRUNC))

        with suppress(FileNotFoundError):
            return self._stack.enter_context(open(self._target, "wb", 0, opener=as_it_is))
        return None

    def _created(self) -> IO[bytes]:
        def made(path: str, flags: int) -> int:
            return os.open(path, flags, 0o600 if self.old else 0o666)

        return self._stack.enter_context(open(self._path, "x+b", 0, opener=made))

    def _remove(self) -> None:
        with suppress(OSError):
            if not self._is_wanted:
                self._path.unlink()

    def reserve(self, undo: ExitStack) -> None:
        """Append what lies past the old end, to find a full disk before any byte is overwritten."""
        with _naming(self._name):
            self.old = self.old or self._opened()  # Someone may have made it during the run.
            if self.old:
                self._size, self._old_size = self.file.tell(), self.old.seek(0, os.SEEK_END)
                undo.callback(self.old.truncate, self._old_size)
                self._copy(self.old, self._old_size, self._size)

    def _copy(self, old: IO[bytes], start: int, stop: int) -> None:
        write = _writer(old, self._name)
        old.seek(self.file.seek(start))
        for at in range(start, stop, _PIECE):
            write(self.file.read(min(_PIECE, stop - at)))

    def commit(self) -> None:
        """Put the results in their place."""
        try:
            self._is_wanted = True
            if self.old:
                self._copy(self.old, 0, min(self._size, self._old_size))
                self.old.truncate(self._size)
            else:
                self.file.close()
                self._path.replace(self._target)
            self._is_wanted = False
        except OSError as error:
            cause = f"{error.strerror}; the results are in {self._path}"
            raise OSError(error.errno, cause, self._name) from None


def _commit(drafts: list[_Draft]) -> None:
    with ExitStack() as undo:
        for draft in drafts:
            draft.reserve(undo)
        undo.pop_all()
    for draft in drafts:
        draft.commit()
