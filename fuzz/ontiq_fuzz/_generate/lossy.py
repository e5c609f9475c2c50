"""Circuits that lose atoms: half cannot show contextuality, and the others may."""

from random import Random

import stim

_RATES = (0.02, 0.1, 0.3, 1)
_KEEPING = ("I", "X", "Y", "Z")
_EXCHANGING = ("H", "SQRT_Y", "SQRT_Y_DAG", "H_NXZ")
_ALIKE, _UNLIKE = ("CX", "XCZ", "SWAP", "CXSWAP", "SWAPCX", "II"), ("CZ", "XCX")
_ANY = ("S", "SQRT_X", "C_XYZ", "H_YZ", "H"), ("CY", "ISWAP", "CZSWAP", "SQRT_XX", "CZ", "CX")


class _Author:
    """`kinds` says for each qubit whether its X and Z have exchanged types."""

    def __init__(self, rng: Random, qubits: list[int], is_typed: bool) -> None:
        self.rng, self.qubits, self.is_typed = rng, qubits, is_typed
        self.kinds = {qubit: rng.randrange(2) for qubit in qubits}

    def some(self, most: int) -> str:
        return " ".join(map(str, self.rng.choices(self.qubits, k=self.rng.randint(1, most))))

    def gate(self) -> str:
        rng, (one, other) = self.rng, self.rng.sample(self.qubits, 2)
        if not self.is_typed and rng.randrange(2):
            return f"{rng.choice(rng.choice(_ANY))} {one} {other}"
        if rng.randrange(3):
            names = _ALIKE if self.kinds[one] == self.kinds[other] else _UNLIKE
            return f"{rng.choice(names)} {one} {other}" + f" {other} {one}" * rng.randrange(2)
        name = rng.choice(_KEEPING + _EXCHANGING)
        self.kinds[one] ^= name in _EXCHANGING
        return f"{name} {one}"

    def product(self) -> str:
        rng, kind = self.rng, self.rng.randrange(2)
        qubits = rng.sample(self.qubits, rng.randint(1, min(3, len(self.qubits))))
        letters = [
            "XZ"[kind ^ self.kinds[q]] if self.is_typed else rng.choice("XYZ") for q in qubits
        ]
        factors = [f"{'!' * rng.randrange(2)}{p}{q}" for p, q in zip(letters, qubits, strict=True)]
        twice = "X{0}*Z{0}*X{0}*Z{0}".format(rng.choice(self.qubits))  # Minus the identity.
        return "*".join(factors + [twice] * (rng.randrange(6) == 0))

    def measurement(self) -> str:
        rng, basis = self.rng, self.rng.choice(["", "X"] + ["Y"] * (not self.is_typed))
        rate = rng.choice(["", "", "(0.2)"])
        lines = [
            f"M{basis}{rate} {'!' * rng.randrange(2)}{self.some(3)}",
            f"MR{basis}{rate} {'!' * rng.randrange(2)}{self.some(2)}",
            f"R{basis} {self.some(2)}",
            f"MPP{rate} {self.product()} {self.product()}",
            "MPAD 1 0",
        ]
        return rng.choice(lines + [f"SPP {self.product()}"] * (not self.is_typed))

    def loss(self) -> str:
        rate, (one, other) = self.rng.choice(_RATES[:3]), self.rng.sample(self.qubits, 2)
        lines = [
            f"I_ERROR[loss]({self.rng.choice(_RATES)}) {self.some(2)}",
            f"I_ERROR[correlated_loss]({rate}) {one} {other} {other} {one}",
            f"I_ERROR[correlated_loss:{self.rng.getrandbits(60)}]({rate}) {self.some(3)}",
            f"I_ERROR[reload]{self.rng.choice(['', '(1)', '(0.5)', '(0)'])} {self.some(4)}",
        ]
        return self.rng.choice(lines)

    def other(self) -> str:
        rng, (one, other) = self.rng, self.rng.sample(self.qubits, 2)
        record = f"rec[-{rng.randint(1, 2)}]"
        lines = [
            f"DEPOLARIZE2(0.4) {one} {other}",
            f"DEPOLARIZE1(0.2) {self.some(2)}",
            f"HERALDED_ERASE(0.2) {one}",
            f"E(0.3) X{one} Y{other}",
            f"C{rng.choice('XYZ')} {record} {one}",
            f"C{rng.choice('XYZ')} sweep[{rng.choice([0, 9])}] {one}",
            f"DETECTOR rec[-1] {record}\nDETECTOR rec[-1]",
            f"OBSERVABLE_INCLUDE({rng.choice([0, 9])}) {record}",
            "TICK",
        ]
        return rng.choice(lines)

    def block(self, length: int, depth: int) -> list[str]:
        lines = []
        for _ in range(length):
            if depth and self.rng.randrange(12) == 0:
                before, body = dict(self.kinds), self.block(self.rng.randint(1, 8), depth - 1)
                body += [
                    f"H {qubit}" for qubit in self.qubits if self.kinds[qubit] != before[qubit]
                ]
                lines += [f"REPEAT {self.rng.choice([1, 2, 5])} {{", *body, "}"]
                self.kinds = before
            else:
                moves = [self.gate, self.gate, self.measurement, self.loss, self.other, self.other]
                lines.append(self.rng.choice(moves)())
        return lines


def lossy_circuit(rng: Random, max_qubits: int, is_typed: bool) -> stim.Circuit:
    """With `is_typed`, every measured product and every gate keeps to the types of X and Z."""
    width = max(2, min(max_qubits, rng.choice([2, 3, 5, 70])))
    author = _Author(rng, sorted(rng.sample(range(width), min(width, 5))), is_typed)
    start = [f"I {' '.join(map(str, range(width)))}", "MPAD" + " 0 1" * rng.choice([1, 1, 255])]
    lines = author.block(rng.choice([10, 40]), 2)
    return stim.Circuit("\n".join([*start, *lines, f"M {' '.join(map(str, author.qubits))}"]))
