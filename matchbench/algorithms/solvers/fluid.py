"""The fluid LP: maximise Σ w·x, with each type within its count and each vertex within its room.

With a trial's counts it is OPT, or under budgets a bound on it, and its size does not depend on the
number of arrivals. With rates it is a plan, and its duals are prices. Under capacities it is a
min-cost flow, which LEMON solves; under budgets it goes to CBC. Both restart from their last
solution when they are asked again.

The time of both grows far faster than the graph. So a large LP that is solved only once goes to
gain_simplex.py first, whose answer is taken if its own prices prove it optimal.
"""

from typing import NamedTuple, Protocol

import numpy as np

from matchbench.algorithms.solvers.cbc import PackingProgram, vertex_rows
from matchbench.algorithms.solvers.gain_simplex import Arcs, solve_network
from matchbench.algorithms.solvers.pricing import offers_of, prices_at_rest
from matchbench.algorithms.supply import edge_values, full_supply, largest_use, unit_of_room
from matchbench.core.amounts import in_whole_units
from matchbench.core.graph import TypeGraph
from matchbench.support.arrays import Bools, Floats, Longs

_PARTS = 1 << 20  # of an arrival, in a flow with fractional counts
_UNBOUNDED = 1e30
_LARGE, _FIRST_BIDS = 20_000, 3  # edges, and those of a type that a large program starts with
_MANY_VERTICES = 5000  # on both sides together, which is more than any graph of the paper has
_TOLERANCE = 1e-9
_PROVEN = 1e-10  # the share by which a solution may pass a limit, or fall short of its bound
_FAR = 1024  # a ratio of amounts beyond which the smaller needs a scale of its own


class Fluid(NamedTuple):
    x: Floats  # for each edge
    prices: Floats  # for each offline vertex, of one unit of room, in shares of the largest value


class FluidSolver(Protocol):
    def solve(self, counts: Floats, room: Floats | Longs) -> Fluid: ...


class Scale(NamedTuple):
    """The size of the values that matter to a solve: those that arrive, and that there is room for.

    Solvers have tolerances, under which one huge value would push all the others.
    """

    largest: float
    typical: float

    @classmethod
    def of(cls, graph: TypeGraph, counts: Floats) -> "Scale":
        values = edge_values(graph)
        arrives = np.repeat(counts > 0, graph.online_degrees)
        matter = values[arrives & full_supply(graph).open_among(graph, slice(None)) & (values > 0)]
        if not matter.size:
            return cls(*[float(values.max(initial=0.0)) or 1.0] * 2)
        return cls(float(matter.max()), float(np.median(matter)))

    def unit(self, top: float) -> float:
        """Choose the value that a solver counts as 1: the graph's `top`, unless that is far off."""
        return top if top <= _FAR * self.typical else max(self.typical, self.largest / _FAR**2)

    def clipped(self, values: Floats) -> Floats:
        """Lower any value that is far above all that matter. It still outbids them."""
        return np.minimum(values, _FAR * self.largest)


def fluid_solver(graph: TypeGraph, counts: Floats | None = None) -> FluidSolver:
    """Make a solver, scaled for arrivals like `counts`. It never uses a bid above the room left."""
    scale = Scale.of(graph, np.ones(graph.n_online) if counts is None else counts)
    if graph.budgets is None or not graph.n_edges:
        return _Flow(graph, scale)
    return _Program(graph, scale)


def solved_once(
    graph: TypeGraph, counts: Floats, room: Floats | Longs, own_simplex: bool = True
) -> Fluid:
    """Solve the LP. Where it has several optima, `own_simplex` may change which one is found."""
    found = (
        _by_own_simplex(graph, counts, room) if own_simplex and needs_own_simplex(graph) else None
    )
    return found or fluid_solver(graph, counts).solve(counts, room)


def needs_own_simplex(graph: TypeGraph) -> bool:
    return graph.n_edges > _LARGE and graph.n_online + graph.n_offline > _MANY_VERTICES


def load_own_simplex() -> None:
    """Solve a tiny LP, so that compiling is not counted as the time of a large one."""
    _by_own_simplex(TypeGraph.from_edges([0], [0], value=1), np.ones(1), np.ones(1))


def _by_own_simplex(graph: TypeGraph, counts: Floats, room: Floats | Longs) -> Fluid | None:
    """Solve the LP as a network with gains, or return None if the answer cannot be proven."""
    scale, (online, offline) = Scale.of(graph, counts), graph.edges()
    if scale.largest > _FAR**2 * scale.typical:  # rounding the largest would hide the others
        return None
    unit, values = max(scale.typical, scale.largest / _FAR), edge_values(graph)
    if graph.budgets is None:
        need, worth, room_unit = np.ones(graph.n_edges), values / unit, 1.0
    else:
        need, room_unit = full_supply(graph).use.astype(np.float64), unit / unit_of_room(graph)
        worth = need / room_unit
    live = (counts[online] > 0) & (worth > 0) & (need <= room[offline])
    arcs = Arcs(online[live], offline[live] + graph.n_online, need[live] / room_unit, worth[live])
    limits = np.append(counts, room / room_unit)
    flows, duals = solve_network(arcs, limits)
    if graph.budgets is None and np.array_equal(limits, np.rint(limits)):
        flows = np.rint(flows)
    if not _is_proven(arcs, limits, flows, duals):
        return None
    x, top = np.zeros(graph.n_edges), float(values.max(initial=0.0)) or 1.0
    x[live] = flows
    return Fluid(x, duals[graph.n_online :] * (unit / room_unit / top))


def _is_proven(arcs: Arcs, limits: Floats, flows: Floats, duals: Floats) -> bool:
    """Tell whether the flows keep within the limits, and earn what the heads' duals allow."""
    tail, head, use, worth = arcs
    used = np.bincount(tail, flows, len(limits)) + np.bincount(head, flows * use, len(limits))
    enough = duals.copy()
    np.maximum.at(enough, tail, worth - use * duals[head])
    earned, bound = (flows * worth).sum(), (enough * limits).sum()
    return bool((used <= limits * (1 + _PROVEN)).all() and earned >= bound * (1 - _PROVEN))


class _Flow:
    """The LP under capacities. A type's count flows through a neighbour, or else past them."""

    def __init__(self, graph: TypeGraph, scale: Scale) -> None:
        import pylmcf

        n, sink = graph.n_online, graph.n_online + graph.n_offline
        values = scale.clipped(edge_values(graph))
        top = values.max(initial=0.0)
        self._top_share = top / edge_values(graph).max() if top else 1.0
        if top > _FAR * scale.typical:
            worth, _ = in_whole_units(values, 2**60 // sink)
        else:
            worth, _ = in_whole_units(values)
        worth >>= max((int(worth.max(initial=0)) * sink).bit_length() - 61, 0)  # for path costs
        self._top = max(int(worth.max(initial=0)), 1)
        online, offline = graph.edges()
        # LEMON wants arcs in order of their tails, so each type's direct arc follows its edges.
        self._edge_arcs = np.arange(graph.n_edges) + online
        tails = np.concatenate(
            [np.repeat(np.arange(n), graph.online_degrees + 1), np.arange(n, sink)]
        )
        heads, costs = np.full(len(tails), sink), np.where(tails < n, self._top, 0)
        heads[self._edge_arcs], costs[self._edge_arcs] = offline + n, self._top - worth
        self._tails = tails
        self._network = pylmcf.Graph(sink + 1, edge_starts=tails, edge_ends=heads) if sink else None
        if self._network:
            self._network.set_edge_costs(costs)
            # Otherwise a restart that is slow by the clock begins afresh, and breaks ties anew.
            self._network.set_warm_repair_budget(0)

    def solve(self, counts: Floats, room: Floats | Longs) -> Fluid:
        if self._network is None:
            return Fluid(np.zeros(0), np.zeros(0))
        parts = 1 if np.array_equal(counts, np.rint(counts)) else _PARTS
        sent = np.rint(counts * parts).astype(np.int64)
        total = int(sent.sum())
        # A limit that is never reached must not be met exactly, or it would get a price.
        limits = np.minimum(room * float(parts), total + 1).astype(np.int64)
        self._network.set_node_supply(np.concatenate([sent, np.zeros_like(limits), [-total]]))
        self._network.set_edge_capacities(
            np.append(np.full(len(sent), total + 1), limits)[self._tails]
        )
        self._network.solve()
        potentials = self._network.potentials()
        prices = np.maximum(potentials[-1] - potentials[len(sent) : -1], 0) / self._top
        return Fluid(self._network.result()[self._edge_arcs] / parts, prices * self._top_share)


class _Program:
    """The LP under budgets. It is scaled so that CBC's tolerances suit any currency.

    Money is in shares of the largest bid, but a budget far below that is its own vertex's unit.

    A large program starts with the few bids of each type that soft prices favour, and gains those
    that its own duals favour until none is left. That is the same optimum, ten times sooner.
    """

    def __init__(self, graph: TypeGraph, scale: Scale) -> None:
        self._graph, self._types = graph, graph.edges()[0]
        _, full, self._use = full_supply(graph)
        self._top = top = largest_use(graph)
        self._row_units = np.where(full < top / _FAR, np.maximum(full, 1), top)
        in_units = Scale(*(max(each / unit_of_room(graph), 1) for each in scale))
        self._unit = in_units.unit(top)
        self._worth = in_units.clipped(self._use.astype(np.float64)) / self._unit
        # A share above 1 is a bid that its vertex can never afford.
        self._shares = np.minimum(self._use / self._row_units[graph.indices], 1.0)
        self._wanted = np.full(graph.n_edges, graph.n_edges <= _LARGE)
        self._has_row = graph.online_degrees > 0, graph.offline_degrees > 0
        rows = vertex_rows(graph, self._shares)
        closed, limits = np.zeros(graph.n_edges), np.zeros(rows.shape[0])
        self._program = PackingProgram(closed, rows, limits, self._worth)

    def solve(self, counts: Floats, room: Floats | Longs) -> Fluid:
        (types, vertices), offline = self._has_row, self._graph.indices
        usable = self._use <= room[offline]
        if not self._wanted.any():
            self._wanted = self._promising(counts, room)
        surplus, prices = np.zeros(len(counts)), np.zeros(len(room))
        self._program.limits = np.concatenate([counts[types], (room / self._row_units)[vertices]])
        while True:
            self._program.bounds = np.where(self._wanted & usable, _UNBOUNDED, 0.0)
            x, duals = self._program.solve()
            surplus[types], prices[vertices] = np.split(duals, [types.sum()])
            gains = self._worth - self._shares * prices[offline] - surplus[self._types]
            missing = (gains > _TOLERANCE) & usable & ~self._wanted & (counts > 0)[self._types]
            if not missing.any():
                return Fluid(x, prices * (self._unit / self._row_units) / self._top)
            self._wanted |= missing

    def _promising(self, counts: Floats, room: Floats | Longs) -> Bools:
        supply = full_supply(self._graph)._replace(room=room.astype(np.int64))
        prices, _ = prices_at_rest(offers_of(self._graph, discount_repeats=False), supply, counts)
        costs = prices[self._graph.indices] * self._use - self._use / self._top
        order = np.lexsort((costs, self._types))
        wanted = np.zeros(len(order), dtype=np.bool_)
        wanted[order] = np.arange(len(order)) - self._graph.indptr[self._types] < _FIRST_BIDS
        return wanted
