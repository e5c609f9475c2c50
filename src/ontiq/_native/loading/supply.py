"""Getting a kernel's object code: from the cache, from another process, or by compiling it.

A process that has to compile starts helpers on the other cores for the kernels that it expects to
need. Each kernel has a lock, so however many processes start at once, one compiles it.
"""

import atexit
import os
import re
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib import import_module
from typing import Any

from ..threads import thread_count
from . import cache
from .fingerprint import fingerprint
from .forking import load_lock, prepare_to_compile

Function = Callable[..., Any]

compile_listeners: list[Callable[[], object]] = []  # Each is called before a wait for a compile.

_expected: dict[Function, None] = {}
_helpers: list[Any] = []


def expect(*kernels: Function) -> None:
    """Name kernels that will soon be called, slowest to compile first."""
    for kernel in kernels:
        _expected[vars(kernel)["source"]] = None


def object_code(kernel: Function, must_store: bool = False) -> bytes:
    """From the cache, or else compiled and put there if that can be done."""
    if code := cache.read(_name(kernel)):
        return code
    prepare_to_compile()
    if not must_store:
        cache.warn_if_shared()
    for listener in list(compile_listeners):
        listener()
    if code := _build(kernel, must_store, wait=False, helped=True):
        return code
    _build_unclaimed(list(_expected))  # Better than sitting idle.
    return _build(kernel, must_store, wait=True, helped=False)


def compile_packages(*packages: str) -> str:
    """Put every kernel of these packages in the cache, on all cores. Returns its folder."""
    from pathlib import Path

    for package in packages:
        root = Path(import_module(package).__path__[0])
        for path in sorted(root.rglob("*.py")):
            # By their text, since other modules may need Numba or an extra.
            for name in re.findall(r"(?m)^@\w*kernel\ndef (\w+)", path.read_text("utf-8")):
                module = ".".join(path.relative_to(root.parent).with_suffix("").parts)
                expect(getattr(import_module(module), name))
    for kernel in reversed(list(_expected)):
        with load_lock:
            object_code(kernel, must_store=True)
    return str(cache.cache_folder())


def _name(kernel: Function) -> str:
    return f"{kernel.__name__.strip('_')}-{fingerprint(kernel)}.kernel"


def _build(kernel: Function, must_store: bool, wait: bool, helped: bool) -> bytes:
    """The code; or nothing, if another process is making it and we are not to wait."""
    name = _name(kernel)
    with cache.claim(name, wait) as claim:
        if claim == "taken":
            return b""
        if code := cache.read(name):
            return code
        if helped and claim == "held":
            _start_helpers([other for other in _expected if other is not kernel])
        from ..build import compile_kernel

        code = compile_kernel(kernel)
        with suppress(*() if must_store else (OSError,)):
            cache.write(name, code)
        return code


def _build_unclaimed(kernels: Iterable[Function]) -> None:
    for kernel in kernels:
        _build(kernel, must_store=False, wait=False, helped=False)


def _start_helpers(kernels: list[Function]) -> None:
    import subprocess

    if any(helper.poll() is None for helper in _helpers) or getattr(sys, "frozen", False):
        return
    names = [f"{k.__module__}:{k.__name__}" for k in kernels if not cache.read(_name(k))]
    script = f"import sys; sys.path[:] = {[*map(str, sys.path)]!a}\n"
    script += f"from {__name__} import serve; serve({names})"
    quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with suppress(OSError):  # We can do without them.
        for _ in range(min(len(names), thread_count(None) - 1) if sys.executable else 0):
            _helpers.append(subprocess.Popen([sys.executable, "-c", script], **quiet))
            atexit.register(_stop, _helpers[-1], os.getpid())


def _stop(helper: Any, parent: int) -> None:
    if os.getpid() == parent:
        helper.kill()
        helper.wait()


def serve(names: list[str]) -> None:
    """What a helper does."""
    places = (name.partition(":") for name in names)
    entries = (getattr(import_module(module), name) for module, _, name in places)
    _build_unclaimed(vars(entry)["source"] for entry in entries)
