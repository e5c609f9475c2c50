"""Starting a circuit from a given state."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

import stim

from ontiq._model import OnticState, table_in
from ontiq._native import wrong_kind
from ontiq._program import LossRules, Program

from .._circuits import CircuitLike, Source, load

if TYPE_CHECKING:  # The readers of states load only when there is one to read.
    from .state_text import ParsedState

InitialLike: TypeAlias = stim.Tableau | OnticState | str | os.PathLike[str]


def load_with_initial(
    circuit: CircuitLike,
    initial: InitialLike | None,
    without_noise: bool = False,
    check: Callable[[Program], None] = lambda program: None,
    loss: LossRules | None = None,
) -> Program:
    """Lower a circuit whose lowest qubits start in `initial`."""
    if initial is None:
        return load(circuit, 0, without_noise, check, loss)
    table, is_ontic = read_initial(initial)
    table.settle()  # Threads will share it.
    program = load(circuit, table.num_qubits, without_noise, check, loss)
    return program._replace(initial=table, initial_is_ontic=is_ontic)


def read_initial(initial: InitialLike) -> "ParsedState":
    """The basis of a tableau, an ontic state, or text or a file that holds one."""
    from .state_text import ParsedState, read_state
    from .tableaux import table_of

    if isinstance(initial, stim.Tableau):
        return ParsedState(table_of(initial), False)
    if isinstance(initial, OnticState):
        initial = initial.copy()
        if initial.qubits != list(range(initial.num_qubits)):
            raise ValueError("an initial state must hold qubits 0, 1, 2 and so on, with no gaps")
        return ParsedState(table_in(initial), True)
    if isinstance(initial, str | os.PathLike):
        return read_state(Source.of(initial))
    raise wrong_kind(
        "initial is a stim.Tableau, an OnticState, their text or a pathlib.Path", initial
    )
