"""Compiling a kernel. Only a process that finds no cached code imports this, and with it Numba.

Numba types and lowers each routine once, by its annotations. Left to itself it would also optimise
each and emit its machine code, again in every caller. Here LLVM does that once, for the whole.
"""

import gc
import itertools
import typing
from collections.abc import Callable
from functools import cache
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from llvmlite import binding as llvm
from numba import types
from numba.core import compiler, registry, typed_passes, untyped_passes
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager

from ..declarations import Array, entry_name
from ..settings import settings
from .builder import Builder
from .entry import add_entry
from .numba_types import ArrayType, define, numba_type

Function = Callable[..., Any]

_TYPING, _TARGET = registry.cpu_target.typing_context, registry.cpu_target.target_context
_CHEAP_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.NativeLowering,
)


class _Pipeline(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        manager = PassManager("ontiq")
        for step in _CHEAP_PASSES:
            manager.add_pass(step)
        manager.finalize()
        return [manager]


class _Lowered(NamedTuple):
    """A function's name and types as Numba has them, and its LLVM code, not yet optimised."""

    descriptor: Any
    modules: list[Any]
    callees: list[Function]


_callees: list[list[Function]] = []  # Of each function that is being lowered, innermost last.


@cache
def _signature(function: Function) -> Any:
    *args, result = map(numba_type, function.__annotations__.values())
    return result(*args)


def _as_numba_sees(space: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    """These names of a module, with stand-ins for ours, also inside our modules."""
    seen = {name: space[name] for name in ("__name__", *names) if name in space}
    for name, value in seen.items():
        if isinstance(value, ModuleType) and value.__name__.startswith("ontiq"):
            seen[name] = ModuleType(value.__name__)
            vars(seen[name]).update(_as_numba_sees(vars(value), names))
        elif hasattr(value, "native_role") or hasattr(value, "_fields"):
            seen[name] = _stand_in(value)
    return seen


@cache
def _lower(function: Function) -> _Lowered:
    space = _as_numba_sees(function.__globals__, function.__code__.co_names)
    twin = FunctionType(function.__code__, {"min": _least, "max": _greatest, **space})
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.error_model, flags.forceinline = "numpy", vars(function)["native_role"] == "inline"
    modules: list[Any] = []
    signature = _signature(function)
    library = _TARGET.codegen().create_library(function.__name__)
    library.add_llvm_module = modules.append
    library.add_linking_library = lambda other: modules.append(other._get_module_for_linking())
    _callees.append([])
    try:
        given: Any = signature.args, signature.return_type, flags, {}, library, _Pipeline
        lowered = compiler.compile_extra(_TYPING, _TARGET, twin, *given)
    finally:
        callees = _callees.pop()
    return _Lowered(lowered.fndesc, modules, callees)


@cache
def _stand_in(callee: Any) -> Function:
    """What Numba sees in place of a routine, an intrinsic or the class of a record."""
    role = getattr(callee, "native_role", "record")
    wanted = [*callee.__annotations__.values()]
    *wanted, result = [*wanted, callee] if role == "record" else wanted[role == "intrinsic" :]

    def typer(*given: Any) -> Any:
        if len(given) != len(wanted):
            return None
        args = []
        for kind, annotation in zip(given, wanted, strict=True):
            generic = annotation is Array or isinstance(annotation, typing.TypeVar)
            args.append(kind if generic and isinstance(kind, ArrayType) else numba_type(annotation))
            if kind == types.float64 != args[-1] or not _TYPING.can_convert(kind, args[-1]):
                return None
        return (given[0] if isinstance(result, typing.TypeVar) else numba_type(result))(*args)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if role == "record":
            return Builder(builder).pack(args)
        if role == "intrinsic":
            return callee(Builder(builder), *args) or context.get_dummy_value()
        _callees[-1].append(callee)
        called = builder, _lower(callee).descriptor, signature, args
        if settings().checked:
            return context.call_internal(*called)
        return context.call_internal_no_propagate(*called)[1]

    def stand_in() -> None: ...

    stand_in.__name__ = stand_in.__qualname__ = callee.__name__
    define(stand_in, typer, emit)
    return stand_in


def _extreme(comparison: str) -> Function:
    """`min` or `max` of two numbers, which Numba would compile as functions of their own."""

    def typer(*given: Any) -> Any:
        kind = types.float64 if types.float64 in given else types.int64
        return kind(kind, kind)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        compare = builder.icmp_signed if signature.args[0] == types.int64 else builder.fcmp_ordered
        return builder.select(compare(comparison, *args), *args)

    define(typer, typer, emit)
    return typer


_least, _greatest = _extreme("<"), _extreme(">")


def _target_machine() -> Any:
    """LLVM's model of the CPU, set up as Numba does for code that is linked in memory."""
    triple, cpu, features, _ = settings()
    relocation = {"x86": "static", "ppc": "pic", "pow": "pic"}.get(triple[:3], "default")
    return llvm.Target.from_triple(triple).create_target_machine(
        cpu=cpu, features=features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True
    )


def compile_kernel(kernel: Function) -> bytes:
    """Object code whose one outside name is the kernel's `entry_name`."""
    collecting = gc.isenabled()
    gc.disable()  # Numba makes millions of objects, and searching them takes a fifth of its time.
    try:
        with global_compiler_lock:
            return bytes(_target_machine().emit_object(_optimised(_linked(kernel))))
    finally:
        if collecting:
            gc.enable()


def _linked(kernel: Function) -> Any:
    reached, descriptor, signature = [kernel], _lower(kernel).descriptor, _signature(kernel)
    for function in reached:
        reached += [
            callee for callee in dict.fromkeys(_lower(function).callees) if callee not in reached
        ]

    def call(builder: Any, args: list[Any]) -> Any:
        return _TARGET.call_internal_no_propagate(builder, descriptor, signature, args)

    entry = _TARGET.codegen().create_library("entry").create_ir_module("entry")
    quick = vars(kernel)["native_role"] == "quick kernel"
    add_entry(entry, kernel.__name__, signature, call, quick)
    whole = llvm.parse_assembly(str(entry))
    for function in reached:  # A helper of Numba's is linked only if its caller came first.
        for module in reversed(_lower(function).modules):
            whole.link_in(module, preserve=True)
    for value in itertools.chain(whole.functions, whole.global_variables):
        if not value.is_declaration and value.name != "entry":
            value.linkage = "internal"
        elif value.name.startswith("_Z"):
            raise NotImplementedError(f"{kernel.__name__} needs {value.name} of Numba's runtime")
    whole.get_function("entry").name = entry_name(kernel)
    return whole


def _optimised(module: Any) -> Any:
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization, options.slp_vectorization = True, False
    options.loop_unrolling = True
    passes = llvm.create_pass_builder(_target_machine(), options)
    passes.getModulePassManager().run(module, passes)
    return module
