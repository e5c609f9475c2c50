"""LLVM's instruction builder, with the types and shorthands that intrinsics use."""

from collections.abc import Iterable, Sequence
from typing import Any

from llvmlite import ir

from ..settings import settings

OUT_OF_BOUNDS = 0x0B0B  # The status that a routine returns when it fails a check.


class Builder:
    """An array is the structure (address, rows, width). All else is `ir.IRBuilder`'s."""

    integer, lanes = ir.IntType, ir.VectorType
    word, real = ir.IntType(64), ir.DoubleType()
    vector, pointer = ir.VectorType(word, 8), ir.IntType(8).as_pointer()

    def __init__(self, builder: Any) -> None:
        self._builder = builder

    @classmethod
    def of_new_function(cls, module: Any, name: str, result: Any, *args: Any) -> "Builder":
        """At the start of a function that is added to the module."""
        function = ir.Function(module, ir.FunctionType(result, args), name)
        return cls(ir.IRBuilder(function.append_basic_block()))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._builder, name)

    def element(self, array: Any, index: Any, count: Any = None) -> Any:
        """The address of `count` elements of an array, or of one."""
        if settings().checked:
            size = self.mul(self.extract_value(array, 1), self.extract_value(array, 2))
            count = self.word(1) if count is None else count
            outside = self.or_(
                self.icmp_unsigned(">", count, size),
                self.icmp_unsigned(">", index, self.sub(size, count)),
            )
            routine = self.module.name.partition("$")[0]
            with self.if_then(outside, likely=False):
                self.store(self.text(f"an index is out of bounds in {routine}"), self.cause)
                self.ret(self.integer(32)(OUT_OF_BOUNDS))
        return self.gep(self.extract_value(array, 0), [index])

    def place(self, array: Any, index: Any, kind: Any) -> Any:
        """The address of an integer, or a vector of integers, that starts at an element."""
        bits = kind.count * kind.element.width if isinstance(kind, self.lanes) else kind.width
        count = self.word(-(-bits // array.type.elements[0].pointee.width))
        return self.bitcast(self.element(array, index, count), kind.as_pointer())

    def shuffle(self, first: Any, second: Any, order: Iterable[int]) -> Any:
        """Lanes picked from two vectors, which are numbered as one."""
        picks = list(order)
        return self.shuffle_vector(first, second, self.lanes(self.integer(32), len(picks))(picks))

    def pack(self, values: Sequence[Any]) -> Any:
        """A structure, such as an array or a record."""
        return self._filled(ir.LiteralStructType([value.type for value in values]), values)

    def pair(self, first: Any, second: Any) -> Any:
        """A tuple of two values of one type."""
        return self._filled(ir.ArrayType(first.type, 2), [first, second])

    def _filled(self, kind: Any, values: Sequence[Any]) -> Any:
        whole = kind(ir.Undefined)
        for index, value in enumerate(values):
            whole = self.insert_value(whole, value, index)
        return whole

    def call_named(self, name: str, result: Any, *args: Any) -> Any:
        """Call one of LLVM's functions, or one of Python's that the loader provides."""
        kind = ir.FunctionType(result or ir.VoidType(), [arg.type for arg in args])
        return self.call(
            self.module.globals.get(name) or ir.Function(self.module, kind, name), args
        )

    def outside(self, name: str) -> Any:
        """The address of a Python object that the loader provides."""
        return self.module.globals.get(name) or ir.GlobalVariable(
            self.module, self.integer(8), name
        )

    def text(self, text: str) -> Any:
        """The address of a C string."""
        data = bytearray(text.encode() + b"\0")
        value = ir.ArrayType(self.integer(8), len(data))(data)
        held = ir.GlobalVariable(self.module, value.type, self.module.get_unique_name("text"))
        held.initializer, held.global_constant, held.linkage = value, True, "private"
        return self.bitcast(held, self.pointer)

    @property
    def cause(self) -> Any:
        """The variable in which a failed bounds check leaves its message."""
        if "cause" not in self.module.globals:
            held = ir.GlobalVariable(self.module, self.pointer, "cause")
            held.initializer, held.linkage = self.pointer(None), "linkonce_odr"
        return self.module.globals["cause"]
