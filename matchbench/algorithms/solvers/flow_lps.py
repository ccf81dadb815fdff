"""Matching LPs whose extra rows fit in a flow network, and so need no LP solver."""

import math

import numpy as np

from matchbench.algorithms.protocol import Forecast, Skip
from matchbench.algorithms.solvers.flow import max_flow, nodes
from matchbench.algorithms.solvers.network import FIRST_NODE, SINK, SOURCE, Arcs
from matchbench.algorithms.solvers.simplex import EDGE_BOUND, PAIR_BOUND
from matchbench.core.graph import TypeGraph
from matchbench.support.arrays import Floats

_ONE = 2.0**36  # capacities are whole multiples of 1 / _ONE, rounded down
_MOST_ARCS = 80_000_000  # about 4 GB
_WHOLE_KNOTS = np.arange(1.0, 15.0)  # 1 - exp(-14) is within a millionth of 1
_FINE_KNOTS = np.union1d(_WHOLE_KNOTS, [1 / 32, 1 / 16, 1 / 8, 0.25, 0.375, 0.5, 0.75, 1.5, 2.5])


def brubach_lp_by_flow(graph: TypeGraph) -> Floats:
    """Solve it as a flow: k edges of a vertex carry at most 1 - 1/e, 1 - 1/e², 1, 1, ..."""
    limits = np.array([EDGE_BOUND, PAIR_BOUND, 1.0])
    return _concave_limits(Forecast.uniform(graph), np.array([1.0, 2.0, 3.0]), limits)


def natural_lp(forecast: Forecast) -> Floats:
    """Huang and Shu's LP: types of total rate r give an offline vertex at most 1 - exp(-r).

    Exact for integral rates. Otherwise the limit is interpolated from below, to within 0.01.
    """
    integral = np.array_equal(forecast.rates, np.rint(forecast.rates))
    knots = _WHOLE_KNOTS if integral else _FINE_KNOTS
    return _concave_limits(forecast, knots, -np.expm1(-knots))


def _concave_limits(forecast: Forecast, knots: Floats, limits: Floats) -> Floats:
    """Maximise flow when types of total rate r give an offline vertex at most g(r).

    g is concave and piecewise linear through (knots, limits), so it is a sum of terms
    w · min(r, knot). Each term is one node per offline vertex: a type sends it up to w · rate,
    and it sends the sink up to w · knot.
    """
    graph = forecast.graph
    if (n_arcs := graph.n_edges * len(knots)) > _MOST_ARCS:
        raise Skip(f"its LP would need a network of {n_arcs:,} arcs (limit {_MOST_ARCS:,})")
    slopes = np.floor(np.diff(np.floor(limits * _ONE), prepend=0) / np.diff(knots, prepend=0))
    weights = slopes - np.append(slopes[1:], 0)
    online, offline = graph.edges()
    types, *levels = nodes(graph.n_online, *[graph.n_offline] * len(knots))
    entries: list[Arcs] = []
    exits: list[Arcs] = []
    for level, weight, knot in zip(levels, weights, knots, strict=True):
        most = (weight * np.minimum(forecast.rates, knot)).astype(np.int64)
        entries.append((types[online], level[offline], most[online]))
        exits.append((level, SINK, int(weight * knot)))
    n_nodes = FIRST_NODE + graph.n_online + graph.n_offline * len(knots)
    flow = max_flow(n_nodes, *entries, *exits, (SOURCE, types, _supply(forecast)))
    return np.sum(flow.on_arcs[: len(knots)], axis=0) / _ONE


def jaillet_lu_lp(forecast: Forecast) -> Floats:
    """Solve the matching LP with the rows Σ_i max(2·x_ij - rate_i, 0) ≤ 1 - ln 2.

    An edge carries half its type's rate directly; any more passes the vertex's overflow node.
    """
    graph = forecast.graph
    online, offline = graph.edges()
    types, supply, overflow = nodes(graph.n_online, graph.n_offline, graph.n_offline)
    flow = max_flow(
        FIRST_NODE + graph.n_online + 2 * graph.n_offline,
        (types[online], supply[offline], np.minimum(forecast.rates / 2, 1)[online] * _ONE),
        (types[online], overflow[offline], _ONE),
        (overflow, supply, (1 - math.log(2)) / 2 * _ONE),
        (supply, SINK, _ONE),
        (SOURCE, types, _supply(forecast)),
    )
    return (flow.on_arcs[0] + flow.on_arcs[1]) / _ONE


def _supply(forecast: Forecast) -> Floats:
    return np.minimum(forecast.rates, forecast.graph.online_degrees) * _ONE
