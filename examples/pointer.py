"""Measuring through a pointer qubit: the coin of step C is the pointer's own hidden value.

After J.-Å. Larsson, "The Contextual Heisenberg Microscope", arXiv:2504.20816.
"""

import itertools

from ontiq import OnticState

COUPLINGS = {"X": "XCX", "Y": "YCX", "Z": "CX"}  # Each flips the pointer if that Pauli reads 1.
SIGNED = [sign + letter for sign in "+-" for letter in "XYZ"]
SYSTEMS = [(m, c) for m, c in itertools.product(SIGNED, repeat=2) if m[1] != c[1]]


def directly(m: str, c: str, pauli: str, coin: int) -> list[int]:
    """The outcome on the qubit {m; c}, then the values of its X, Y and Z."""
    state = OnticState.parse(f"{{{m};{c}}}")
    return [state.measure(pauli, coin=coin), *map(state.value, "XYZ")]


def through_pointer(m: str, c: str, pauli: str, hidden: int, coin: int) -> list[int]:
    """The same, from a pointer in |0> whose X has the value `hidden`. `coin` is for reading it."""
    state = OnticState.parse(f"{{{m}I,+IZ;{c}I,{'+-'[hidden]}IX}}")
    state.apply(COUPLINGS[pauli], 0, 1)
    return [state.measure("IZ", coin=coin), *map(state.value, ("XI", "YI", "ZI"))]


if __name__ == "__main__":
    print("Measuring Z on {+X;+Z}: the outcome, then the values of X, Y and Z")
    for bit in (0, 1):
        print(f"directly, with coin {bit}:         ", *directly("+X", "+Z", "Z", bit))
        print(f"by a pointer whose X holds {bit}:  ", *through_pointer("+X", "+Z", "Z", bit, 0))

    cases = list(itertools.product(SYSTEMS, COUPLINGS, (0, 1), (0, 1)))
    by_hidden = by_coin = 0
    for system, pauli, hidden, coin in cases:
        result = through_pointer(*system, pauli, hidden, coin)
        by_hidden += result == directly(*system, pauli, hidden)
        by_coin += result == directly(*system, pauli, coin)
    print(f"Of all {len(cases)} cases, the qubit ends as if step C's coin were")
    print(f"the pointer's hidden value: {by_hidden}")
    print(f"the coin tossed in reading the pointer: {by_coin}")
