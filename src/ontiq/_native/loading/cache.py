"""The folder of compiled kernels. It may be missing, damaged, read-only or in use by others.

An entry is a digest of its name and its object code, and then that code.
"""

import errno
import os
import stat
import sys
import warnings
from _blake2 import blake2b  # That of hashlib, which would also load OpenSSL.
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Literal

_MOST_FILES = 512  # Several full sets of kernels with their locks, at about 10 kB a kernel.
_LONGEST_WAIT = 600  # Seconds. The holder of a lock may have been suspended.


def cache_folder() -> str | None:
    """Under `NUMBA_CACHE_DIR`, or else in the user's cache. `None` if the user has no home."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return os.path.join(os.path.abspath(chosen), "ontiq")
    usual = {"darwin": "~/Library/Caches", "win32": os.environ.get("LOCALAPPDATA", "")}
    for base in (os.environ.get("XDG_CACHE_HOME", ""), usual.get(sys.platform, "~/.cache")):
        if os.path.isabs(base := os.path.expanduser(base)):
            return os.path.join(base, "ontiq")
    return None


class _Shared(PermissionError):
    """A file or folder that another user can write."""


def _check_private(found: os.stat_result, path: str) -> None:
    """Code that another user could have written is never run. The superuser may build an image."""
    elsewhere = "set NUMBA_CACHE_DIR to a folder of your own"
    if not hasattr(os, "geteuid"):
        return
    if found.st_uid not in (0, os.geteuid()):
        raise _Shared(errno.EACCES, f"another user owns it; {elsewhere}", path)
    if found.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        cause = f"other users can write there; run `chmod -R go-w` on it, or {elsewhere}"
        raise _Shared(errno.EACCES, cause, path)


def _make(folder: str) -> None:
    """`os.makedirs` would leave the folders above the last to the umask."""
    if not os.path.exists(parent := os.path.dirname(folder)) and parent != folder:
        _make(parent)
    os.makedirs(folder, 0o755, exist_ok=True)


def _path(name: str, create: bool = False) -> str:
    folder = cache_folder()
    if folder is None:
        raise FileNotFoundError("there is no cache folder; set NUMBA_CACHE_DIR")
    if create:
        _make(folder)
    _check_private(os.stat(folder), folder)
    return os.path.join(folder, name)


@cache
def warn_if_shared() -> None:
    """Once in a process, say why a folder that is there goes unused."""
    try:
        _path("", create=True)
    except _Shared as error:
        cause = f"{error.filename!r} is not used: {error.strerror}"
        warnings.warn(f"every process compiles kernels again, as {cause}", stacklevel=1)
    except OSError:
        pass


def health() -> str:
    """Whether entries can be stored, and how many of those that are there can be used."""
    names, trial = [], f"{os.urandom(8).hex()}.partial"
    try:
        names = [name for name in os.listdir(_path("", create=True)) if name.endswith(".kernel")]
        write(trial, b"")
        os.unlink(_path(trial))
        verdict = "usable"
    except OSError as error:
        verdict = f"nothing can be stored: {error.strerror or error}"
    whole = sum(read(name) is not None for name in names)
    return f"{verdict} (entries: {len(names)}; damaged or not trusted: {len(names) - whole})"


def _seal(name: str, code: bytes) -> bytes:
    return blake2b(name.encode() + code, digest_size=32).digest() + code


def read(name: str) -> bytes | None:
    """The object code under this name, if it is there and whole."""
    try:
        with open(_path(name), "rb") as file:
            _check_private(os.fstat(file.fileno()), file.name)
            data = file.read()
    except OSError:
        return None
    with suppress(OSError):
        os.utime(file.name)  # What is in use is pruned last.
    return data[32:] if data == _seal(name, data[32:]) else None


def write(name: str, code: bytes) -> None:
    """Store an entry all at once, and remove the files that have gone unused longest."""
    path = _path(name, create=True)
    draft = f"{path}.{os.urandom(8).hex()}.partial"
    try:
        with open(draft, "xb", opener=lambda file, flags: os.open(file, flags, 0o644)) as file:
            file.write(_seal(name, code))
        os.replace(draft, path)
    finally:
        with suppress(OSError):
            os.unlink(draft)
    with suppress(OSError):  # Another process may be pruning too.
        files = os.scandir(os.path.dirname(path))
        ours = [entry for entry in files if entry.name.endswith((".kernel", ".partial", ".lock"))]
        for entry in sorted(ours, key=lambda entry: entry.stat().st_mtime)[:-_MOST_FILES]:
            os.unlink(entry)


@contextmanager
def claim(name: str, wait: bool) -> Iterator[Literal["held", "taken", "no lock"]]:
    """The right to make this entry. With no lock to be had, the caller goes on without one."""
    from filelock import FileLock, Timeout

    with ExitStack() as stack:
        result: Literal["held", "taken", "no lock"] = "held"
        try:
            path = _path(f"{name}.lock", create=True)
            stack.enter_context(FileLock(path, _LONGEST_WAIT if wait else 0))
        except (OSError, NotImplementedError) as error:
            result = "taken" if isinstance(error, Timeout) and not wait else "no lock"
        yield result
