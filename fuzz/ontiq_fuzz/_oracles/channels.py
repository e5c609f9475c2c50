"""Stim's noise channels as its documentation states them."""

from itertools import product

import stim

_PAIRS = ["".join(pair) for pair in product("IXYZ", repeat=2)][1:]
_EVEN = {"DEPOLARIZE1": [*"XYZ"], "DEPOLARIZE2": _PAIRS, "HERALDED_ERASE": [*"IXYZ"]}
_EVEN |= {f"{letter}_ERROR": [letter] for letter in "XYZ"}
_WEIGHTED = {
    "PAULI_CHANNEL_1": [*"XYZ"],
    "PAULI_CHANNEL_2": _PAIRS,
    "HERALDED_PAULI_CHANNEL_1": [*"IXYZ"],
}


def outcome_rates(instruction: stim.CircuitInstruction) -> dict[str, float] | None:
    """The chance of each Pauli at one site, under "" where there is no choice of Pauli.

    `None` for `ELSE_CORRELATED_ERROR`, whose chance depends on what came before.
    """
    name, args = instruction.name, instruction.gate_args_copy()
    if name in _EVEN:
        return dict.fromkeys(_EVEN[name], args[0] / len(_EVEN[name]))
    if name in _WEIGHTED:
        return dict(zip(_WEIGHTED[name], args, strict=True))
    if name == "E" or (name.startswith("M") and args):
        return {"": args[0]}
    return None if name == "ELSE_CORRELATED_ERROR" else {}
