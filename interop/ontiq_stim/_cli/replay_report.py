"""A replay as `ontiq replay` prints it."""

import json
from dataclasses import asdict

import numpy as np

from ontiq._inspect import Replay
from ontiq._native import Bits

from .._names import printable

_LARGEST_SHOWN = 32


def report(
    replay: Replay, tick: int | None, omitted: list[int], paulis: list[str], as_json: bool
) -> str:
    """Faults keep the numbers that they have when none is omitted."""
    total = len(replay.faults) + len(set(omitted))
    numbers = sorted(set(range(total)) - set(omitted))
    state = replay.state
    values = {pauli: state.value(pauli) for pauli in paulis}
    if as_json:
        fields = {
            "seed": replay.seed,
            "shot": replay.shot,
            "measurements": replay.measurements.astype(int).tolist(),
            "detectors": replay.detectors.astype(int).tolist(),
            "observables": replay.observables.astype(int).tolist(),
            **({"heralds": replay.heralds.astype(int).tolist()} if len(replay.heralds) else {}),
            "faults": [asdict(fault) for fault in replay.faults],
            "tick": tick,
            "qubits": state.qubits,
            "state": str(state),
            "values": values,
        }
        return json.dumps(fields)
    shown = f"{state.num_qubits} qubits (--json has it all; --value PAULI asks about it)"
    if state.num_qubits <= _LARGEST_SHOWN:
        gaps = state.qubits != list(range(state.num_qubits))
        shown = str(state) + f" on qubits {' '.join(map(str, state.qubits))}" * gaps
    return "\n".join(
        [
            f"shot {replay.shot} of seed {replay.seed}",
            f"measurements: {''.join('01'[bit] for bit in replay.measurements.tolist())}",
            f"detectors fired: {_ones('D', replay.detectors)}",
            f"observables flipped: {_ones('L', replay.observables)}",
            f"faults: {len(numbers)}",
            *(f"  [{n}] {fault}" for n, fault in zip(numbers, replay.faults, strict=True)),
            f"state at {'the end' if tick is None else f'tick {tick}'}: {shown}",
            *(f"value of {printable(pauli)}: {value}" for pauli, value in values.items()),
        ]
    )


def _ones(letter: str, bits: Bits) -> str:
    return " ".join(f"{letter}{index}" for index in np.flatnonzero(bits)) or "none"
