"""Compiling and loading kernels, words and vectors, threads and limits. It knows no physics."""

from . import limits, scalar, simd
from .arguments import chosen_seed, package_of, positive, probability, whole_number, wrong_kind
from .arrays import (
    aligned_words,
    bytes_of,
    get,
    is_raised,
    part,
    put,
    row_of,
    toggle,
    window,
    words_to_line,
)
from .declarations import Array, Bits, Bytes, Objects, Reals, Terms, Vector, Words, inline, routine
from .kernels import kernel, quick_kernel
from .limits import LimitError
from .loading import compile_listeners, compile_packages, describe_machine, expect
from .ownership import Lock, OwnsMemory, Remembered, owned
from .threads import BRIEF, NEVER, interruptibly, thread_count, threaded

__all__ = [
    "BRIEF",
    "NEVER",
    "Array",
    "Bits",
    "Bytes",
    "LimitError",
    "Lock",
    "Objects",
    "OwnsMemory",
    "Reals",
    "Remembered",
    "Terms",
    "Vector",
    "Words",
    "aligned_words",
    "bytes_of",
    "chosen_seed",
    "compile_listeners",
    "compile_packages",
    "describe_machine",
    "expect",
    "get",
    "inline",
    "interruptibly",
    "is_raised",
    "kernel",
    "limits",
    "owned",
    "package_of",
    "part",
    "positive",
    "probability",
    "put",
    "quick_kernel",
    "routine",
    "row_of",
    "scalar",
    "simd",
    "thread_count",
    "threaded",
    "toggle",
    "whole_number",
    "window",
    "words_to_line",
    "wrong_kind",
]
