"""The names that object code needs from outside.

LLVM's linker ends the process, or leaves a null address, when it cannot find one. It has no way to
ask first, so the table is read here. Code for Windows is ELF too, when it is linked in memory.
"""

import struct
from collections.abc import Iterator

_LINKERS_OWN = {"", "_GLOBAL_OFFSET_TABLE_", ".TOC."}


def needed_symbols(code: bytes) -> set[str]:
    """As C spells them, for 64-bit ELF or Mach-O."""
    if code.startswith(b"\x7fELF\x02"):
        starts = _in_elf(code)
    elif code.startswith(b"\xcf\xfa\xed\xfe"):
        starts = _in_mach_o(code)
    else:
        raise ImportError("LLVM makes neither 64-bit ELF nor Mach-O code for this platform")
    return {code[start : code.index(0, start)].decode() for start in starts} - _LINKERS_OWN


def _in_elf(code: bytes) -> Iterator[int]:
    """Where the names of the symbols that have no section start."""
    first, size, count = struct.unpack_from("<40xQ10xHH", code)
    sections = [struct.unpack_from("<4xI16xQQI", code, first + size * at) for at in range(count)]
    for kind, start, length, names in sections:
        if kind == 2:  # SHT_SYMTAB
            for name, section in struct.iter_unpack("<I2xH16x", code[start : start + length]):
                if not section:
                    yield sections[names][1] + name


def _in_mach_o(code: bytes) -> Iterator[int]:
    """The same, past the underscore that Mach-O puts in front of each."""
    (commands,), at = struct.unpack_from("<16xI", code), 32
    for _ in range(commands):
        kind, size = struct.unpack_from("<II", code, at)
        if kind == 2:  # LC_SYMTAB
            start, count, names = struct.unpack_from("<8xIII", code, at)
            for name, flags in struct.iter_unpack("<IB11x", code[start : start + 16 * count]):
                if flags & 0xEF == 1:  # External and undefined.
                    yield names + name + 1
        at += size
