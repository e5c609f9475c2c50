"""Branching protocols, each a shot at a time in Stim and all at once in an ensemble.

Both ways return a number for each shot, and their means have to agree. Stim gets circuits that
are made beforehand wherever the protocol allows, since that is its fastest way.
"""

from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np
import stim

from ontiq_stim import OnticEnsemble


class Branching(Protocol):
    def by_shot(self, shots: int) -> np.ndarray: ...

    def at_once(self, ensemble: OnticEnsemble) -> np.ndarray: ...


def listed(qubits: Iterable[int]) -> str:
    return " ".join(map(str, qubits))


def noisy(gate: str, qubits: Iterable[int], p: float) -> str:
    return "{0} {1}\nDEPOLARIZE2({2}) {1}\n".format(gate, listed(qubits), p)


class FlaggedSteane:
    """Flagged checks until one fires, then plain checks and a correction. Counts corrections."""

    CHECKS = ((0, 2, 4, 6), (1, 2, 5, 6), (3, 4, 5, 6))

    def __init__(self, p: float, rounds: int = 10) -> None:
        def extraction(basis: str, targets: Sequence[int]) -> stim.Circuit:
            gates = (noisy("CX" if q == 8 else f"C{basis}", (7, q), p) for q in targets)
            return stim.Circuit(f"R 7 8\nH 7\n{''.join(gates)}H 7")

        checks = [(basis, check) for basis in "ZX" for check in self.CHECKS]
        self.flagged = [extraction(basis, (a, 8, b, c, 8, d)) for basis, (a, b, c, d) in checks]
        self.plain = [extraction(*check) for check in checks]
        self.encode, self.rounds = stim.Circuit("H 0 1 3"), rounds
        for first, *others in self.CHECKS:
            self.encode.append("CX", [q for other in others for q in (first, other)])

    def by_shot(self, shots: int) -> np.ndarray:
        counts = np.zeros(shots, int)
        for shot in range(shots):
            simulator = stim.TableauSimulator(seed=shot)
            simulator.do_circuit(self.encode)
            for _ in range(self.rounds):
                for circuit in self.flagged:
                    simulator.do_circuit(circuit)
                    if simulator.measure(7) or simulator.measure(8):
                        counts[shot] += self._correct(simulator)
                        break
        return counts

    def _correct(self, simulator: stim.TableauSimulator) -> int:
        places = [0, 0]
        for index, circuit in enumerate(self.plain):
            simulator.do_circuit(circuit)
            places[index // 3] += simulator.measure(7) << index % 3
        for pauli, place in zip((simulator.x, simulator.z), places, strict=True):
            if place:
                pauli(place - 1)
        return any(places)

    def at_once(self, ensemble: OnticEnsemble) -> np.ndarray:
        flagged = [circuit + stim.Circuit("M 7 8") for circuit in self.flagged]
        plain = sum((circuit + stim.Circuit("M 7") for circuit in self.plain), stim.Circuit())
        counts = np.zeros(len(ensemble), np.int16)
        ensemble.do(self.encode)
        for _ in range(self.rounds):
            quiet = np.ones(len(ensemble), bool)
            for circuit in flagged:
                quiet &= ~ensemble.do(circuit, where=quiet).any(axis=1)
            bits = ensemble.do(plain, where=~quiet).view(np.uint8).T
            for pauli, (one, two, four) in (("X", bits[:3]), ("Z", bits[3:])):
                place = one + 2 * two + 4 * four
                for qubit in range(7):
                    ensemble.do(f"{pauli} {qubit}", where=place == qubit + 1)
            counts += bits.any(axis=0)
        return counts


class VerifiedCat:
    """Prepare a cat state again until checks of its two ends pass. Counts the tries."""

    def __init__(self, size: int, p: float) -> None:
        chain = "".join(noisy("CX", (q, q + 1), p) for q in range(size - 1))
        self.checks = size, size + 1
        verify = "".join(noisy("CX", (end, q), p) for q in self.checks for end in (0, size - 1))
        self.attempt = stim.Circuit(f"R {listed(range(size + 2))}\nH 0\n{chain}{verify}")

    def by_shot(self, shots: int) -> np.ndarray:
        tries, simulator = np.zeros(shots, int), stim.TableauSimulator(seed=1)
        for shot in range(shots):
            failed = True
            while failed:
                simulator.do_circuit(self.attempt)
                failed = any(simulator.measure_many(*self.checks))
                tries[shot] += 1
        return tries

    def at_once(self, ensemble: OnticEnsemble) -> np.ndarray:
        attempt = self.attempt + stim.Circuit(f"M {listed(self.checks)}")
        tries, failed = np.zeros(len(ensemble), np.int16), np.ones(len(ensemble), bool)
        while failed.any():
            tries += failed
            failed = ensemble.do(attempt, where=failed).any(axis=1)
        return tries


class _SurfaceCode:
    """The rotated code's round, on qubits without gaps."""

    def __init__(self, distance: int) -> None:
        circuit = stim.Circuit.generated(
            "surface_code:rotated_memory_z", distance=distance, rounds=1
        )
        number = {q: at for at, q in enumerate(sorted(circuit.get_final_qubit_coordinates()))}

        def targets(name: str) -> list[list[int]]:
            found = (line for line in circuit if line.name == name)
            return [[number[target.value] for target in line.targets_copy()] for line in found]

        self.turned, self.layers, self.ancillas = targets("H")[0], targets("CX"), targets("MR")[0]
        self.num_qubits = len(number)

    def gates(self, p: float) -> stim.Circuit:
        turn, layers = (
            f"H {listed(self.turned)}\n",
            (noisy("CX", layer, p) for layer in self.layers),
        )
        return stim.Circuit(f"R {listed(self.ancillas)}\n{turn}{''.join(layers)}{turn}")


class RepeatedSyndromes(_SurfaceCode):
    """In each cycle, measure again until two syndromes agree, four times at most. Counts rounds."""

    def __init__(self, distance: int, p: float, cycles: int = 3) -> None:
        super().__init__(distance)
        self.round, self.cycles = self.gates(p), cycles

    def by_shot(self, shots: int) -> np.ndarray:
        rounds = np.zeros(shots, int)
        for shot in range(shots):
            simulator = stim.TableauSimulator(seed=shot)
            for _ in range(self.cycles):
                last = None
                for _ in range(4):
                    simulator.do_circuit(self.round)
                    rounds[shot] += 1
                    if last == (last := simulator.measure_many(*self.ancillas)):
                        break
        return rounds

    def at_once(self, ensemble: OnticEnsemble) -> np.ndarray:
        circuit = self.round + stim.Circuit(f"M {listed(self.ancillas)}")
        rounds = np.zeros(len(ensemble), np.int16)
        for _ in range(self.cycles):
            last, unsure = ensemble.do(circuit), np.ones(len(ensemble), bool)
            rounds += 1
            for _ in range(3):
                rounds += unsure
                syndrome = ensemble.do(circuit, where=unsure)
                unsure, last = unsure & (syndrome != last).any(axis=1), syndrome
        return rounds


class AtomLoss(_SurfaceCode):
    """Gates on a lost atom are skipped, and it is replaced after the round. Counts changed bits."""

    def __init__(self, distance: int, loss: float, rounds: int = 5, p: float = 0.001) -> None:
        super().__init__(distance)
        self.loss, self.rounds = loss, rounds
        self.pairs = [[*zip(layer[::2], layer[1::2], strict=True)] for layer in self.layers]
        self.start = stim.Circuit(f"R {listed(self.ancillas)}\nH {listed(self.turned)}")
        self.whole = [stim.Circuit(f"CX {listed(layer)}") for layer in self.layers]
        self.end = stim.Circuit(f"DEPOLARIZE1({p}) {listed(range(self.num_qubits))}")
        self.end.append("H", self.turned)

    def by_shot(self, shots: int) -> np.ndarray:
        changes, rng = np.zeros(shots, int), np.random.default_rng(1)
        for shot in range(shots):
            simulator, syndromes = stim.TableauSimulator(seed=shot), []
            for row in rng.random((self.rounds, self.num_qubits)) < self.loss:
                lost = set(np.flatnonzero(row).tolist())
                simulator.do_circuit(self.start)
                for whole, pairs in zip(self.whole, self.pairs, strict=True):
                    if lost:
                        simulator.cx(*(q for pair in pairs if lost.isdisjoint(pair) for q in pair))
                    else:
                        simulator.do_circuit(whole)
                simulator.do_circuit(self.end)
                simulator.reset(*lost)
                syndromes.append(simulator.measure_many(*self.ancillas))
            changes[shot] = np.diff(syndromes, axis=0).sum()
        return changes

    def at_once(self, ensemble: OnticEnsemble) -> np.ndarray:
        losses = stim.Circuit(f"MPAD({self.loss})" + " 0" * self.num_qubits)
        measure = f"M {listed(self.ancillas)}"
        changes, last = np.zeros(len(ensemble), np.int16), None
        for _ in range(self.rounds):
            lost = ensemble.do(losses).T
            ensemble.do(self.start)
            for pairs in self.pairs:
                for a, b in pairs:
                    ensemble.do(f"CX {a} {b}", where=~(lost[a] | lost[b]))
            ensemble.do(self.end)
            for qubit in range(self.num_qubits):
                ensemble.do(f"R {qubit}", where=lost[qubit])
            syndrome = ensemble.do(measure)
            if last is not None:
                changes += (syndrome != last).sum(axis=1, dtype=np.int16)
            last = syndrome
        return changes


class NeverMerging:
    """A random outcome picks each next layer of a scrambling circuit. Counts the ones."""

    def __init__(self, num_qubits: int, layers: int = 30) -> None:
        rng = np.random.default_rng(1)

        def layer() -> stim.Circuit:
            h, s, cx = (rng.permutation(num_qubits) for _ in range(3))
            return stim.Circuit(f"H {listed(h[::2])}\nS {listed(s[::2])}\nCX {listed(cx)}")

        self.layers = [(layer(), layer()) for _ in range(layers)]
        self.start = stim.Circuit(f"H {listed(range(num_qubits))}")

    def by_shot(self, shots: int) -> np.ndarray:
        ones = np.zeros(shots, int)
        for shot in range(shots):
            simulator = stim.TableauSimulator(seed=shot)
            simulator.do_circuit(self.start)
            for choices in self.layers:
                outcome = simulator.measure(0)
                simulator.do_circuit(choices[outcome])
                ones[shot] += outcome
        return ones

    def at_once(self, ensemble: OnticEnsemble) -> np.ndarray:
        ones = np.zeros(len(ensemble), np.int16)
        ensemble.do(self.start)
        for if_zero, if_one in self.layers:
            outcome = ensemble.do("M 0")[:, 0]
            ensemble.do(if_zero, where=~outcome)
            ensemble.do(if_one, where=outcome)
            ones += outcome
        return ones
