"""Marks for tests that only some systems can run. Each skip names what is missing."""

import ctypes
import os

import pytest

_IS_WINE = os.name == "nt" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")

needs_dask = pytest.mark.skipif(_IS_WINE, reason="Dask's clock never settles under Wine")


def needs_posix(what):
    return pytest.mark.skipif(os.name != "posix", reason=f"needs POSIX: {what}")
