"""From a kernel to machine code in this process: the cache, the wait for a compile, and linking."""

from .forking import load_lock
from .loader import link
from .machine import describe_machine
from .supply import compile_listeners, compile_packages, expect, object_code

__all__ = [
    "compile_listeners",
    "compile_packages",
    "describe_machine",
    "expect",
    "link",
    "load_lock",
    "object_code",
]
