import threading
import time
from typing import NamedTuple

import numpy as np
import pytest

from ontiq._native.arrays import get, is_raised, put
from ontiq._native.declarations import Bytes, Objects, Words
from ontiq._native.kernels import kernel, quick_kernel
from ontiq._native.scalar import natural_at


class Inner(NamedTuple):
    words: Words
    scale: float


class Outer(NamedTuple):
    inner: Inner
    wanted: bool


@quick_kernel
def describe(outer: Outer, objects: Objects) -> tuple[tuple[int, int], float, bool, int]:
    words = outer.inner.words
    return words.shape, get(words, 1) * outer.inner.scale, outer.wanted, natural_at(objects, 0)


@kernel
def wait_for(flag: Bytes, started: Words) -> None:
    put(started, 0, 1)
    while not is_raised(flag):
        pass


WORDS = np.arange(24).reshape(2, 3, 4)


def test_records_arrive_whole():
    outer = Outer(Inner(WORDS, 0.5), True)
    assert describe(outer, (np.uint8(7),)) == ((2, 12), 0.5, True, 7)
    assert [describe(outer, (bad,))[3] for bad in (-1, 1.0, "1", 1 << 70)] == [-1] * 4


@pytest.mark.parametrize(
    "inner",
    [(WORDS.astype(np.int32), 1.0), (WORDS[:, ::2], 1.0), ([0, 1], 1.0), (WORDS, "1"), (WORDS,), 5],
)
def test_arguments_of_another_kind_are_refused(inner):
    with pytest.raises(TypeError, match="arguments of describe"):
        describe((inner, True), (0,))


def test_an_array_that_is_read_only_or_askew_is_refused():
    for words in (np.frombuffer(bytes(16), np.int64), np.zeros(17, np.uint8)[1:].view(np.int64)):
        with pytest.raises(TypeError, match="arguments of describe"):
            describe(((words, 1.0), True), (0,))


def test_a_kernel_that_is_defined_again_gets_its_new_code():
    def first() -> int:
        return 1

    def second() -> int:
        return 2

    second.__name__ = first.__name__
    old, new = quick_kernel(first), quick_kernel(second)
    assert [old(), new(), old()] == [1, 2, 1]


def test_a_kernel_releases_the_gil():
    flag, started = np.zeros(1, np.uint8), np.zeros(1, np.int64)
    thread = threading.Thread(target=wait_for, args=(flag, started), daemon=True)
    thread.start()
    while thread.is_alive() and not started[0]:
        time.sleep(0.01)
    was_running = thread.is_alive()
    flag[0] = 1
    thread.join(10)
    assert was_running and not thread.is_alive()
