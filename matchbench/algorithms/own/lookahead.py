"""Lookahead and Foresight: take the free neighbour that the remaining arrivals need the least.

Every free vertex has a weight. Each type spreads its expected remaining arrivals over its free
neighbours by weight, and a vertex's weight falls as its load rises.

Lookahead sees only mean loads, so it cannot tell a vertex that one type depends on from one that
many types hardly need (as on FH). Foresight counts a share s of a type as s · (1 + 4s).
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.protocol import (
    COUNTED_MARKETS,
    Algorithm,
    Complexity,
    Forecast,
    Matcher,
    Plan,
    Shortlisted,
    Skip,
    TrialStart,
)
from matchbench.algorithms.rules.neighbour_rules import by_priority, new_clock, share_gone
from matchbench.algorithms.supply import UNMATCHED
from matchbench.core.graph import TypeGraph
from matchbench.support.arrays import Floats, Ints, Longs, Rows
from matchbench.support.kernels import int64, kernel, prefetch, row, uint32

_FIRST_ROUNDS, _LATER_ROUNDS, _EVERY = 50, 2, 10
_DEPENDENCE = 4.0
_MOST_REFRESHES = 200  # Foresight's; it keeps the cost linear in the edges
_PULL, _LOAD = 0, 1  # a vertex pulls by its weight times its room
_BLOCK = 128  # edges; the vertices of the next block are fetched while this one is worked on
_WORTH_DROPPING = 1 / 20  # of the vertices, once they are full
_LEAST_LOAD = 1e-12  # keeps weights finite where nothing is expected
_MOST_WORK = 10**11  # Lookahead's, in edges × arrivals
SOURCE = (
    "matchbench; proportional allocation (Agrawal, Zadimoghaddam, Mirrokni 2018; Lavastida, "
    "Moseley, Ravi, Xu 2021), solved again as time passes (Vera, Banerjee)"
)


def lookahead(forecast: Forecast, rng: Generator) -> Plan:
    if (work := forecast.graph.n_edges * forecast.horizon) > _MOST_WORK:
        raise Skip(f"too slow here: edges × arrivals is {work:.1e}, over {_MOST_WORK:.0e}")
    return _plan(forecast, dependence=0.0, every=_EVERY)


def foresight(forecast: Forecast, rng: Generator) -> Plan:
    if forecast.timetable is not None:
        return _plan_by_the_clock(forecast)
    return _plan(forecast, _DEPENDENCE, every=max(_EVERY, forecast.horizon // _MOST_REFRESHES))


class _Demand(NamedTuple):
    graph: Rows
    rates: Floats
    horizon: int
    dependence: float  # a type's share s counts as s · (1 + dependence · s)


class _OpenPart(NamedTuple):
    """The vertices that have room, and a few full ones, numbered anew, with their edges.

    Leaving out the others changes no weight. So this is no part of a trial's saved state.
    """

    sizes: Longs  # how many vertices and how many edges are left
    vertices: Ints  # each one's number in the whole graph
    edge_types: Ints
    edge_vertices: Ints
    renumbered: Ints
    cells: Floats  # each vertex's _PULL and _LOAD, side by side since they are read together
    totals: Floats  # for each type, the pull of its neighbours


def _all_open(graph: TypeGraph) -> _OpenPart:
    (online, offline), vertices = graph.edges(), np.arange(graph.n_offline, dtype=np.int32)
    sizes = np.array([graph.n_offline, graph.n_edges])
    work = np.empty_like(vertices), np.empty((graph.n_offline, 2)), np.empty(graph.n_online)
    return _OpenPart(sizes, vertices, online, offline.copy(), *work)


def _opening_weights(forecast: Forecast, demand: _Demand) -> Floats:
    weights, part = np.ones(forecast.graph.n_offline), _all_open(forecast.graph)
    _reweigh(demand, 1.0, weights, forecast.supply.room, part, _FIRST_ROUNDS)
    return weights


def _plan(forecast: Forecast, dependence: float, every: int) -> Plan:
    demand = _Demand(forecast.graph.rows, forecast.rates, forecast.horizon, dependence)
    opening = _opening_weights(forecast, demand)

    def start(trial: TrialStart) -> Matcher:
        weights, part = trial.changing("weights", opening.copy()), _all_open(forecast.graph)
        return partial(_match, demand, every, weights, trial.supply.room, part, new_clock(trial))

    return start


def _plan_by_the_clock(forecast: Forecast) -> Plan:
    demand = _Demand(forecast.graph.rows, forecast.opening_rates, forecast.horizon, _DEPENDENCE)
    opening = _opening_weights(forecast, demand)

    def start(trial: TrialStart) -> Matcher:
        weights, part = trial.changing("weights", opening.copy()), _all_open(forecast.graph)
        priority = trial.changing("priority", -opening)

        def reweigh(to_come: Floats) -> None:
            rest = demand._replace(rates=to_come)
            _reweigh(rest, 1.0, weights, trial.supply.room, part, _LATER_ROUNDS)
            np.negative(weights, out=priority)

        match = by_priority(forecast.graph, priority, trial.supply)
        return forecast.replanning(trial, reweigh, match)

    return start


@kernel
def _match(
    demand: _Demand,
    every: int,
    weights: Floats,
    room: Longs,
    part: _OpenPart,
    clock: Longs,
    arrivals: Ints,
) -> Ints:
    graph, horizon = demand.graph, demand.horizon
    matching = np.empty_like(arrivals)
    for step, i in enumerate(arrivals):
        left = 1 - share_gone(clock, horizon)
        if clock[0] % every == 0 and left > 0:
            _reweigh(demand, left, weights, room, part, int64(_LATER_ROUNDS))
        best, greatest = UNMATCHED, -1.0
        for j in row(graph, i):
            if room[j] and weights[j] > greatest:
                best, greatest = j, weights[j]
        matching[step] = best
        if best != UNMATCHED:
            room[best] -= 1
    return matching


@kernel
def _reweigh(
    demand: _Demand, left: float, weights: Floats, room: Longs, part: _OpenPart, rounds: int
) -> None:
    """Update the weights for the share `left` of arrivals. A load is that of one unit of room.

    The loops run over edges and not over types, whose uneven degrees would stall the processor.
    """
    has_places = _drop_full_vertices(part, room)
    sizes, vertices, types, ends, _, cells, totals = part
    n_vertices, n_edges, rates, dependence = sizes[0], sizes[1], demand.rates, demand.dependence
    last_edge = uint32(n_edges - 1)
    for _ in range(rounds):
        for v in range(n_vertices):
            j = uint32(vertices[v])
            cells[v, _PULL], cells[v, _LOAD] = weights[j] * room[j], 0.0
        start = 0
        while start < n_edges:
            stop = min(start + _BLOCK, n_edges)
            while stop < n_edges and types[stop] == types[stop - 1]:
                stop += 1
            total, before = 0.0, types[start]
            for edge in range(uint32(start), uint32(stop)):
                i = types[edge]
                total = total * (i == before) + cells[uint32(ends[edge]), _PULL]
                totals[uint32(i)], before = total, i
            for edge in range(uint32(start), uint32(stop)):
                i, v = uint32(types[edge]), uint32(ends[edge])
                prefetch(cells, 2 * ends[uint32(min(edge + uint32(_BLOCK), last_edge))])
                if totals[i] > 0:
                    # With one place each, the pull is the weight, and is in the cache already.
                    weight = weights[uint32(vertices[v])] if has_places else cells[v, _PULL]
                    share = weight * (1 / totals[i])
                    cells[v, _LOAD] += left * rates[i] * share * (1 + dependence * share)
            start = stop
        for v in range(n_vertices):
            j = uint32(vertices[v])
            if room[j]:
                weights[j] = weights[j] ** 0.9 / np.sqrt(max(cells[v, _LOAD], _LEAST_LOAD))


@kernel
def _drop_full_vertices(part: _OpenPart, room: Longs) -> bool:
    """Shrink the part if that is worth a pass, and tell whether any vertex has several places."""
    sizes, vertices, types, ends, renumbered, _, _ = part
    n_vertices, n_edges, has_places = 0, 0, False
    for v in range(sizes[0]):
        places = room[uint32(vertices[v])]
        renumbered[v] = n_vertices if places else UNMATCHED
        n_vertices += places != 0
        has_places |= places > 1
    if n_vertices < (1 - _WORTH_DROPPING) * sizes[0]:
        for v in range(sizes[0]):
            if renumbered[v] != UNMATCHED:
                vertices[renumbered[v]] = vertices[v]
        for edge in range(sizes[1]):
            v = renumbered[uint32(ends[edge])]
            types[uint32(n_edges)], ends[uint32(n_edges)] = types[edge], v
            n_edges += v != UNMATCHED
        sizes[0], sizes[1] = n_vertices, n_edges
    return has_places


LOOKAHEAD = Algorithm(
    name="Lookahead",
    summary="spreads the arrivals to come over the free resources, and takes the least busy",
    prepare=lookahead,
    model="known i.i.d.",
    cost="two passes over the edges every ten arrivals",
    complexity=Complexity.SOLVED_FORECAST,
    supplies="capacities",
    source=SOURCE,
)
FORESIGHT = Algorithm(
    name="Foresight",
    summary="works as Lookahead does, but saves more for arrivals that have few choices",
    prepare=foresight,
    model="known i.i.d.",
    cost="at most about 500 passes over the edges in all",
    complexity=Complexity.SOLVED_FORECAST,
    supplies="capacities",
    reads_clock=True,
    source=SOURCE,
    shortlisted=Shortlisted(COUNTED_MARKETS, lambda size, is_plain: 500 * size.edges),
)
