"""`OnticState`: the checked, public face of one state of the model."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._native import Terms, Words, limits, whole_number, wrong_kind
from .._table import SHIFT, Paulis, Table
from .coins import PREPARATION_KEY, new_rng, restore_coins, stored_coins
from .gates import GATES, RECIPES, gate_call, gate_index
from .measurement import HIDDEN, Reading, measure_call, read_call
from .pauli import Pauli, excerpt, packed, parse_pauli, pauli_text, product_of
from .preparation import toss_conjugates

_RECIPES = list(RECIPES)  # Indexing the array would take as long as a gate.


class OnticState:
    """A signed symplectic basis `{M_0, ...; C_0, ...}`, which gives every Pauli a value.

    A new state is |0...0>: M_k is Z_k, and C_k is X_k with a fair coin as its sign.

    >>> state = OnticState.parse("{+ZI,+IZ;+XI,-IX}")
    >>> state.value("XX")
    1
    >>> [state.measure(pauli, coin=0) for pauli in ("ZZ", "XX", "YY")]
    [0, 1, 0]
    """

    __module__ = "ontiq._state"  # The path that stored pickles name.

    def __init__(self, num_qubits: int, seed: int | None = None) -> None:
        self._table = Table(whole_number(num_qubits, "num_qubits"))
        self._rng = new_rng(seed)
        self._labels: Words | None = None
        toss_conjugates(self._table.memory, self._rng.item(PREPARATION_KEY))

    @classmethod
    def parse(cls, text: str, seed: int | None = None) -> "OnticState":
        """Read the form that `str` gives. `seed` fixes the coins of later measurements.

        >>> OnticState.parse("{ZI,IZ;XI,XX}")
        Traceback (most recent call last):
        ValueError: the basis is not symplectic: M_0 = +ZI and C_1 = +XX must commute
        """
        if not isinstance(text, str):
            raise wrong_kind("an ontic state is parsed from text", text)
        body = "".join(text.removeprefix("\ufeff").split())
        if not (body.startswith("{") and body.endswith("}") and body.count(";") == 1):
            raise ValueError(f"{excerpt(text)} is not an ontic state such as {{+ZI,+IZ;+XI,-IX}}")
        contexts = [half.split(",") if half else [] for half in body[1:-1].split(";")]
        count = len(contexts[0])
        if len(contexts[1]) != count:
            raise ValueError(
                f"the measurement context has {count} elements"
                f" but the conjugate context has {len(contexts[1])}"
            )
        limits.STATE_QUBITS.check(count)
        elements = [
            _element(contexts[half][index], f"{'MC'[half]}_{index}", count)
            for index in range(count)
            for half in range(2)
        ]
        return state_with(Table.from_basis(packed(elements, count)), new_rng(seed), None, cls)

    @property
    def num_qubits(self) -> int:
        """The number of qubits held."""
        return self._table.num_qubits

    @property
    def qubits(self) -> list[int]:
        """Their numbers: 0, 1, 2 and so on, except in a replay of a sparsely numbered circuit."""
        return list(range(self.num_qubits) if self._labels is None else self._labels.tolist())

    @property
    def nbytes(self) -> int:
        """The memory that the basis takes."""
        return self._table.nbytes

    @property
    def measurement_context(self) -> list[str]:
        """The M_k, which stabilize the quantum state."""
        return self._basis().take(slice(0, None, 2)).texts()

    @property
    def conjugate_context(self) -> list[str]:
        """The C_k, whose signs are the hidden values."""
        return self._basis().take(slice(1, None, 2)).texts()

    def stabilizers(self, conjugate: Iterable[int] = ()) -> list[str]:
        """Generators of one of the 2^n quantum states that this state follows at once.

        It takes C_k for each k in `conjugate`, and M_k for the others.

        >>> OnticState.parse("{+ZI,+IZ;+XI,-IX}").stabilizers(conjugate=[1])
        ['+ZI', '-IX']
        """
        basis = self._basis()
        rows = 2 * np.arange(basis.num_qubits)
        for index in conjugate:
            if isinstance(index, bool | np.bool_):
                raise TypeError("conjugate lists the indices k, not a flag for each k")
            rows[whole_number(index, "an index in conjugate", below=basis.num_qubits)] |= 1
        return basis.take(rows).texts()

    def apply(self, name: str, *qubits: int) -> None:
        """Apply a Clifford gate, named as in Stim, to each qubit or pair of qubits in turn.

        >>> state = OnticState.parse("{+ZI,+IZ;+XI,-IX}")
        >>> state.apply("H", 0)
        >>> state.apply("CX", 0, 1)
        >>> print(state)
        {+XX,+ZZ;+ZI,-IX}
        """
        gate = gate_index(name)
        with self._table.lock:
            if self._labels is None and not gate_call(
                self._table.memory, _RECIPES[gate], qubits, False
            ):
                return
            numbers = [whole_number(qubit, "a qubit", below=1 << 62) for qubit in qubits]
            check_pairs(name, numbers, GATES[gate].num_qubits)
            positions = self._positions(np.array(numbers, np.int64))
            self._table.apply(_RECIPES[gate], (positions << SHIFT).astype(np.int32))

    def value(self, pauli: object) -> int:
        """The outcome, 0 or 1, that measuring `pauli` would give (step A). Nothing changes.

        >>> [OnticState.parse("{+Z;-X}").value(pauli) for pauli in "ZX"]
        [0, 1]
        """
        return self._read(pauli) & 1

    def is_deterministic(self, pauli: object) -> bool:
        """Whether the quantum state alone fixes the outcome, with no hidden value.

        >>> [OnticState(1).is_deterministic(pauli) for pauli in "ZX"]
        [True, False]
        """
        return self._read(pauli) < HIDDEN

    def measure(self, pauli: object, coin: int | None = None, pivot: int | None = None) -> int:
        """Read the outcome (step A), store it in the basis (B) and disturb C_k (C).

        `coin` 1 negates C_k; by default it is tossed. It has no part in this outcome.
        `pivot` is the index k; by default the lowest that qualifies.

        >>> state = OnticState.parse("{+Z;-X}")
        >>> state.measure("X", coin=0), str(state)
        (1, '{-X;+Z}')
        """
        with self._table.lock:
            terms = self._terms(pauli)
            if pivot is not None:
                pivot = whole_number(pivot, "pivot")
                allowed = Reading.of(self._table, terms).pivots.tolist()
                if pivot not in allowed:
                    raise ValueError(
                        f"pivot {pivot} does not qualify for {excerpt(pauli_text(pauli))};"
                        f" the lowest that do are {allowed[:8]}"
                    )
            if coin not in (None, 0, 1):
                raise ValueError(f"coin must be 0 or 1, not {coin!r}")
            coin, pivot = -1 if coin is None else int(coin), -1 if pivot is None else pivot
            return measure_call(self._table.memory, self._rng, terms, coin, pivot)

    def check_invariants(self) -> None:
        """Raise `ValueError` unless the basis is symplectic and its elements are Hermitian.

        >>> OnticState(5).check_invariants()
        """
        basis = self._basis()
        real = Paulis.from_bits(basis.half(0), basis.half(1), basis.negative(), basis.num_qubits)
        if not np.array_equal(real.phases, basis.phases):
            raise ValueError("an element of the basis has an imaginary sign")

    def copy(self) -> "OnticState":
        """An independent state that is equal to this one and will toss the same coins.

        >>> state = OnticState(2)
        >>> state.copy() == state
        True
        """
        with self._table.lock:
            return state_with(self._table.copy(), self._rng.copy(), self._labels, type(self))

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> "OnticState":
        return self.copy()

    def __reduce__(self) -> tuple[object, ...]:
        """Plain values, so that a stored pickle does not depend on the layout."""
        with self._table.lock:
            rows, labels = self._table.expansions, self._labels
            fields = {
                "num_qubits": self.num_qubits,
                "m": rows.half(0).tobytes(),
                "c": rows.half(1).tobytes(),
                "phases": rows.phases.tobytes(),
                "qubits": None if labels is None else labels.tolist(),
                "generator": stored_coins(self._rng),
            }
        return type(self), (0, 0), fields

    def __setstate__(self, fields: dict[str, Any]) -> None:
        count, labels = fields["num_qubits"], fields["qubits"]
        m, c = (
            np.frombuffer(fields[key], np.uint8).reshape(2 * count, -(-count // 8)) for key in "mc"
        )
        rows = Paulis.from_bits(m, c, np.zeros(2 * count, np.bool_), count)
        rows.phases[:] = np.frombuffer(fields["phases"], np.uint8)
        self._table = Table.from_expansions(rows)
        self._labels = None if labels is None else np.array(labels, np.int64)
        restore_coins(self._rng, fields["generator"])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, OnticState):
            return NotImplemented
        first, second = sorted((self._table.lock, other._table.lock), key=id)
        with first, second:
            return self.qubits == other.qubits and self._table == other._table

    def __str__(self) -> str:
        texts = self._basis().texts()
        return "{" + ",".join(texts[0::2]) + ";" + ",".join(texts[1::2]) + "}"

    def __repr__(self) -> str:
        if self.num_qubits > 32 or self._labels is not None:
            return f"<OnticState of {self.num_qubits} qubits>"
        return f"OnticState.parse({str(self)!r})"

    def _basis(self) -> Paulis:
        with self._table.lock:
            return self._table.basis()

    def _read(self, pauli: object) -> int:
        with self._table.lock:
            return read_call(self._table.memory, self._terms(pauli), 0)

    def _terms(self, given: object) -> Terms:
        if self._labels is None and (product := product_of(given)).length <= self.num_qubits:
            return product.terms
        pauli = parse_pauli(given)
        if self._labels is None:
            pauli.check_fits(self.num_qubits)
        return pauli.terms(self._positions(pauli.qubits))

    def _positions(self, qubits: Words) -> Words:
        if self._labels is None:
            positions, missing = qubits, qubits >= self.num_qubits
        else:
            positions = np.searchsorted(self._labels, qubits)
            missing = ~np.isin(qubits, self._labels)
        if missing.any():
            raise ValueError(
                f"qubit {qubits[missing][0]} is not one of the state's {self.num_qubits} qubits"
            )
        return positions


def state_with(
    table: Table, rng: Words, labels: Words | None = None, kind: type[OnticState] = OnticState
) -> OnticState:
    """A state that uses these very parts. `labels` are its qubits' numbers, if they have gaps."""
    state = object.__new__(kind)
    state._table, state._rng, state._labels = table, rng, labels
    return state


def state_of(
    table: Table, seed: int | None, keep_conjugate_signs: bool = True, labels: Words | None = None
) -> OnticState:
    """Wrap a table. Its conjugate signs are tossed unless they are kept."""
    rng = new_rng(seed)
    if not keep_conjugate_signs:
        toss_conjugates(table.memory, rng.item(PREPARATION_KEY))
    return state_with(table, rng, labels)


def table_in(state: OnticState) -> Table:
    """The state's own table, not a copy."""
    return state._table


def rng_in(state: OnticState) -> Words:
    """The state's own random streams."""
    return state._rng


def check_pairs(name: str, qubits: Sequence[int], arity: int) -> None:
    """Refuse the targets of a two-qubit gate unless they form pairs of distinct qubits."""
    if len(qubits) % arity:
        raise ValueError(f"{name} acts on pairs of qubits, but was given {len(qubits)} qubits")
    if arity == 2:
        for first, second in zip(qubits[0::2], qubits[1::2], strict=True):
            if first == second:
                raise ValueError(f"{name} needs two different qubits, but was given {first} twice")


def _element(text: str, name: str, num_qubits: int) -> Pauli:
    try:
        pauli = parse_pauli(text.upper() if text.islower() else text)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if pauli.length > num_qubits or (pauli.length < num_qubits and not text[-1].isdigit()):
        raise ValueError(f"{name} = {excerpt(text)} is on {pauli.length} qubits, not {num_qubits}")
    return pauli
