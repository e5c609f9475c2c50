"""What the commands show a person: errors, warnings, progress, and how a run ends."""

import errno
import os
import signal
import stat
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from .._names import printable


def run_command(name: str, body: Callable[[], int | None], failure: int, closed_pipe: int) -> int:
    """Run a command's body, and turn what goes wrong into one line and the exit code `failure`."""

    def say(kind: str, message: object) -> None:
        print(f"{name}: {kind}: {printable(str(message))}", file=sys.stderr)

    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with warnings.catch_warnings(), _compile_note(name):
            warnings.showwarning = lambda message, *_, **__: say("warning", message)
            code = body()
            sys.stdout.flush()
        return code or 0
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        if _is_closed_pipe(error):
            return closed_pipe
        say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
    except MemoryError:
        say("error", "out of memory")
    except (ValueError, ImportError) as error:
        say("error", error)
    finally:
        signal.signal(signal.SIGTERM, previous)
    return failure


def _is_closed_pipe(error: OSError) -> bool:
    """On Windows that is EINVAL. If standard output fails, Python must not try it again at exit."""
    is_pipe, is_output = False, error.filename == "<stdout>"
    with suppress(OSError, ValueError):
        is_pipe = stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    try:
        sys.stdout.flush()
    except OSError:
        is_output = True
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    is_invalid = error.errno == errno.EINVAL and is_output and is_pipe
    return is_invalid or isinstance(error, BrokenPipeError)


@contextmanager
def _compile_note(name: str) -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    from ontiq._native import compile_listeners

    def note() -> None:
        compile_listeners.clear()
        print(f"{name}: compiling kernels; later runs skip this", file=sys.stderr)

    compile_listeners.append(note)
    try:
        yield
    finally:
        compile_listeners.clear()


@contextmanager
def progress_bar(
    total: int | None, unit: str, wanted: bool = True
) -> Iterator[Callable[[int], object]]:
    """A function to report progress to. A bar shows only on a terminal, and only after a second."""
    if not (wanted and sys.stderr.isatty()):
        yield lambda done: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=f" {unit}", unit_scale=True, delay=1, leave=False) as bar:
        yield bar.update


@contextmanager
def share_bar() -> Iterator[Callable[[str, float], object] | None]:
    """The same for work whose size is only guessed. The function takes a label and a share."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    with tqdm(
        total=1, bar_format="{l_bar}{bar}| {elapsed}", delay=1, leave=False, miniters=0
    ) as bar:

        def show(label: str, share: float) -> None:
            bar.set_description(label, refresh=False)
            bar.update(share - bar.n)

        yield show
