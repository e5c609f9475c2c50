"""Marks for tests that only some systems can run. Each skip names what is missing."""

import os

import pytest


def needs_posix(what):
    return pytest.mark.skipif(os.name != "posix", reason=f"needs POSIX: {what}")
