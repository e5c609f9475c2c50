"""Stim's six result formats, written from packed rows."""

from typing import NamedTuple

import numpy as np

from ontiq._native import Bytes, get, inline, kernel, put, row_of, scalar
from ontiq._table import transpose, unpack

from .._names import FORMATS

_R8, _HITS, _DETS = map(FORMATS.index, ("r8", "hits", "dets"))
_NEWLINE, _SPACE, _COMMA, _ZERO = b"\n ,0"
_SHOT = int.from_bytes(b"shot", "little")


class Encoding(NamedTuple):
    """A format for rows of `num_bits`. In dets, the bits from `split` on take the second letter."""

    format: str
    num_bits: int
    letters: str
    split: int

    def check(self, shots: int) -> None:
        """Refuse what cannot be written."""
        if self.format not in FORMATS:
            raise ValueError(f"the format must be one of {', '.join(FORMATS)}, not {self.format!r}")
        if self.format == "ptb64" and shots % 64:
            raise ValueError(f"the ptb64 format needs a multiple of 64 shots, not {shots}")

    @property
    def bytes_per_shot(self) -> float:
        """About what a shot takes, for sizing chunks."""
        return self.num_bits / 8 if self.format in ("b8", "ptb64") else self.num_bits + 1

    def encode(self, packed: Bytes) -> Bytes:
        """The bytes of these shots."""
        if self.format == "b8":
            return packed.reshape(-1)
        if self.format == "ptb64":
            return transpose(packed, self.num_bits).view(np.int64).T.ravel().view(np.uint8)
        if self.format == "01":
            text = unpack(packed, self.num_bits + 1).view(np.uint8)
            text |= _ZERO
            text[:, -1] = _NEWLINE
            return text.reshape(-1)
        ones = int(np.bitwise_count(packed).sum(dtype=np.int64))
        size = ones * (len(str(self.num_bits)) + 2) + len(packed) * (self.num_bits // 255 + 5)
        out = np.empty(size, np.uint8)
        letters = ord(self.letters[0]), ord(self.letters[-1])
        style = _Style(FORMATS.index(self.format), self.num_bits, self.split, *letters)
        return out[: _list_ones(packed, style, out)]


class _Style(NamedTuple):
    """An `Encoding` in numbers."""

    format: int
    num_bits: int
    split: int
    first_letter: int
    second_letter: int


@inline
def _word_of_row(row: Bytes, column: int) -> int:
    if column + 8 <= len(row):
        return scalar.word_at(row, column)
    word = 0
    for byte in range(column, len(row)):
        word |= get(row, byte) << 8 * (byte - column)
    return word


@inline
def _decimal(out: Bytes, at: int, number: int) -> int:
    end, power = at + 1, 10
    while number >= power:
        end, power = end + 1, power * 10
    for place in range(end - 1, at - 1, -1):
        put(out, place, _ZERO + number % 10)
        number //= 10
    return end


@inline
def _run_length(out: Bytes, at: int, zeros: int) -> int:
    while zeros >= 255:
        put(out, at, 255)
        at, zeros = at + 1, zeros - 255
    put(out, at, zeros)
    return at + 1


@kernel
def _list_ones(packed: Bytes, style: _Style, out: Bytes) -> int:
    at, split = 0, style.split
    for shot in range(len(packed)):
        previous = -1
        if style.format == _DETS:
            for place in range(4):
                put(out, at + place, _SHOT >> 8 * place)
            at += 4
        for column in range(0, packed.shape[1], 8):
            word = _word_of_row(row_of(packed, shot), column)
            while word:
                bit = 8 * column + scalar.lowest_bit(word)
                word = scalar.without_lowest(word)
                if style.format == _R8:
                    at = _run_length(out, at, bit - previous - 1)
                elif style.format == _HITS:
                    put(out, at, _COMMA)
                    at = _decimal(out, at + (previous >= 0), bit)
                else:
                    put(out, at, _SPACE)
                    put(out, at + 1, style.first_letter if bit < split else style.second_letter)
                    at = _decimal(out, at + 2, bit if bit < split else bit - split)
                previous = bit
        if style.format == _R8:
            at = _run_length(out, at, style.num_bits - previous - 1)
        else:
            put(out, at, _NEWLINE)
            at += 1
    return at
