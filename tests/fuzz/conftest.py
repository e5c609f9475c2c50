import shlex
import subprocess
import sys

import pytest


@pytest.fixture
def program(tmp_path):
    """A target command that runs a script with these arguments, quoted as this system does."""

    def command(script, *arguments):
        path = tmp_path / "a program.py"
        path.write_text(script)
        join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
        return join([sys.executable, str(path), *arguments])

    return command
