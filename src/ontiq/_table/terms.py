"""Paulis as kernels read them.

A *term* is one int32, `qubit << SHIFT | flags`. A *product* is an array of them on distinct qubits.
"""

from .._native import Bytes, Objects, Terms, get, inline, put, routine, scalar

X = 1
Z = 2
Y = X | Z
NEGATED = 4
LAST = 8  # Marks the term that ends a product, where several products share a run.
SHIFT = 4

LETTERS = "IXZY"
_SPELLING = LETTERS.encode().ljust(256)


def product_phase(left: int, right: int) -> int:
    """The power of i in a product of two one-qubit Paulis: XY = iZ gives 1."""
    if left == 0 or right == 0 or left == right:
        return 0
    return 1 if (left - right) % 3 == 1 else 3


@inline
def index_of(term: int) -> int:
    """A term's qubit. In a program it may be a lookback or a sweep bit instead."""
    return term >> SHIFT


@inline
def bare(term: int) -> int:
    """A term without its Pauli and its flags."""
    return term & -1 << SHIFT


@inline
def names_qubits(product: Terms) -> bool:
    """Whether a product is more than the lone identity that MPAD measures."""
    return len(product) > 1 or get(product, 0) & Y != 0


def spell(codes: Bytes) -> str:
    """One letter for each code."""
    return codes.tobytes().translate(_SPELLING).decode()


@routine
def terms_of(targets: Objects, arity: int, flags: int, bound: int, terms: Terms) -> int:
    """Write a caller's own qubits as terms. Returns one more than the highest.

    That is -1 unless they fit in `terms`, lie below `bound`, and form groups of distinct qubits.
    """
    if len(targets) > len(terms) or len(targets) & arity - 1:
        return -1
    highest = -1
    for index in range(len(targets)):
        qubit = scalar.natural_at(targets, index)
        if not 0 <= qubit < bound:
            return -1
        put(terms, index, qubit << SHIFT | flags)
        if index & arity - 1 and get(terms, index) == get(terms, index - 1):
            return -1
        highest = max(highest, qubit)
    return highest + 1


DECLINED = -1  # What a kernel gives for arguments that it leaves to Python, with nothing changed.
