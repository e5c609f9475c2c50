"""Rows of effects that may start a way to fail with few faults, however quiet those are."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from .._native import Bits, Reals, Terms, Words
from .line import NOTHING, Noise
from .moves import Random

_CHAIN = 6
_LOGICALS = 96  # From each search, for each of two rankings.
_SOURCES, _OBSERVABLES = 4, 16


def _padded(rows: list[list[int]]) -> Terms:
    """Rows of one length."""
    out = np.full((len(rows), max(map(len, rows), default=0)), NOTHING, np.int32)
    for place, row in enumerate(rows):
        out[place, : len(row)] = row
    return out


def chains(noise: Noise, rng: Random) -> Terms:
    """Random walks from every effect, each step to one that shares a symptom, whatever its rate."""
    line, effects = noise.line, noise.effects

    def any_of(starts: Words, values: Terms, rows: Terms, avoided: Terms) -> Terms:
        low, high = starts[rows], starts[rows + 1]
        at = rng.integers(low, np.maximum(low + 1, high - 1))  # The last stands in for `avoided`.
        is_free = avoided == NOTHING
        at[is_free] = rng.integers(low, high)[is_free]
        return np.where(values[at] == avoided, values[high - 1], values[at])

    walks = [np.resize(effects, max(len(effects), min(32 * len(effects), 1 << 13)))]
    shared = np.full(len(walks[0]), NOTHING, np.int32)
    while len(walks) < _CHAIN:
        shared = any_of(line.starts, line.symptoms, walks[-1], shared)
        walks.append(any_of(line.touching.starts, line.touching.values, shared, walks[-1]))
    return np.stack(walks, axis=1)


def short_logicals(noise: Noise, rng: Random) -> Iterator[Terms]:
    """Logical errors of effects with at most two detectors: the shortest, and the likeliest."""
    line, count, effects = noise.line, noise.num_detectors, noise.effects
    owners = np.repeat(np.arange(len(noise.hazards)), np.diff(line.starts))
    degrees = np.bincount(owners, line.symptoms < count, len(noise.hazards)).astype(np.int64)
    edges = effects[(degrees[effects] == 1) | (degrees[effects] == 2)]
    first = line.starts[edges]
    second = np.where(degrees[edges] == 2, line.symptoms[first + degrees[edges] - 1], count)
    ends = np.stack([line.symptoms[first], second])  # The boundary is one more detector.
    surprises = np.log1p(1 / noise.hazards[edges])
    for observable in rng.permutation(noise.num_observables)[:_OBSERVABLES]:
        flips = np.isin(edges, owners[line.symptoms == count + observable])
        sources = [count, *rng.permutation(ends[0, flips])[:_SOURCES]] if flips.any() else []
        for lengths in (surprises, 1 + 0.01 * rng.random(len(edges))) if sources else ():
            found = _odd_loops(ends, flips, lengths, sources, count + 1)
            yield _padded([edges[loop].tolist() for loop in found])


def _odd_loops(
    ends: Words, flips: Bits, lengths: Reals, sources: list[int], nodes: int
) -> Iterator[list[int]]:
    """The shortest loops from a source that flip the observable, each through some edge.

    Node 2 d + b of the graph that is searched is detector d, reached with b flips modulo 2.
    """
    tails = np.concatenate([2 * ends[0], 2 * ends[0] + 1])
    heads = np.concatenate([2 * ends[1] + flips, 2 * ends[1] + 1 - flips])
    order = np.argsort(np.tile(lengths, 2), kind="stable")
    codes, firsts = np.unique((2 * nodes * tails + heads)[order], return_index=True)
    kept = order[firsts]  # The shortest of parallel edges.
    tails, heads, edges = tails[kept], heads[kept], kept % len(lengths)
    links = lengths[edges], (tails.astype(np.int32), heads.astype(np.int32))
    graph = sparse.csr_array(links, (2 * nodes, 2 * nodes))
    for source in sources:
        distances, parents = csgraph.dijkstra(graph, False, 2 * source, return_predecessors=True)
        totals = distances[tails] + lengths[edges] + distances[heads ^ 1]
        wanted = _LOGICALS if source == sources[0] else _LOGICALS // 16
        # An edge that is most of a loop's length fails with the help of few others.
        best = (np.argsort(rank)[:wanted] for rank in (totals, totals / lengths[edges]))
        for link in np.unique(np.concatenate([*best])).tolist():
            steps = []
            for node in (int(tails[link]), int(heads[link]) ^ 1):
                while (parent := int(parents[node])) >= 0:
                    steps.append(2 * nodes * min(node, parent) + max(node, parent))
                    node = parent
            if totals[link] < np.inf:
                yield [edges[link], *edges[np.searchsorted(codes, steps)]]
