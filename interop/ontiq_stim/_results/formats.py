"""Stim's six result formats, written from packed rows."""

from typing import NamedTuple

import numpy as np

from ontiq._model import transpose, unpack
from ontiq._native import Bytes, get, inline, kernel, lowest_bit, put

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
            text = (text if self.num_bits else np.zeros_like(text)) | np.uint8(_ZERO)
            text[:, -1] = _NEWLINE
            return text.reshape(-1)
        ones = int(np.bitwise_count(packed).sum(dtype=np.int64))
        size = ones * (len(str(self.num_bits)) + 2) + len(packed) * (self.num_bits // 255 + 5)
        out = np.empty(size, np.uint8)
        style = FORMATS.index(self.format)
        first, second = map(ord, self.letters[0] + self.letters[-1])
        return out[: _list_ones(packed, self.num_bits, style, first, self.split, second, out)]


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
def _list_ones(
    packed: Bytes, num_bits: int, style: int, first: int, split: int, second: int, out: Bytes
) -> int:
    at, width = 0, packed.shape[1]
    for shot in range(len(packed)):
        previous = -1
        if style == _DETS:
            for place in range(4):
                put(out, at + place, _SHOT >> 8 * place)
            at += 4
        for column in range(width):
            byte = get(packed, shot * width + column)
            while byte:
                bit = 8 * column + lowest_bit(byte)
                byte &= byte - 1
                if style == _R8:
                    at = _run_length(out, at, bit - previous - 1)
                elif style == _HITS:
                    put(out, at, _COMMA)
                    at = _decimal(out, at + (previous >= 0), bit)
                else:
                    put(out, at, _SPACE)
                    put(out, at + 1, first if bit < split else second)
                    at = _decimal(out, at + 2, bit if bit < split else bit - split)
                previous = bit
        if style == _R8:
            at = _run_length(out, at, num_bits - previous - 1)
        else:
            put(out, at, _NEWLINE)
            at += 1
    return at
