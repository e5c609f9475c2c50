"""What machine code is made for. The environment is read once."""

import os
from functools import cache
from typing import NamedTuple


class Settings(NamedTuple):
    """The CPU, in LLVM's words, and whether every index is checked."""

    triple: str
    cpu: str
    features: str
    checked: bool


@cache
def settings() -> Settings:
    """This machine's, unless Numba's variables name another CPU."""
    from llvmlite import binding as llvm

    variable = os.environ.get
    cpu, features = variable("NUMBA_CPU_NAME"), variable("NUMBA_CPU_FEATURES")
    if features is None and str(cpu).lower() != "generic":
        try:
            found = llvm.get_host_cpu_features()
        except RuntimeError:
            found = {}
        avx = variable("NUMBA_ENABLE_AVX") != "0"
        features = ",".join(
            "-+"[on and (avx or not name.startswith("avx"))] + name
            for name, on in sorted(found.items())
        )
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return Settings(
        llvm.get_process_triple(),
        llvm.get_host_cpu_name() if cpu is None else cpu,
        features or "",
        variable("ONTIQ_BOUNDS_CHECK", "") not in ("", "0"),
    )
