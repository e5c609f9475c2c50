"""States go to Stim's forms and to text, and come back the same."""

import pickle
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import stim

import ontiq_stim
from ontiq import OnticState

from ..._generate import random_layers, sizes
from ..._targets import Engine
from ..circuits import can_run_commands, ontiq
from ..trial import Trial, expect_equal, expect_refusal

_TEXT_UP_TO = 130
_WIDE = (2600, 257, 1025, 700, 2049, 512)


def conversions(subject: Engine, trial: Trial) -> None:
    """Every conversion, of a random tableau."""
    rng = trial.rng("conversions")
    count = min(rng.choice(sizes.SMALL_QUBITS), trial.scope.max_qubits)
    circuit, tableau, state = _there_and_back(rng, count)
    ours = ontiq_stim.from_tableau(tableau, rng.getrandbits(64))
    _expect_quantum_state(ours, tableau, "from_tableau")
    _from_stabilizers(rng, tableau)
    if count <= _TEXT_UP_TO and can_run_commands():
        _convert(rng, circuit, tableau, state)


def wide_conversions(subject: Engine, trial: Trial) -> None:
    """Those that keep every sign, on thousands of qubits."""
    count = sizes.in_turn(_WIDE, trial.turn, trial.scope.max_qubits)
    _there_and_back(trial.rng("wide conversions"), count)


def _there_and_back(rng: Random, count: int) -> tuple[stim.Circuit, stim.Tableau, OnticState]:
    circuit, simulator = random_layers(rng, count, rng.choice([1, 3, 12])), stim.TableauSimulator()
    simulator.do(circuit.inverse())
    tableau = simulator.current_inverse_tableau()  # That of the circuit, with no inversion.
    simulator = stim.TableauSimulator()
    simulator.do(circuit)
    state = ontiq_stim.from_tableau(tableau, keep_conjugate_signs=True)
    text = str(state)
    expect_equal(text, _text(tableau), f"from_tableau on {count} qubits")
    expect_equal(ontiq_stim.to_tableau(state) == tableau, True, f"to_tableau on {count} qubits")
    others = {
        "from_simulator": ontiq_stim.from_simulator(simulator, keep_conjugate_signs=True),
        "parse": OnticState.parse(text),
        "a pickle": pickle.loads(pickle.dumps(state)),
    }
    for name, other in others.items():
        expect_equal(other == state, True, f"{name} gives the state of {count} qubits")
    return circuit, tableau, state


def _text(tableau: stim.Tableau) -> str:
    outputs = tableau.z_output, tableau.x_output
    m, c = (",".join(str(output(k)) for k in range(len(tableau))) for output in outputs)
    return f"{{{m};{c}}}".replace("_", "I")


def _expect_quantum_state(state: OnticState, tableau: stim.Tableau, what: str) -> None:
    """The basis is the tableau's, but for the signs of the conjugates."""
    found, expected = (text.split(";") for text in (str(state), _text(tableau)))
    expect_equal(found[0], expected[0], f"the measurement context after {what}")
    unsigned = (half.replace("-", "+") for half in (found[1], expected[1]))
    expect_equal(next(unsigned), next(unsigned), f"the conjugate context after {what}")


def _from_stabilizers(rng: Random, tableau: stim.Tableau) -> None:
    stabilizers = tableau.to_stabilizers()
    rng.shuffle(stabilizers)
    kept = stabilizers[: rng.choice([len(tableau), rng.randint(1, len(tableau))])]
    given, redundant = list(kept), rng.randrange(2) == 1
    for _ in range(2 * redundant):
        place = rng.randint(1, len(given))
        given.insert(place, rng.choice(given[:place]) * rng.choice(given[:place]))
    options = {"allow_redundant": redundant, "allow_underconstrained": len(kept) < len(tableau)}
    form = rng.choice([str, stim.PauliString])
    state = ontiq_stim.from_stabilizers([*map(form, given)], rng.getrandbits(64), **options)
    found = ontiq_stim.to_tableau(state).to_stabilizers()
    expect_equal(found[: len(kept)], kept, "from_stabilizers")
    expect_equal(len(found), len(tableau), "the qubits after from_stabilizers")
    contradiction = [*kept, -kept[-1] * (kept[0] if len(kept) > 1 else 1)]
    wrong = [(contradiction, dict.fromkeys(options, True))]
    wrong += [(given, options | {name: False}) for name, needed in options.items() if needed]
    for paulis, allowed in wrong:
        call = partial(ontiq_stim.from_stabilizers, paulis, None, **allowed)
        expect_refusal(call, f"{len(paulis)} bad stabilizers with {allowed}")


def _convert(rng: Random, circuit: stim.Circuit, tableau: stim.Tableau, state: OnticState) -> None:
    """`ontiq convert`, from one form to another."""
    stabilizers = tableau.to_stabilizers()
    whole = [str(state), str(tableau), repr(tableau), str(circuit)]
    partial = [repr(stabilizers), *(glue.join(map(str, stabilizers)) for glue in ("\n", ", "))]
    text = rng.choice(whole + partial)
    to = rng.choice(["state", "tableau", "circuit", "stabilizers"])
    out = _converted(text, to)
    if to == "circuit":
        found = stim.Circuit(f"{out}\nI {len(tableau) - 1}").to_tableau()
    elif to == "stabilizers":
        found = stim.Tableau.from_stabilizers(map(stim.PauliString, out.split()))
    elif to == "tableau":
        found = tableau if out.strip() == str(tableau) else _parsed(_converted(out, "state"))
    else:
        found = _parsed(out)
    what = f"ontiq convert --to {to} of {text[:60]!r}"
    expect_equal(found.to_stabilizers(), stabilizers, what)
    if text in whole and to != "stabilizers":
        expect_equal(found, tableau, what)


def _parsed(text: str) -> stim.Tableau:
    return ontiq_stim.to_tableau(OnticState.parse(text))


def _converted(text: str, to: str) -> str:
    with TemporaryDirectory() as folder:
        source, out = Path(folder, "in"), Path(folder, "out")
        source.write_text(text, "utf-8")
        ontiq("convert", "--in", source, "--out", out, "--to", to, "--keep_conjugate_signs")
        return out.read_text("utf-8")
