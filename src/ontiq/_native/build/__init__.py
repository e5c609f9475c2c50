"""Compiling a kernel to object code. Nothing outside this folder imports Numba."""

from .compiler import compile_kernel

__all__ = ["compile_kernel"]
