"""Circuits on thousands of qubits."""

import math
from collections.abc import Iterable
from itertools import pairwise
from random import Random

import stim

from .sizes import OVERFLOWING_QUBITS
from .tableaux import random_layers
from .writer import Writer


def ghz(w: Writer) -> None:
    """A chain or a star, measured in order or not. Every outcome but one is deterministic."""
    order = _order(w)
    star = w.chance(3)
    w.add("H", order[:1])
    w.add(
        "CX", (q for at in range(1, len(order)) for q in (order[0 if star else at - 1], order[at]))
    )
    w.add("X", w.rng.sample(order, len(order) // 2))
    w.add("M", _order(w)[: w.rng.choice([len(order), len(order) // 2 + 1])])
    w.add("MX", w.rng.sample(order, min(len(order), 3)))
    w.add("MR", _order(w))


def code(w: Writer) -> None:
    """A few rounds of the largest of one of Stim's codes that fits."""
    count = min(w.num_qubits, 2600)  # Stim takes seconds on a larger one.
    task, distance = w.rng.choice(
        [
            ("repetition_code:memory", (count + 1) // 2),
            ("surface_code:rotated_memory_z", math.isqrt(count // 2) - 1),
            ("surface_code:unrotated_memory_x", (math.isqrt(count) + 1) // 2),
            ("color_code:memory_xyz", math.isqrt(count * 8 // 9) - 2 | 1),
        ]
    )
    if count < 32:
        ghz(w)
    else:
        w.circuit += stim.Circuit.generated(task, distance=distance, rounds=w.rng.randint(2, 3))


def cluster(w: Writer) -> None:
    """A square cluster state, with some rows measured in one basis and some stabilizers after."""
    count, side = w.num_qubits, math.isqrt(w.num_qubits)
    w.add("RX", range(count))
    w.add("CZ", (q for at in range(count - 1) if (at + 1) % side for q in (at, at + 1)))
    w.add("CZ", (q for at in range(count - side) for q in (at, at + side)))
    start = w.rng.randrange(max(1, count - 900))
    w.add(w.rng.choice(["MX", "MY", "MY", "M"]), range(start, min(count, start + 900)))
    _close(w)


def monitored(w: Writer) -> None:
    """Random layers with a few measurements between them, which makes the basis dense."""
    for _ in range(w.rng.randint(2, 4)):
        w.circuit += random_layers(w.rng, w.num_qubits, w.rng.randint(1, 4))
        qubits = w.rng.sample(range(w.num_qubits), min(w.num_qubits, w.rng.choice([3, 40])))
        w.add(w.rng.choice(["M", "MRX", "MY", "R"]), qubits * 2)
        w.several(3, w.gate)
    _close(w)


def echo(w: Writer) -> None:
    """Random layers and their inverse around a few Paulis. Every outcome is deterministic."""
    layers = random_layers(w.rng, w.num_qubits, w.rng.randint(1, 6))
    w.circuit += layers
    w.add("Y", w.qubits())
    w.circuit += layers.inverse()
    w.add("M", _order(w))


def staircase(w: Writer) -> None:
    """Each Z is then a product of the later M_k, which is the most work that can wait."""
    count = max([size for size in OVERFLOWING_QUBITS if size <= w.num_qubits], default=w.num_qubits)
    gap = w.rng.choice([67, 67, count])  # With no gaps, the products are stored in brief.
    steps = [qubit for qubit in reversed(range(count)) if (qubit + 1) % (gap + 1)]
    w.add("CX", (qubit for pair in pairwise(steps) for qubit in pair))
    w.add("M", range(count))
    w.add(w.rng.choice(["MX", "MY"]), w.rng.sample(range(count), min(count, 70)))
    w.add("M", _order(w))


def collapse(w: Writer) -> None:
    """Random layers, and then every qubit measured or reset, twice over."""
    count = min(w.num_qubits, 1100)
    for _ in range(2):
        w.circuit += random_layers(w.rng, count, w.rng.choice([1, 2, 8]))
        for name in w.rng.sample(["M", "MX", "MRY", "R", "MZZ"], 2):
            qubits = w.rng.sample(range(count), w.rng.choice([count, count // 2, min(count, 18)]))
            w.add(name, qubits[: len(qubits) & -2] * w.rng.choice([1, 1, 2]))
        w.active = w.rng.sample(range(count), min(count, w.rng.choice([6, 40, 200])))
        factors = (w.some(w.active, 3) for _ in range(100))  # Some of these anticommute.
        w.add("MPP", ("*".join(w.rng.choice("XYZ") + str(q) for q in some) for some in factors))
    w.add("M", range(count))


def scattered(w: Writer) -> None:
    """Any instructions on a few dozen qubits that lie all over a wide state.

    The literal model can follow this, since it need not hold the other qubits.
    """
    rng, count = w.rng, w.num_qubits
    spread = {rng.randrange(low, min(count, low + 64)) for low in range(0, count, 64)}
    pool = sorted(spread | {0, count - 1, *w.active})
    w.add("I", range(count))
    for _ in range(rng.randint(3, 6)):
        w.active = rng.sample(pool, min(len(pool), rng.choice([4, 8, 200])))
        w.add("H", w.some(w.active, 200))
        w.add(rng.choice(["CX", "CZ", "YCY"]), _pairs(rng, w.active))
        w.active = w.active[:8]
        w.several(12, w.gate, w.gate, w.measurement, w.feedback, w.noise, lambda: _rotation(w))
        w.add(rng.choice(["M", "MX", "MR"]), rng.choices(pool, k=rng.choice([2, 70, 300])))
        w.add("TICK")


def _rotation(w: Writer) -> None:
    w.add(w.rng.choice(["SPP", "SPP_DAG"]), [w.product()])


def _pairs(rng: Random, qubits: list[int]) -> Iterable[int]:
    return (q for _ in range(len(qubits) - 1) for q in rng.sample(qubits, 2))


def _order(w: Writer) -> list[int]:
    qubits = list(range(w.num_qubits))
    return w.rng.choice([qubits, qubits[::-1], w.rng.sample(qubits, len(qubits))])


def _close(w: Writer) -> None:
    w.active = w.rng.sample(range(w.num_qubits), min(w.num_qubits, 60))
    w.measure_all(w.stabilizer_products(12))
