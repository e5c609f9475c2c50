"""Following a program one gate and one measurement at a time, as the paper does."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._model import GATES, RECIPES, Reading, correction, measure_on, parse_pauli
from .._native import Terms, Words, limits
from .._program import Op, Program, opcodes, origin, records_made
from .._sampling import NO_BITS, prepare
from .._table import LAST, LETTERS, NEGATED, SHIFT, Y, index_of, spell
from .distribution import affine_text, coin_name
from .faults import Fault, draw_faults
from .replay import coins_of
from .trace_view import SHOWN, Trace, TraceStep

# A bit that may depend on coins is an int: its bit 0 is the constant, and bit j + 1 is coin j.


def _coins_in(bit: int) -> list[int]:
    return [coin for coin, digit in enumerate(reversed(f"{bit >> 1:b}")) if digit == "1"]


def _bit_text(bit: int) -> str:
    return affine_text(bit & 1, map(coin_name, _coins_in(bit)))


def _sign_text(bit: int) -> str:
    """(-1) to the power of a bit, with the paper's a, b and c, then a3, a4 and so on."""
    letters = "".join("abc"[coin] if coin < 3 else f"a{coin}" for coin in _coins_in(bit))
    return "-" * (bit & 1) + letters or "+"


def follow(
    program: Program, seed: int, shot: int, symbolic: bool, pivots: Mapping[int, int]
) -> Trace:
    """The steps of one shot. `pivots` overrides k for some measurements, by record index."""
    limits.TRACE_LENGTH.check(program.length)
    limits.TRACE_SIZE.check(program.length * len(program.qubits))
    follower = _Follower(program, seed, shot, symbolic, pivots)
    steps = tuple(follower.steps())
    return Trace(steps, tuple(map(_bit_text, follower.record)), tuple(program.qubits.tolist()))


class _Follower:
    """A table holds the state with every symbol at +1; `_symbols` has each element's symbols."""

    def __init__(
        self, program: Program, seed: int, shot: int, symbolic: bool, pivots: Mapping[int, int]
    ) -> None:
        self._program, self._pivots = program, pivots
        count = len(program.qubits)
        self._coins = NO_BITS if symbolic else coins_of(seed, shot, program.num_coins)
        self._symbolic, self._tossed = symbolic, count
        self._table = prepare(program, self._coins)
        self._symbols = [[0] * count, [0] * count]
        if symbolic:
            for index in range(program.first_coin, count):
                self._symbols[1][index] = 2 << index
        self._faults: dict[int | None, list[Fault]] = {}
        for fault in draw_faults(program, seed, shot, 1):
            self._faults.setdefault(fault.step, []).append(fault)
        self.record: list[int] = []
        self._texts = [""] * (2 * count)
        self._shown: tuple[Words, Any] | None = None  # The rows and signs that `_texts` spells.

    def steps(self) -> Iterator[TraceStep]:
        yield self._step("start")
        ops = self._program.ops.tolist()
        op, step, left = 0, 0, []
        while op < len(ops):
            code, start, _, arg, _ = ops[op]
            if code == opcodes.REPEAT:
                left.append(arg)
            elif code == opcodes.END:
                left[-1] -= 1
                op = start if left[-1] else op + left.pop()
            else:
                yield from self._execute(op, step)
                step += 1
            op += 1

    def _execute(self, op: int, step: int) -> Iterator[TraceStep]:
        """What an operation declares says how to show it. Sweep bits are 0."""
        program = self._program
        row = Op(*program.ops[op].tolist())
        code, start, stop, arg, _ = row
        _, operands, effects = opcodes.OPERATIONS[code]
        name, terms = program.names[program.origins[op, origin.NAME]], program.terms[start:stop]
        if effects & opcodes.FAULTY:
            self.record += [0] * records_made(row, effects)
            for fault in self._faults.get(step, []):
                pauli = parse_pauli(fault.product or "+")
                self._table.apply_pauli(pauli.terms(program.qubits.searchsorted(pauli.qubits)))
                if fault.record is not None:
                    self.record[fault.record] ^= 1
                yield self._step(f"fault at {fault}")
        elif operands == opcodes.QUBITS:
            # As in the paper, a layer of one-qubit gates is one step and each pair is its own.
            for group in terms.reshape(-1, 2 if GATES[arg].num_qubits == 2 else len(terms)):
                self._table.apply(RECIPES[arg], group)
                yield self._step(" ".join([name, *map(str, program.qubits[group >> SHIFT])]))
        elif operands == opcodes.PRODUCT and not effects & opcodes.OBSERVES:
            for product in np.split(terms, np.flatnonzero(terms & LAST)[:-1] + 1):
                if effects & opcodes.TOSSES:
                    yield from self._measure(name, product, arg)
                else:
                    self._table.rotate(product)
                    yield self._step(f"SPP {self._text(product)}")
        elif operands == opcodes.IF_RECORD:
            for control, target in terms.reshape(-1, 2, 1):
                index = len(self.record) - index_of(int(control[0]))
                self._apply_if(target, self.record[index])
                yield self._step(f"{self._text(target)} if m{index}")

    def _measure(self, name: str, terms: Terms, flags: int) -> Iterator[TraceStep]:
        reading = Reading.of(self._table, terms)
        outcome = reading.outcome ^ self._symbols_of(reading)
        index = len(self.record) if flags & opcodes.RECORDED else None
        allowed = reading.pivots.tolist()
        pivot = allowed[0] if allowed else None
        if index is not None and index in self._pivots:
            pivot = self._pivots[index]
            if pivot not in allowed:
                raise ValueError(f"pivot {pivot} does not qualify for m{index}; {allowed[:8]} do")
        coin = 2 << self._tossed if self._symbolic else int(self._coins[self._tossed])
        self._tossed += 1
        factors = [f"M_{k}" for k in np.flatnonzero(reading.m)]
        factors += [f"C_{k}" for k in np.flatnonzero(reading.c)]
        if len(factors) > SHOWN:
            factors[SHOWN - 1 : -1] = ["..."]
        w = int(np.count_nonzero(reading.m & reading.c)) % 2
        sign = _sign_text(outcome).removeprefix("+")
        product = self._text(terms)
        scale = sign + (" i " if w else " " * (outcome > 1))
        observable = f"({product})" if scale and product[0] == "-" else product
        if pivot is not None:
            measure_on(self._table, terms, coin & 1, pivot)
            self._move_symbols(reading, pivot, outcome & -2, coin & -2)
        self.record += [outcome] * (flags & opcodes.RECORDED)
        yield self._step(f"{name} {product}")._replace(
            record=index,
            outcome=_bit_text(outcome),
            expansion=f"{' '.join(factors) or 'I'} = {(scale + observable).strip()}",
            case=None if pivot is None else "B.i" if reading.is_random else "B.ii",
            pivot=pivot,
            coin=None if pivot is None else _bit_text(coin),
        )
        if flags & opcodes.RESET:
            wrong = outcome ^ bool(terms[0] & NEGATED)
            pauli = np.array([correction(terms[0])], np.int32)
            self._apply_if(pauli, wrong)
            if wrong:
                condition = f" if {_bit_text(wrong)}" if wrong > 1 else ""
                yield self._step(f"reset: {self._text(pauli)}{condition}")

    def _symbols_of(self, reading: Reading) -> int:
        total = 0
        for symbols, used in zip(self._symbols, (reading.m, reading.c), strict=True):
            for index in np.flatnonzero(used):
                total ^= symbols[index]
        return total

    def _move_symbols(self, reading: Reading, k: int, outcome: int, coin: int) -> None:
        """Steps B and C, on the symbols."""
        m, c = self._symbols
        if reading.is_random:
            c[k] = m[k]
            for j in np.flatnonzero(reading.c):
                m[j] ^= c[k]
        m[k] = outcome
        for j in np.flatnonzero(reading.m):
            c[j] ^= c[k] if j != k else 0
        c[k] ^= coin

    def _apply_if(self, terms: Terms, condition: int) -> None:
        reading = Reading.of(self._table, terms)
        for symbols, negated in zip(self._symbols, (reading.c, reading.m), strict=True):
            for index in np.flatnonzero(negated):
                symbols[index] ^= condition & -2
        if condition & 1:
            self._table.apply_pauli(terms)

    def _text(self, terms: Terms) -> str:
        sign = "-" * (np.count_nonzero(terms & NEGATED) % 2)
        terms, qubits = terms[terms & Y != 0], self._program.qubits
        if self._program.width == len(qubits) <= SHOWN:
            codes = np.zeros(len(qubits), np.uint8)
            codes[terms >> SHIFT] = terms & Y
            return sign + (spell(codes) or "I")
        factors = [f"{LETTERS[term & Y]}{qubits[term >> SHIFT]}" for term in terms]
        return sign + ("*".join(factors) or "I")

    def _step(self, action: str) -> TraceStep:
        """Only the elements that changed are spelled out again."""
        basis = self._table.basis()
        symbols = np.array(self._symbols, object).T.ravel()
        signs = symbols | basis.negative().astype(np.int64)
        changed = np.arange(len(signs))
        if self._shown is not None:
            rows, old_signs = self._shown
            changed = np.flatnonzero((rows != basis.rows).any(axis=1) | (old_signs != signs))
        self._shown = basis.rows, signs
        for row, text in zip(changed, basis.take(changed).texts(), strict=True):
            self._texts[row] = _sign_text(signs[row]) + self._letters(text[1:])
        return TraceStep(action, tuple(self._texts[0::2]), tuple(self._texts[1::2]))

    def _letters(self, dense: str) -> str:
        if len(dense) <= SHOWN:
            return dense
        qubits = self._program.qubits
        return "*".join(f"{one[0]}{qubits[one.start()]}" for one in re.finditer("[XYZ]", dense))
