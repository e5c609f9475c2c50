"""Every fault that may happen in a circuit or an error model, in one form."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._native import Reals, Terms, Words, limits
from .._program import HAZARD, Program, draws, flip_channels, opcodes, origin, outcome_rates
from .._sampling import Errors, list_sites


class Mechanisms(NamedTuple):
    """A *mechanism* is one outcome of one site. Each array has an entry for each."""

    hazards: Reals  # Its share of its site's.
    sites: Words
    groups: Words  # A site, or a chain of correlated errors. Only its first to fire acts.
    kinds: Words
    symptoms: Any  # A sparse matrix, with a column for each detector and then each observable.
    num_detectors: int
    kind_names: Sequence[str]
    faults_of: Callable[[Words], list[Any]]  # Some mechanisms, as a user sees them.

    def seen_by(self, detectors: list[int]) -> "Mechanisms":
        """The same, as if they flipped no other detectors."""
        is_seen = np.arange(self.symptoms.shape[1]) >= self.num_detectors
        is_seen[detectors] = True
        symptoms = self.symptoms.copy()
        symptoms.data &= is_seen[symptoms.indices]
        return self._replace(symptoms=_modulo_2(symptoms))


def _matrix(starts: Words | Terms, symptoms: Terms, detectors: int, observables: int) -> Any:
    limits.RATE_FAULTS.check(detectors)
    columns = np.where(symptoms < 0, detectors + ~symptoms, symptoms)
    shape = len(starts) - 1, detectors + observables
    return sparse.csr_array((np.ones(len(columns), np.uint8), columns, starts.copy()), shape)


def _modulo_2(matrix: Any) -> Any:
    matrix.sum_duplicates()
    matrix.data &= 1
    matrix.eliminate_zeros()
    return matrix


def _kinds(spellings: Sequence[tuple[str, str]]) -> tuple[Words, list[str]]:
    """A number for each instruction and tag, and the name of each number."""
    numbers: dict[str, int] = {}
    names = (f"{name}[{tag}]" if tag else name for name, tag in spellings)
    kinds = [numbers.setdefault(name, len(numbers)) for name in names]
    return np.array(kinds, np.int64), list(numbers)


def of_program(program: Program) -> Mechanisms:
    """Its faults are `Fault`s."""
    places, starts, symptoms = list_sites(program)
    codes, channels = program.ops[places[:, 0]][:, [opcodes.CODE, opcodes.ARG]].T
    rates = outcome_rates(program.listed, len(program.channels))
    hazards = program.channels[:, HAZARD].view(np.float64)
    rates *= (hazards / np.where(hazards > 0, rates.sum(axis=1), 1))[:, None]
    limits.RATE_FAULTS.check(np.count_nonzero(rates, axis=1)[channels].sum())
    sites, outcomes = np.nonzero((rates > 0)[channels])
    hazards = rates[channels[sites], outcomes]
    outcomes += draws.FIRED * (codes[sites] >= opcodes.HERALD)

    rows, bits = np.nonzero(outcomes[:, None] & [1, 2, 4, 8])
    chosen = np.ones(len(rows), np.uint8), (rows, 4 * sites[rows] + bits)
    flips = _matrix(starts, symptoms, program.num_detectors, program.num_observables)
    matrix = _modulo_2(sparse.csr_array(chosen, (len(sites), flips.shape[0])) @ flips)

    opens = codes == opcodes.CORRELATED
    chains = len(codes) + np.cumsum(opens)
    groups = np.where(opens | (codes == opcodes.OTHERWISE), chains, np.arange(len(codes)))
    ops, op_of_site = np.unique(places[:, 0], return_inverse=True)
    kinds, names = _kinds(
        [
            (program.names[program.origins[op, origin.NAME]], program.tags.get(op, ""))
            for op in ops.tolist()
        ]
    )
    faults_of = partial(_faults, program, places, sites, outcomes)
    kinds, count = kinds[op_of_site[sites]], program.num_detectors
    return Mechanisms(hazards, sites, groups[sites], kinds, matrix, count, names, faults_of)


def _faults(
    program: Program, places: Words, sites: Words, outcomes: Words, some: Words
) -> list[Any]:
    from .._inspect import FaultTable

    log = np.column_stack([np.zeros_like(some), places[sites[some]], outcomes[some]])
    return list(FaultTable(program, log))


def of_errors(
    errors: Errors, rates: Reals, sizes: tuple[int, int], lines: Terms, tags: Sequence[str]
) -> Mechanisms:
    """Its faults are the indices of errors. `sizes` counts detectors and observables, and error e
    has the tag `tags[lines[e]]`.
    """
    limits.RATE_FAULTS.check(len(rates))
    distinct, which = np.unique(rates, return_inverse=True)
    hazards = flip_channels(distinct)[which, HAZARD].view(np.float64)
    sites = np.flatnonzero(hazards)
    matrix = _modulo_2(_matrix(errors.starts, errors.symptoms, *sizes)[sites])
    kinds, names = _kinds([("error", tag) for tag in tags])
    faults_of = partial(_indices, sites)
    return Mechanisms(
        hazards[sites], sites, sites, kinds[lines[sites]], matrix, sizes[0], names, faults_of
    )


def _indices(sites: Words, some: Words) -> list[int]:
    indices: list[int] = sites[some].tolist()
    return indices
