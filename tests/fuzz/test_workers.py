import os

from ontiq_fuzz._workers import on_workers


def test_a_worker_that_dies_loses_only_its_task():
    """`os._exit` ends the process, and `on_workers` starts another for the next."""
    results = on_workers(os._exit, iter([3, 4, 5]), 2, 60, lambda item, death: (item, str(death)))
    assert list(results) == [(code, f"crashed with exit code {code}") for code in (3, 4, 5)]
