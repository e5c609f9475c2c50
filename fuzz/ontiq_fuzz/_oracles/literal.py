"""The paper's model, written as the paper states it: slow, plain, and the engine's oracle.

It shares no code with the engine. It keeps the basis itself, finds an expansion by symplectic
products, and knows three gates; Stim's gate data says how the others are made of those.
"""

from collections.abc import Iterable
from functools import cache, reduce
from typing import NamedTuple

import stim


class Pauli(NamedTuple):
    """`i^p` times the product over k of `i^(x_k z_k) X^x_k Z^z_k`; x and z are bit masks."""

    p: int
    x: int
    z: int

    @classmethod
    def parse(cls, text: str) -> "Pauli":
        """Read `-XYZ`."""
        letters = "0" + text.lstrip("+-")[::-1]
        x, z = (int(letters.translate(str.maketrans("I_XYZ", m)), 2) for m in ("00110", "00011"))
        return cls(2 * text.startswith("-"), x, z)

    def text(self, num_qubits: int) -> str:
        """Write `-XYZ`."""
        xs, zs = (f"{mask:0{num_qubits}b}"[::-1][:num_qubits] for mask in (self.x, self.z))
        letters = ("IXZY"[int(z + x, 2)] for x, z in zip(xs, zs, strict=True))
        return ("+", "+i", "-", "-i")[self.p] + "".join(letters)

    def dot(self, other: "Pauli") -> int:
        """The symplectic product, mod 2."""
        return ((self.x & other.z).bit_count() + (other.x & self.z).bit_count()) % 2

    def negated(self, bit: int = 1) -> "Pauli":
        """`(-1)^bit` times this."""
        return self._replace(p=(self.p + 2 * bit) % 4)


IDENTITY = Pauli(0, 0, 0)


class LiteralModel:
    """A signed symplectic basis `{M_k; C_k}`."""

    def __init__(self, m: Iterable[Pauli], c: Iterable[Pauli]) -> None:
        self.m, self.c = list(m), list(c)

    @classmethod
    def parse(cls, text: str) -> "LiteralModel":
        """Read `{+ZI,+IZ;+XI,-IX}`."""
        m, c = (half.split(",") if half else [] for half in text.strip("{}").split(";"))
        return cls(map(Pauli.parse, m), map(Pauli.parse, c))

    def __str__(self) -> str:
        m, c = (",".join(e.text(len(self.m)) for e in half) for half in (self.m, self.c))
        return f"{{{m};{c}}}"

    def prepare(self, coin: int) -> None:
        """Add a qubit in |0>: M_k = Z_k and C_k = (-1)^coin X_k."""
        bit = 1 << len(self.m)
        self.m.append(Pauli(0, 0, bit))
        self.c.append(Pauli(2 * coin, bit, 0))

    def add(self, left: Pauli, right: Pauli) -> Pauli:
        """The group operation, which the paper writes as +."""
        x, z = left.x ^ right.x, left.z ^ right.z
        p = left.p + right.p + (left.x & left.z).bit_count() + (right.x & right.z).bit_count()
        p += 2 * (left.z & right.x).bit_count() - (x & z).bit_count()
        return Pauli(p % 4, x, z)

    def hadamard(self, element: Pauli, h: int) -> Pauli:
        """H(z; x; r) = (x; z; r + xz)."""
        x, z = element.x >> h & 1, element.z >> h & 1
        return Pauli(element.p ^ 2 * x * z, element.x ^ (x ^ z) << h, element.z ^ (x ^ z) << h)

    def phase(self, element: Pauli, s: int) -> Pauli:
        """S(z; x; r) = (z + x; x; r + xz)."""
        x, z = element.x >> s & 1, element.z >> s & 1
        return Pauli(element.p ^ 2 * x * z, element.x, element.z ^ x << s)

    def cnot(self, element: Pauli, c: int, t: int) -> Pauli:
        """X spreads from c to t and Z from t to c; r gains x_c z_t (x_t + z_c + 1)."""
        x_c, x_t = element.x >> c & 1, element.x >> t & 1
        z_c, z_t = element.z >> c & 1, element.z >> t & 1
        r = x_c * z_t * (x_t ^ z_c ^ 1)
        return Pauli(element.p ^ 2 * r, element.x ^ x_c << t, element.z ^ z_t << c)

    def apply(self, name: str, *qubits: int) -> None:
        """Apply one gate to every element of the basis."""
        touched = sum(1 << qubit for qubit in qubits)
        for context in (self.m, self.c):
            for k, element in enumerate(context):
                if (element.x | element.z) & touched:
                    for part, places in decomposition(name):
                        if part == "CX":
                            element = self.cnot(element, qubits[places[0]], qubits[places[1]])
                        else:
                            rule = self.hadamard if part == "H" else self.phase
                            element = rule(element, qubits[places[0]])
                    context[k] = element

    def apply_pauli(self, pauli: Pauli) -> None:
        """A Pauli gate negates the elements that anticommute with it."""
        for context in (self.m, self.c):
            context[:] = [e.negated() if e.dot(pauli) else e for e in context]

    def rotate(self, pauli: Pauli) -> None:
        """SPP, the S gate about a product P: an element G that anticommutes becomes iGP."""
        i_p = pauli._replace(p=(pauli.p + 1) % 4)
        for context in (self.m, self.c):
            context[:] = [self.add(e, i_p) if e.dot(pauli) else e for e in context]

    def is_deterministic(self, observable: Pauli) -> bool:
        """Whether the observable is in the measurement context, up to sign."""
        return not any(observable.dot(element) for element in self.m)

    def step_a(self, observable: Pauli) -> int:
        """Retrieve the measurement outcome v."""
        used = [m_k for m_k, c_k in zip(self.m, self.c, strict=True) if observable.dot(c_k)]
        used += [c_k for m_k, c_k in zip(self.m, self.c, strict=True) if observable.dot(m_k)]
        product = reduce(self.add, used, IDENTITY)
        return (product.p - observable.p) % 4 // 2  # The product is (-1)^v i^w times it.

    def step_b(self, observable: Pauli, v: int, pivot: int | None) -> int:
        """Store `(-1)^v M` as a basis element of the measurement context. Returns k."""
        with_c = [j for j, element in enumerate(self.m) if observable.dot(element)]
        with_m = [j for j, element in enumerate(self.c) if observable.dot(element)]
        k = (with_c or with_m)[0] if pivot is None else pivot
        if with_c:  # Case i. In case ii there is only k to find.
            for j in with_c:
                if j != k:
                    self.m[j] = self.add(self.m[j], self.m[k])
            self.c[k] = self.m[k]
        self.m[k] = observable.negated(v)
        self.update_conjugates([j for j in with_m if j != k], k)
        return k

    def update_conjugates(self, indices: list[int], k: int) -> None:
        """The end of step B: C_j becomes C_j + C_k."""
        for j in indices:
            self.c[j] = self.add(self.c[j], self.c[k])

    def step_c(self, k: int, coin: int) -> None:
        """Perform measurement disturbance."""
        self.c[k] = self.c[k].negated(coin)

    def measure(self, observable: Pauli, coin: int, pivot: int | None = None) -> int:
        """Steps A, B and C."""
        v = self.step_a(observable)
        if observable.x or observable.z:
            self.step_c(self.step_b(observable, v, pivot), coin)
        return v


@cache
def decomposition(name: str) -> list[tuple[str, list[int]]]:
    """A gate as H, S and CX on its own qubits 0 and 1."""
    gate = stim.gate_data(name)
    circuit = stim.Circuit(f"{name} 0 1" if gate.is_two_qubit_gate else f"{name} 0").decomposed()
    return [
        (part.name, [target.value for target in group])
        for part in circuit
        for group in part.target_groups()
    ]
