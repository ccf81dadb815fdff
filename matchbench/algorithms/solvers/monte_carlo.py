"""The expected maximum matching, estimated by solving sampled instances.

An instance with fewer arrivals than types shows few of them. One sample is then as many instances
as hold about one arrival a type, so it costs and tells what it does at unit rates.
"""

import itertools
import threading
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.protocol import Forecast
from matchbench.algorithms.size import LONG
from matchbench.algorithms.solvers.optimum import most_matches
from matchbench.algorithms.solvers.push_relabel import (
    Workspace,
    matched_edges,
    maximum_matching,
    workspace,
)
from matchbench.algorithms.supply import UNMATCHED
from matchbench.core.graph import TypeGraph
from matchbench.support.arrays import Bools, Floats, Ints, Longs, Rows
from matchbench.support.kernels import RandomState, below, kernel, random_state, row, skipped
from matchbench.support.threads import side_by_side

_OFTEN = 100  # a type expected this often in all is seen within about a tenth of that
_FIRST_ARRIVALS, _MOST_ARRIVALS = 2 * LONG, 8 * LONG  # of a type, and of the average type
_ABSENT = -1


class Estimate(NamedTuple):
    x: Floats  # for each edge, how often a maximum matching uses it
    seen: Bools  # the types that some instance held


def expected_matching(forecast: Forecast, rng: Generator, samples: int) -> Estimate:
    graph, rates, horizon = forecast.graph, forecast.rates, forecast.horizon
    uses = np.zeros(graph.n_edges + 1)  # the last entry collects the unmatched arrivals
    seen = np.zeros(graph.n_online)
    if not (graph.n_edges and horizon):
        return Estimate(uses[:-1], seen > 0)
    is_long = horizon > LONG * graph.n_online and forecast.conventions.merge_long_horizons
    if graph.capacities is not None or is_long:
        return _by_counts(forecast, rng, samples)
    sample_rare = forecast.conventions.sample_rare_types
    instances = max(round(np.count_nonzero(rates) / horizon), 1) if sample_rare else 1
    uniform, chances, state = np.all(rates == rates[0]), rates / rates.sum(), random_state(rng)
    draws_a_sample, turn, begun = (
        (horizon if uniform else 0) + graph.n_offline,
        threading.Lock(),
        itertools.count(),
    )

    def sample() -> None:
        """Draw the next sample from its own place in the streams, so threads do not change x."""
        with turn:
            own = skipped(state, next(begun) * draws_a_sample) if instances == 1 else state
            if uniform:
                arrivals = _uniform_arrivals(graph.n_online, instances * horizon, own)
            else:
                arrivals = rng.choice(graph.n_online, instances * horizon, p=chances).astype(
                    np.int32
                )
            _tally(seen, arrivals)
            if instances > 1:  # how many draws these take is not known ahead
                _tally(uses, small_matchings(graph, arrivals.reshape(instances, -1), own).ravel())
                return
        edges = maximum_matching(graph, arrivals, own)
        with turn:
            _tally(uses, edges)

    side_by_side([sample] * samples)
    # How often a rare type happened to be drawn is noise, so only what became of it counts.
    rare = (rates * samples < _OFTEN) & (seen > 0) & sample_rare
    worth = np.full(graph.n_online, float(samples * instances))  # in instances
    worth[rare] = seen[rare] / rates[rare]
    return Estimate(uses[:-1] / np.repeat(worth, graph.online_degrees), seen > 0)


def _by_counts(forecast: Forecast, rng: Generator, samples: int) -> Estimate:
    """Draw how many of each type arrive, and solve that, at one cost for any horizon."""
    graph, rates = forecast.graph, forecast.rates
    uses, seen = np.zeros(graph.n_edges), np.zeros(graph.n_online)
    for _ in range(samples):
        counts = rng.multinomial(forecast.horizon, rates / rates.sum())
        edges = _by_few_arrivals(graph, counts, rng) if graph.capacities is None else None
        if edges is None:
            uses += most_matches(graph, counts, rng)
        else:
            _tally(uses, edges)
        seen += counts
    return Estimate(uses * np.repeat(rates / np.maximum(seen, 1), graph.online_degrees), seen > 0)


def _by_few_arrivals(graph: TypeGraph, counts: Longs, rng: Generator) -> Longs | None:
    """Find the edges of a maximum matching, or None if a flow finds one much sooner.

    A flow breaks ties in another way than shorter horizons do, which moves ManshadiEtAl by 0.03. So
    this solves a few arrivals of each type, and doubles those of a type while all are matched: once
    one is not, no further one could be.
    """
    most, state = np.minimum(counts, graph.online_degrees), random_state(rng)
    taken = np.minimum(most, _FIRST_ARRIVALS)
    while taken @ graph.online_degrees <= _MOST_ARRIVALS * graph.n_edges:
        arrivals = rng.permutation(np.repeat(np.arange(graph.n_online, dtype=np.int32), taken))
        edges = maximum_matching(graph, arrivals, state)
        is_short = taken < most
        is_short[arrivals[edges == UNMATCHED]] = False
        if not is_short.any():
            return edges[edges != UNMATCHED]
        taken = np.where(is_short, np.minimum(2 * taken, most), taken)
    return None


def small_matchings(graph: TypeGraph, instances: Ints, state: RandomState) -> Longs:
    """Find the `maximum_matching` of each row, in time that follows the row and not the graph."""
    return _small_matchings(graph.rows, instances, state, workspace(graph, instances.shape[1]))


@kernel
def _tally(totals: Floats, positions: Ints | Longs) -> None:
    for at in positions:
        totals[at] += 1


@kernel
def _uniform_arrivals(n_types: int, count: int, state: RandomState) -> Ints:
    arrivals = np.empty(count, dtype=np.int32)
    for step in range(count):
        arrivals[step] = below(state, n_types)
    return arrivals


@kernel
def _small_matchings(graph: Rows, instances: Ints, state: RandomState, work: Workspace) -> Longs:
    """Solve each instance on the part of the graph that it touches."""
    indptr, _ = graph
    type_ids = np.full(len(indptr) - 1, _ABSENT, dtype=np.int32)
    offline_ids = np.full(len(work.key), _ABSENT, dtype=np.int32)
    edges = np.empty(instances.shape, dtype=np.int64)
    for number in range(len(instances)):
        arrivals, types = _renumbered(instances[number], type_ids)
        starts, ends = _rows_of(graph, types)
        ends, touched = _renumbered(ends, offline_ids)
        part = starts, ends
        found = matched_edges(part, _transposed(part, len(touched)), arrivals, state, work)
        for a, edge in enumerate(found):
            offset = indptr[types[arrivals[a]]] - starts[arrivals[a]]
            edges[number, a] = UNMATCHED if edge == UNMATCHED else edge + offset
    return edges


@kernel
def _renumbered(vertices: Ints, ids: Ints) -> tuple[Ints, Ints]:
    """Number the vertices from 0, and list each number's original. `ids` is left all absent."""
    numbers, originals, count = np.empty_like(vertices), np.empty_like(vertices), 0
    for at, v in enumerate(vertices):
        if ids[v] == _ABSENT:
            ids[v], originals[count] = count, v
            count += 1
        numbers[at] = ids[v]
    for v in originals[:count]:
        ids[v] = _ABSENT
    return numbers, originals[:count]


@kernel
def _rows_of(graph: Rows, types: Ints) -> Rows:
    starts = np.zeros(len(types) + 1, dtype=np.int64)
    for at, i in enumerate(types):
        starts[at + 1] = starts[at] + len(row(graph, i))
    ends = np.empty(starts[-1], dtype=np.int32)
    for at, i in enumerate(types):
        for position, j in enumerate(row(graph, i)):
            ends[starts[at] + position] = j
    return starts, ends


@kernel
def _transposed(graph: Rows, n_offline: int) -> Rows:
    indptr, indices = graph
    starts = np.zeros(n_offline + 1, dtype=np.int64)
    for j in indices:
        starts[j] += 1
    for j in range(n_offline):
        starts[j + 1] += starts[j]
    types = np.empty_like(indices)
    for i in range(len(indptr) - 1):
        for j in indices[indptr[i] : indptr[i + 1]]:
            starts[j] -= 1
            types[starts[j]] = i
    return starts, types
