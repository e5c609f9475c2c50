"""Pauli observables, from the text and the objects that people pass to the terms of kernels."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._native import Bytes, Terms, Words, get, limits, package_of, put, quick_kernel, wrong_kind
from .._table import LAST, LETTERS, NEGATED, SHIFT, Paulis, X, Y, Z, pack, product_phase

_INVALID, _MINUS = 255, ord("-")
_CODES = np.full(256, _INVALID, np.uint8)
_CODES[list(b"Ii_XZYxzy")] = [0, 0, 0, X, Z, Y, X, Z, Y]
_FACTOR = r"([IXYZixyz])([0-9]{1,9})"


class Pauli(NamedTuple):
    """A signed product of Paulis on distinct qubits, in increasing order."""

    negative: bool
    qubits: Words
    codes: Bytes
    length: int  # The qubits that the text spans, identities included.

    def check_fits(self, num_qubits: int) -> None:
        """Refuse a Pauli that is longer than a state."""
        if self.length > num_qubits:
            raise ValueError(
                f"the Pauli reaches qubit {self.length - 1}, but the state has {num_qubits} qubits"
            )

    def terms(self, positions: Words) -> Terms:
        """The product as terms, with each qubit at the given position of a state."""
        terms = np.zeros(len(positions) + 1, np.int32)
        terms[:-1] = positions << SHIFT | self.codes
        terms[-1] = LAST | NEGATED * self.negative
        return terms


def excerpt(text: str, most: int = 40) -> str:
    """The start of a user's text, quoted and safe to print."""
    return repr(text if len(text) <= most else text[:most] + "...")


def pauli_text(pauli: object) -> str:
    """Text, a `stim.PauliString` or Qiskit's `Pauli`, as text that has qubit 0 on the left."""
    return pauli if type(pauli) is str else _reader_of(type(pauli))(pauli)  # type: ignore[arg-type]


@lru_cache(64)
def _reader_of(kind: type) -> Callable[[Any], str]:
    """A subclass means what its base does, however it prints."""
    for base in kind.__mro__:
        if base is str or (package_of(base), base.__name__) == ("stim", "PauliString"):
            return base.__str__  # type: ignore[return-value]
    return _qiskit_text if "qiskit" in map(package_of, kind.__mro__) else _refuse


def is_pauli_object(given: object) -> bool:
    """Whether this is Stim's or Qiskit's Pauli."""
    kind: Any = type(given)
    reader = _reader_of(kind)
    if reader is _qiskit_text:
        return hasattr(given, "to_label")
    return reader is not _refuse and not isinstance(given, str)


def _qiskit_text(pauli: Any) -> str:
    label: str = pauli.to_label() if hasattr(pauli, "to_label") else _refuse(pauli)
    letters = label.lstrip("+-i")
    return label.removesuffix(letters) + letters[::-1]


def _refuse(pauli: object) -> str:
    raise wrong_kind(
        "this is not a Pauli observable; give text, a stim.PauliString or Qiskit's Pauli", pauli
    )


def parse_pauli(pauli: object) -> Pauli:
    """Read `XX`, `-XYY`, `+X_Z` or `X0*Z5`, or an object that `pauli_text` takes."""
    text = pauli_text(pauli).strip().replace("\N{MINUS SIGN}", "-")
    negative = text.startswith("-")
    body = text[1:].lstrip() if text.startswith(("+", "-")) else text
    if body.startswith("i") and not body[1:2].isdigit():
        raise ValueError(f"{excerpt(text)} has an imaginary sign, so it is not an observable")
    codes = _CODES[np.frombuffer(body.encode("ascii", "replace"), np.uint8)]
    if (codes == _INVALID).any() or not text:
        return _parse_factors(text, body, negative)
    qubits = np.flatnonzero(codes)
    return Pauli(negative, qubits, codes[qubits], len(codes))


class Product(NamedTuple):
    """A Pauli as kernels take it."""

    terms: Terms
    length: int


def product_of(pauli: object) -> Product:
    """`parse_pauli`, on qubits that keep their numbers. Short ones are remembered."""
    text = pauli_text(pauli)
    return _remembered(text) if len(text) < 1024 else _product(text)


def _product(text: str) -> Product:
    if text.isascii() and text[:1] in ("+", "-") and text[1:2] != "i":  # As Stim prints it.
        terms = np.empty(len(text), np.int32)
        if count := _dense_terms(np.frombuffer(bytearray(text, "ascii"), np.uint8), _CODES, terms):
            return Product(terms[:count], len(text) - 1)
    pauli = parse_pauli(text)
    # A qubit past any state must not wrap round to one inside it.
    return Product(pauli.terms(np.minimum(pauli.qubits, limits.STATE_QUBITS.most)), pauli.length)


_remembered = lru_cache(4096)(_product)


@quick_kernel
def _dense_terms(text: Bytes, codes: Bytes, terms: Terms) -> int:
    """The terms of a sign and then letters. Returns how many, or 0 for any other text."""
    count = 0
    for qubit in range(len(text) - 1):
        code = get(codes, get(text, qubit + 1))
        if code == _INVALID:
            return 0
        put(terms, count, qubit << SHIFT | code)
        count += code != 0
    put(terms, count, LAST | NEGATED * (get(text, 0) == _MINUS))
    return count + 1


def _parse_factors(text: str, body: str, negative: bool) -> Pauli:
    found: dict[int, int] = {}
    phase = 2 * negative
    for factor in body.split("*"):
        match = re.fullmatch(_FACTOR, factor.strip())
        if not match:
            raise ValueError(
                f"{excerpt(text)} is not a Pauli observable; write one as XX, -XYY, +X_Z or X0*Z5"
            )
        qubit, code = int(match[2]), LETTERS.index(match[1].upper())
        phase += product_phase(found.get(qubit, 0), code)
        found[qubit] = found.get(qubit, 0) ^ code
    if phase % 2:
        raise ValueError(f"{excerpt(text)} is anti-Hermitian, so it is not an observable")
    qubits = sorted(qubit for qubit, code in found.items() if code)
    codes = np.array([found[qubit] for qubit in qubits], np.uint8)
    return Pauli(phase % 4 == 2, np.array(qubits, np.int64), codes, max(found) + 1)


def packed(paulis: list[Pauli], num_qubits: int) -> Paulis:
    """Parsed Paulis that fit in `num_qubits`, as rows of bits."""
    halves = np.zeros((2, len(paulis), -(-num_qubits // 8)), np.uint8)
    for row, pauli in enumerate(paulis):
        codes = np.zeros(num_qubits, np.uint8)
        codes[pauli.qubits] = pauli.codes
        halves[0, row], halves[1, row] = pack(codes & X), pack(codes & Z)
    negative = np.array([pauli.negative for pauli in paulis], np.bool_)
    return Paulis.from_bits(halves[0], halves[1], negative, num_qubits)
