"""Our matching kernel and LP methods beside what installs from PyPI."""

import ctypes
import os
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import combinations
from pathlib import Path

import mip
import networkx
import numpy as np
from scipy.sparse.csgraph import maximum_bipartite_matching

from benchmarks.measuring import Rows, arrivals_for, graph_of, seconds
from matchbench.algorithms.solvers import flow_lps, optimum, push_relabel, simplex
from matchbench.core.graph import TypeGraph
from matchbench.support.kernels import random_state

_MOST_FOR_NETWORKX = 10_000


def matching(folder: Path) -> Rows:
    """Time one maximum matching in milliseconds, building the instance included."""
    cases = [(1000, 4.9), (10_000, 4.9), (100_000, 4.9), *((10**6, c) for c in (3, 4, 5, 10))]
    for n, c in cases:
        yield _matchings(f"erdos-renyi n={n:,} c={c}", graph_of("erdos-renyi", n=n, c=c))
    yield _matchings("rope n=1,000,002", graph_of("rope", n=1_000_002))


def _matchings(name: str, graph: TypeGraph) -> dict[str, object]:
    arrivals, matrix = arrivals_for(graph), graph.to_scipy()
    state, n = random_state(np.random.default_rng(0)), graph.n_online

    def by_networkx() -> int:
        instance = networkx.bipartite.from_biadjacency_matrix(matrix[arrivals])
        return len(networkx.bipartite.hopcroft_karp_matching(instance, range(n))) // 2

    solvers: dict[str, Callable[[], int]] = {
        "Our kernel": lambda: (push_relabel.maximum_matching(graph, arrivals, state) >= 0).sum(),
        "igraph": lambda: (optimum.matching_by_igraph(graph, arrivals) >= 0).sum(),
        "SciPy": lambda: (maximum_bipartite_matching(matrix[arrivals]) >= 0).sum(),
        "NetworkX": by_networkx,
    }
    row: dict[str, object] = {"Graph (ms)": name}
    size = solvers["Our kernel"]()
    for solver, solve in solvers.items():
        if solver == "NetworkX" and n > _MOST_FOR_NETWORKX:
            row[solver] = ""
            continue
        times = []
        for _ in range(9 if n < 10**5 else 1):
            began, found = time.perf_counter(), solve()
            times.append(time.perf_counter() - began)
            if found != size:
                raise AssertionError(f"{solver} found {found}, and our kernel {size}")
        ms = 1000 * statistics.median(times)
        row[solver] = ms if ms < 1000 else f"{ms:,.0f}"
    return row


def lp(folder: Path) -> Rows:
    """Time the Brubach LP, in seconds."""
    methods = {
        "Written out": _written_out,
        "lp=mip": lambda graph: simplex.brubach_lp_by_simplex(graph).sum(),
        "lp=flow": lambda graph: flow_lps.brubach_lp_by_flow(graph).sum(),
    }
    for solve in methods.values():
        solve(graph_of("ut", n=3))
    for d in (5, 15, 30):
        graph = graph_of("left-regular", d=d)
        times = {name: seconds(partial(solve, graph)) for name, solve in methods.items()}
        yield {"left-regular n=1000 (s)": f"d={d}", **times}


@contextmanager
def _quiet() -> Iterator[None]:
    """Hide what CBC prints to file descriptor 1, whatever its log level."""
    sys.stdout.flush()
    saved = os.dup(1)
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


def _written_out(graph: TypeGraph) -> float:
    with _quiet():
        model = mip.Model(sense=mip.MAXIMIZE, solver_name="CBC")
        x = [model.add_var(ub=simplex.EDGE_BOUND, obj=1) for _ in range(graph.n_edges)]
        for is_offline, ends in enumerate(graph.edges()):
            for vertex in np.unique(ends):
                star = [x[edge] for edge in np.flatnonzero(ends == vertex)]
                model += mip.xsum(star) <= 1
                for a, b in combinations(star, 2) if is_offline else []:
                    model += a + b <= simplex.PAIR_BOUND
        model.optimize(relax=True)
    return float(model.objective_value)
