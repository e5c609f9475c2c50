"""The operations of kernels on single words: bits, floats, hashing and unusual loads."""

# mypy: warn-return-any=False

from .declarations import Array, Builder, Bytes, Objects, Terms, intrinsic, routine


@intrinsic
def word_at(b: Builder, array: Bytes, index: int) -> int:
    """The eight bytes that start at `array.flat[index]`."""
    return b.load(b.place(array, index, b.word), align=1)


@intrinsic
def flip_word(b: Builder, array: Bytes, index: int, word: int) -> None:
    """XOR a word into the eight bytes that start at `array.flat[index]`."""
    place = b.place(array, index, b.word)
    b.store(b.xor(b.load(place, align=1), word), place, align=1)


LOCAL_TERMS = 1 << 12


@intrinsic
def local_terms(b: Builder) -> Terms:
    """Scratch space for LOCAL_TERMS terms, until the function that asks for it returns."""
    with b.goto_entry_block():
        room = b.alloca(b.integer(32), LOCAL_TERMS)
    return b.pack([room, b.word(LOCAL_TERMS), b.word(1)])


@intrinsic
def prefetch(b: Builder, array: Array, index: int) -> None:
    """Start to bring `array.flat[index]` into the cache. It may lie outside the array."""
    place = b.bitcast(b.gep(b.extract_value(array, 0), [index]), b.pointer)
    b.call_named("llvm.prefetch.p0", None, place, *map(b.integer(32), (0, 3, 1)))


@intrinsic
def natural_at(b: Builder, objects: Objects, index: int) -> int:
    """`objects[index]` if it is an integer from 0 up that fits a word; otherwise negative."""
    b.element(objects, index)  # For its bounds check.
    item = b.call_named("PyTuple_GetItem", b.pointer, b.extract_value(objects, 0), index)
    number = b.call_named("PyLong_AsLongLong", b.word, item)
    with b.if_then(b.icmp_signed("<", number, b.word(0)), likely=False):
        b.call_named("PyErr_Clear", None)
    return number


@intrinsic
def count_bits(b: Builder, word: int) -> int:
    """The number of bits set."""
    return b.ctpop(word)


@intrinsic
def lowest_bit(b: Builder, word: int) -> int:
    """The index of the lowest set bit of a word that is not zero."""
    return b.cttz(word, b.integer(1)(1))


@intrinsic
def highest_bit(b: Builder, word: int) -> int:
    """The index of the highest set bit of a word that is not zero."""
    return b.xor(b.ctlz(word, b.integer(1)(1)), b.word(63))


@intrinsic
def without_lowest(b: Builder, word: int) -> int:
    """`word & (word - 1)`. In Numba that subtraction is undefined when only the top bit is set."""
    return b.and_(word, b.sub(word, b.word(1)))


@intrinsic
def shift_down(b: Builder, word: int, count: int) -> int:
    """`word >> count`, bringing in zeros."""
    return b.lshr(word, count)


@intrinsic
def multiply_add(b: Builder, left: int, right: int, addend: int) -> tuple[int, int]:
    """The low and the high word of `left * right + addend`, all without sign."""
    wide = b.integer(128)
    total = b.add(b.mul(b.zext(left, wide), b.zext(right, wide)), b.zext(addend, wide))
    return b.pair(b.trunc(total, b.word), b.trunc(b.lshr(total, wide(64)), b.word))


def signed(word: int) -> int:
    """The word with the bits of this unsigned number."""
    return word - (word >> 63 << 64)


@intrinsic
def as_real(b: Builder, word: int) -> float:
    """The float with the bits of this word."""
    return b.bitcast(word, b.real)


@intrinsic
def as_word(b: Builder, real: float) -> int:
    """The bits of this float."""
    return b.bitcast(real, b.word)


GOLDEN = signed(0x9E3779B97F4A7C15)
MIX_1 = signed(0xBF58476D1CE4E5B9)
MIX_2 = signed(0x94D049BB133111EB)


@routine
def split_mix(key: int, index: int) -> int:
    """The word at `index` of the SplitMix64 stream with this key."""
    z, _ = multiply_add(index, GOLDEN, key)
    z, _ = multiply_add(z ^ shift_down(z, 30), MIX_1, 0)
    z, _ = multiply_add(z ^ shift_down(z, 27), MIX_2, 0)
    return z ^ shift_down(z, 31)
