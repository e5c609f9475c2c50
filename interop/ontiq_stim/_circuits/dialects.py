"""Recognising what other tools write in circuits, and Ontiq cannot run."""

import re

# The names of non-Clifford gates. Those that take an angle count only with it.
_NON_CLIFFORD = (
    r"(?:(?:SQRT_)?T(?:PP)?(?:_?DAG(?:GER)?|_?DG|_?ADJ)?|CC[XYZ]|CCNOT|CH|CS(?:_DAG|DG|WAP)?|TOFFOLI"
    r"|R_[XYZ]+|R_PAULI|U[123])\b(?! *=)|(?:C?R[XYZ]+|C?P(?:HASE)?|U|R) *\("
)
_STAND_INS = r"II?|(?:S|SPP|SQRT_[XYZ]+)(?:_DAG)?"  # The gates that carry such a name as a tag.
_DIALECTS = {
    r"OPENQASM|include\s|(qreg|creg|qubit|bit)\b.*;|//|.*\w\[\d+\]\s*;": (
        "this is OpenQASM, not Stim's circuit format; convert it first"
    ),
    rf"{_NON_CLIFFORD}|U\b": (
        "this is a non-Clifford gate from another tool's dialect,"
        " and the model covers only stabilizer circuits"
    ),
    r"\w*(LOSS|LEAK)\w*": (
        "loss and leakage belong to another tool's dialect;"
        " here loss is I_ERROR[loss](p), with loss=True or --loss"
    ),
    r"(error|logical_observable|shift_detectors)\b": "this is a detector error model",
    r"\S+\.stim$": "a string is read as circuit text; give a file as a pathlib.Path",
}


def dialect_of(line: str) -> str | None:
    """Why a line of another tool's circuit cannot be read, if it is one."""
    return next((why for pattern, why in _DIALECTS.items() if re.match(pattern, line, re.I)), None)


def non_clifford_tag(text: str) -> str | None:
    """The first gate of a printed circuit whose tag starts with the name of a non-Clifford one.

    tsim and Bloqade write `S[T]`, `S_DAG[T:label]` and `I[R_X(theta=0.1*pi)]`.
    """
    for found in re.finditer(rf"(?i)\[ *(?:{_NON_CLIFFORD})[^\]\n]*\]", text):
        name = text[text.rfind("\n", 0, found.start()) + 1 : found.start()].strip()
        if re.fullmatch(_STAND_INS, name):
            return name + found[0]
    return None
