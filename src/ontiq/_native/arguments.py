"""Checking what callers pass in: numbers, seeds, and objects of other packages."""

import operator
import os
from typing import Any

_WAYS_ACROSS = {
    ("cirq", "Circuit"): "stimcirq.cirq_circuit_to_stim_circuit(circuit)",
    ("tsim", "Circuit"): "circuit.stim_circuit",
    ("qiskit", "Clifford"): "initial=str(clifford)",
    ("qiskit", "StabilizerState"): "initial=str(state)",
    # Those of Stim's forks, which print what Stim does.
    ("*stim", "Circuit"): "stim.Circuit(str(circuit))",
    ("*stim", "CircuitInstruction"): "stim.Circuit(str(instruction))",
    ("*stim", "PauliString"): "stim.PauliString(str(pauli))",
    ("*stim", "Tableau"): "stim.Circuit(str(tableau.to_circuit())).to_tableau()",
}


class KindError(TypeError, ValueError):
    """An argument of the wrong class. For a Pauli or a gate, callers expect a `ValueError`."""


def package_of(kind: type) -> str:
    """The top package that defines a class."""
    return str(kind.__module__).partition(".")[0]


def wrong_kind(expected: str, given: object) -> KindError:
    """An error that names the class of `given` with its package, and any way to convert it."""
    package, name = package_of(type(given)), type(given).__name__
    fork = "*stim" if package != "stim" and package.endswith("stim") else ""
    way = _WAYS_ACROSS.get((package, name)) or _WAYS_ACROSS.get((fork, name))
    shown = name if package == "builtins" else f"{package}.{name}"
    return KindError(f"{expected}, not {shown}" + (f"; try {way}" if way else ""))


def whole_number(value: Any, name: str, least: int = 0, below: int | None = None) -> int:
    """`value` as an int in `range(least, below)`, or an error that calls it `name`."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if number < least:
        raise ValueError(f"{name} must be at least {least}, not {number}")
    if below is not None and number >= below:
        raise ValueError(f"{name} must be less than {below}, not {number}")
    return number


def chosen_seed(seed: int | None) -> int:
    """A checked 64-bit seed; `None` draws one from the system."""
    return (
        int.from_bytes(os.urandom(8)) if seed is None else whole_number(seed, "seed", below=1 << 64)
    )


def _check_number(value: Any, name: str) -> None:
    if isinstance(value, str | bytes) or not hasattr(value, "__float__"):
        raise TypeError(f"{name} must be a number, not {value!r}")


def positive(value: Any, name: str) -> float:
    """A checked finite number above 0."""
    _check_number(value, name)
    if not 0 < value < float("inf"):
        raise ValueError(f"{name} must be above 0 and finite, not {value}")
    return float(value)


def probability(value: Any, name: str) -> float:
    """A checked number from 0 to 1."""
    _check_number(value, name)
    if not 0 <= value <= 1:
        raise ValueError(f"{name} must be from 0 to 1, not {value}")
    return float(value)
