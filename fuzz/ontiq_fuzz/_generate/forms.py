"""A state as text, in the forms that other tools print and as people paste them."""

import json
from collections.abc import Callable
from random import Random
from typing import NamedTuple

import numpy as np
import stim

from ontiq._native import Bytes


class Form(NamedTuple):
    """`whole` says that the text has the destabilizers too; `in_order` that it has the tableau's
    own stabilizers, and not others of the same state.
    """

    text: str
    whole: bool
    in_order: bool = True


def check_matrix(paulis: list[stim.PauliString]) -> Bytes:
    """A row for each: X bits, Z bits and the sign."""
    return np.array([[*np.concatenate(p.to_numpy()), p.sign == -1] for p in paulis], np.uint8)


def _letters(pauli: stim.PauliString) -> str:
    return str(pauli).replace("_", "I")


def _labels(paulis: list[stim.PauliString]) -> list[str]:
    """Qiskit has qubit 0 on the right."""
    return [text[0] + text[:0:-1] for text in map(_letters, paulis)]


def _destabilizers(tableau: stim.Tableau) -> list[stim.PauliString]:
    return [tableau.x_output(k) for k in range(len(tableau))]


def _stims(rng: Random, tableau: stim.Tableau) -> Form:
    circuit = tableau.to_circuit() + stim.Circuit(f"I {len(tableau) - 1}")
    if rng.randrange(4) == 0:  # It starts with resets.
        graph = tableau.to_circuit("graph_state")
        return Form(rng.choice([str, repr])(graph), False, False)
    return Form(rng.choice([str(tableau), repr(tableau), str(circuit), repr(circuit)]), True)


def _symbolic(rng: Random, tableau: stim.Tableau) -> Form:
    m = [_letters(pauli).lstrip("+") for pauli in tableau.to_stabilizers()]
    c = [f"a{k}{_letters(pauli)[1:]}" for k, pauli in enumerate(_destabilizers(tableau))]
    return Form(f"{{{','.join(m)};{rng.choice([',', ', ']).join(c)}}}", False)


def _listed(rng: Random, tableau: stim.Tableau) -> Form:
    paulis = tableau.to_stabilizers()
    texts = [*map(_letters if rng.randrange(2) else str, paulis)]
    ways = [repr(paulis), repr(texts), "\n".join(texts), ", ".join(texts), "\n".join(texts).lower()]
    ways.append("\n".join(f"{text[0]} {text[1:]}" for text in texts))
    ways.append("\n".join(text[0] + " ".join(text[1:]) for text in texts))
    ways.append("\n".join(texts).replace("-", "\N{EN DASH}"))
    return Form(rng.choice(ways), False)


def _qiskits(rng: Random, tableau: stim.Tableau) -> Form:
    labels, others = _labels(tableau.to_stabilizers()), _labels(_destabilizers(tableau))
    unsigned = [label.lstrip("+") for label in labels]
    matrix = check_matrix(_destabilizers(tableau) + tableau.to_stabilizers()).astype(np.bool_)
    lists = [
        f"StabilizerState({labels})",
        f"PauliList({unsigned})",
        f"StabilizerState(StabilizerTable: {labels})",
        f"[{', '.join(f'Pauli({label!r})' for label in unsigned)}]",
    ]
    cliffords = [
        f"Clifford: Stabilizer = {labels}, Destabilizer = {others}",
        rng.choice([repr, json.dumps])({"destabilizer": others, "stabilizer": labels}),
        f"Clifford({matrix!r})",
    ]
    text = rng.choice(lists + cliffords)
    return Form(text, text in cliffords)


def _matrix(rng: Random, tableau: stim.Tableau) -> Form:
    bits, count = check_matrix(tableau.to_stabilizers()), len(tableau)
    rows = [[*map(str, row)] for row in bits.tolist()]

    def parts(glue: str, bar: str) -> str:
        cut = ((row[:count], row[count:-1], row[-1:]) for row in rows)
        return "\n".join(bar.join(map(glue.join, three)) for three in cut)

    ways = [str(bits), repr(bits), repr(bits.astype(np.bool_)), str(bits.astype(float))]
    ways += [repr(bits.tolist()), parts(",", ","), parts(" ", " | "), parts("", "|")]
    ways += [f"X | Z | sign\n{parts(' ', ' | ')}", f"[{'; '.join(map(' '.join, rows))}]"]
    ways += [parts(";", ";")] * (count > 1)
    return Form(rng.choice(ways), False)


def _named_columns(rng: Random, tableau: stim.Tableau) -> Form:
    count, first, mark = len(tableau), rng.randrange(2), rng.choice(["", "_"])
    names = [f"{half}{mark}{first + qubit}" for half in "xz" for qubit in range(count)]
    table = [[*names, rng.choice(["sign", "phase", "r"]), "note"]]
    table += [[*map(str, row), "a remark"] for row in check_matrix(tableau.to_stabilizers())]
    order, glue = rng.sample(range(2 * count + 1), 2 * count + 1), rng.choice(",;\t ")
    if rng.randrange(4) == 0:  # As pandas writes an array.
        table[0], order, glue = [*map(str, range(2 * count + 1))], sorted(order), ","
        table = [[*row[: len(order)], str(at - 1) * bool(at)] for at, row in enumerate(table)]
        order.insert(0, -1)
    elif glue != " " and rng.randrange(2):
        order.append(-1)
    text = "\n".join(glue.join(row[column] for column in order) for row in table)
    return Form(rng.choice(["", "# "]) + text, False)  # numpy.savetxt makes the header a comment.


_FORMS: list[Callable[[Random, stim.Tableau], Form]]
_FORMS = [_stims, _symbolic, _listed, _qiskits, _qiskits, _matrix, _matrix, _named_columns]
_SURROUNDINGS = ["{}", "{}", "\n# A state\n{}\n\n", "```\n{}\n```", ">>> print(it)\n{}", "it = {}"]


def random_form(rng: Random, tableau: stim.Tableau) -> Form:
    """The state that a tableau makes, on few enough qubits that NumPy prints all of it."""
    form = rng.choice(_FORMS)(rng, tableau)
    return form._replace(text=rng.choice(_SURROUNDINGS).format(form.text))
