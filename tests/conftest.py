import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent

# A shell starts background jobs with Ctrl-C ignored, and its tests would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)

_quiet = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=60, derandomize=True, **_quiet)
settings.register_profile("thorough", max_examples=2000, **_quiet)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(scope="session")
def shared():
    """The folder of published circuits and cases beside the checkout, where there is one."""
    folder = ROOT.parent / "shared"
    if not (folder / "circuits").is_dir():
        pytest.skip("no ../shared folder")
    return folder


@pytest.fixture
def cli(capfdbinary, tmp_path, monkeypatch):
    """Run `ontiq` in this process, in a scratch folder: (exit code, output bytes, error text)."""
    from ontiq_stim._cli.flags import main

    monkeypatch.chdir(tmp_path)

    def run(*args, main=main, **files):
        for name, content in files.items():
            Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        try:
            code = main([*map(str, args)])
        except SystemExit as stop:
            code = stop.code
        out, err = capfdbinary.readouterr()
        return code, out, err.decode()

    return run
