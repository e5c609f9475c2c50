"""The engine, the literal model and the batch sampler agree bit for bit.

No comparison with Stim can tell this model from one that tosses its outcomes. This one can.
"""

import pickle
from functools import partial
from random import Random
from typing import Any

import numpy as np
import stim

import ontiq_stim
from ontiq import Fault, OnticState, Replay

from ..._circuits import CHAIN, Case, circuit_of, lines_of
from ..._generate import sizes
from ..._oracles import LiteralModel, Pauli
from ..._targets import Engine, Shot
from ..trial import Trial, expect_equal, expect_refusal
from .literal_run import LiteralRun

_SMALL = 8
_SHORT = 400  # A longer case gets one shot, and no second run with other faults.
_IDLE_UP_TO = 4096  # Past this width, a replay's state leaves out idle qubits if most are idle.


def ontic(subject: Engine, trial: Trial) -> None:
    """Results and states, for a few shots' coins, faults and sweep bits."""
    rng = trial.rng("ontic")
    case, fixed, far = trial.case, rng.randrange(3) == 0, rng.randrange(12) == 0
    if far and case.initial is None and case.num_qubits <= 8:
        case = _renumbered(case, rng)
    run, initial = LiteralRun(case, fixed), case.initial
    if fixed and initial is not None:
        initial = ontiq_stim.from_tableau(initial, keep_conjugate_signs=True)
    measuring = ontiq_stim.compile_sampler(case.circuit, trial.seed, initial=initial)
    detecting = ontiq_stim.compile_detector_sampler(case.circuit, trial.seed, initial=initial)
    for turn in range(2 if case.length < _SHORT else 1):
        index = rng.choice(sizes.FIRST_SHOTS) + rng.getrandbits(9)
        sweep = [rng.randrange(2) for _ in range(case.circuit.num_sweep_bits)]
        row, sampler = np.array(sweep, np.bool_), rng.choice([measuring, detecting])
        replay = sampler.replay(index, sweep_bits=row)
        shot = _compare(subject, run, replay, replay.faults, sweep, None, f"shot {index}")
        table = sampler.faults(3, first_shot=max(0, index - 1))
        listed = [table[i] for i in np.flatnonzero(table.shot == index).tolist()]
        expect_equal(listed, replay.faults, f"the listed faults of shot {index}")
        for fault in listed[:20]:
            _expect_described(fault, run)
        batch = measuring.sample(1, first_shot=index, sweep_bits=row)[0]
        expect_equal(batch.tolist(), shot.measurements, f"the sampler's shot {index}")
        batch = detecting.sample(1, first_shot=index, sweep_bits=row, append_observables=True)[0]
        expected = shot.detectors + shot.observables
        expect_equal(batch.tolist(), expected, f"the detector sampler's shot {index}")
        if turn:
            others = list(sampler.faults(1, first_shot=index + 1))
            changes = _changes(run, replay.faults, others, rng)
            kept = [fault for fault in replay.faults if fault not in changes["omit"]]
            replay = sampler.replay(index, sweep_bits=row, **changes)
            where, faults = f"shot {index} with {changes}", kept + changes["add"]
            expect_equal(replay.faults, faults, f"the faults of {where}")
            _compare(subject, run, replay, faults, sweep, changes["tick"], where)


def _compare(
    subject: Engine,
    run: LiteralRun,
    replay: Replay,
    faults: list[Fault],
    sweep: list[int],
    tick: int | None,
    where: str,
) -> Shot:
    coins = replay.coins.astype(int).tolist()
    signs = dict(zip(run.used, coins, strict=False)) | _idle_signs(run, replay)
    expect_equal(replay.state.qubits, sorted(signs), f"the qubits of {where}")
    literal = partial(run.shot, signs, coins[len(run.used) :], faults, sweep, tick)
    ours, theirs = subject.shot(replay, literal), literal(LiteralModel)
    for field, found, expected in zip(Shot._fields, ours, theirs, strict=True):
        expect_equal(found, expected, f"the {field} of {where}, against the literal model")
    if run.held and len(signs) <= _SMALL:
        _use(replay.state.copy(), theirs.state, Random(replay.shot))
    return theirs


def _use(state: OnticState, text: str, rng: Random) -> None:
    """A replay's state goes on under the circuit's own numbers, however far apart they are."""
    model, numbers = LiteralModel.parse(text), state.qubits
    state = pickle.loads(pickle.dumps(state))
    for _ in range(3):
        place, letters = rng.randrange(len(numbers)), rng.choices("IXYZ", k=len(numbers))
        state.apply("H", numbers[place])
        model.apply("H", place)
        given = "*".join(f"{one}{qubit}" for one, qubit in zip(letters, numbers, strict=True))
        outcome = model.measure(Pauli.parse("".join(letters)), 1)
        found = state.value(given), state.measure(given, coin=1), str(state)
        expect_equal(found, (outcome, outcome, str(model)), f"measuring {given} after a replay")
    expect_refusal(lambda: state.value(f"Z{numbers[-1] + 1}"), "a qubit that a replay lacks")


def _expect_described(fault: Fault, run: LiteralRun) -> None:
    """A fault names a target of its instruction, and its text has all that it says."""
    item: Any = run.case.circuit
    for index in fault.offset:
        item = (item.body_copy() if isinstance(item, stim.CircuitRepeatBlock) else item)[index]
    if item.name not in (*CHAIN, "MPP", "MPAD"):
        qubits = tuple(target.value for target in item.target_groups()[fault.target])
        expect_equal(sorted(fault.qubits), sorted(qubits), f"the qubits of {fault!r}")
    expect_equal(fault.herald, item.name.startswith("HERALDED"), f"herald in {fault!r}")
    factors = zip(fault.pauli, fault.qubits, strict=True)
    parts = [f"tick {fault.tick}: " + "*".join(f"{p}{q}" for p, q in factors if p != "I")]
    verb = "sets herald" if fault.herald else "flips measurement"
    parts += [f"{verb} {fault.record} from"] * (fault.record is not None)
    parts += [item.name + f"[{repr(item.tag)[1:-1]}]" * bool(item.tag)]
    parts += [f"iteration {'.'.join(map(str, fault.iteration))}"] * bool(fault.iteration)
    expect_equal([part for part in parts if part not in str(fault)], [], f"what {fault} lacks")


def _idle_signs(run: LiteralRun, replay: Replay) -> dict[int, int]:
    """A shot's coins go on past the circuit's, and idle qubits get the next ones."""
    if not len(run.used) < run.width <= max(_IDLE_UP_TO, 2 * len(run.used)):
        return {}
    idle = sorted({*range(run.width)} - {*run.used})
    longer = "MPAD" + " 0" * (len(replay.coins) + len(idle))
    coins = ontiq_stim.compile_sampler(longer, replay.seed).replay(replay.shot).coins
    return dict(zip(idle, coins[len(replay.coins) :].astype(int).tolist(), strict=True))


def _changes(run: LiteralRun, own: list[Fault], others: list[Fault], rng: Random) -> dict[str, Any]:
    """Faults to leave out and to add, and a tick at which to take the state."""
    circuit = run.case.circuit
    add = [fault for fault in others if rng.randrange(2)]
    for _ in range(rng.randrange(3) if run.held else 0):
        qubits = tuple(rng.sample(run.held, rng.randint(1, min(3, len(run.held)))))
        letters = "".join(rng.choices("IXYZ", k=len(qubits)))
        add.append(Fault(tick=rng.randint(0, circuit.num_ticks), qubits=qubits, pauli=letters))
    if circuit.num_measurements and rng.randrange(2):
        add.append(Fault(record=rng.randrange(circuit.num_measurements)))
    tick = rng.choice([None, rng.randint(0, circuit.num_ticks)])
    return {"omit": [fault for fault in own if rng.randrange(2)], "add": add, "tick": tick}


def _renumbered(case: Case, rng: Random) -> Case:
    """The same circuit on qubit numbers that are far apart."""
    numbers = sorted(rng.sample(rng.choice([range(100), range(4096, 5000), range(1 << 20)]), 8))
    return Case(circuit_of(line.renumbered(numbers.__getitem__) for line in lines_of(case.circuit)))
