"""The Brubach LP through python-mip.

The LP has a row for every two edges at an offline vertex. A sparse graph gets them all at once.
A dense one starts with none and gains the broken ones, round by round.

The LP has many optima, and the choice moves the ratio on FH by 0.05. The paper's solver, GLPK,
leans to edges of low index, where CBC picks at random. So CBC first solves with each type's first
few edges only, and goes on from there with all of them.
"""

import ctypes
import math
import os
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np

from matchbench.graph import Floats, Ints, TypeGraph

EDGE_BOUND = 1 - math.exp(-1)
PAIR_BOUND = 1 - math.exp(-2)

_MOST_PAIRS_PER_EDGE = 6  # beyond this, adding pair rows as needed measures faster
_FIRST_EDGES = 2  # the fewest that can fill a type's row
_TOLERANCE = 1e-6  # above CBC's own, so that a row once added never looks broken
_CBC_LOCK = threading.Lock()


def brubach_lp_by_simplex(graph: TypeGraph) -> Floats:
    """An optimal vertex of the LP: one value for each edge."""
    if not graph.n_edges:
        return np.zeros(0)
    by_offline = np.argsort(graph.indices, kind="stable").tolist()
    stars = [by_offline[a:b] for a, b in pairwise(graph.transposed.indptr.tolist())]
    rows = [list(range(a, b)) for a, b in pairwise(graph.indptr.tolist())]
    degrees = graph.offline_degrees
    is_first = np.arange(graph.n_edges) - graph.indptr[graph.edges()[0]] < _FIRST_EDGES
    with _CBC_LOCK, stdout_discarded():
        program = _PackingProgram(np.where(is_first, EDGE_BOUND, 0.0))
        program.limit((edges for edges in rows + stars if edges), 1.0)
        if (degrees * (degrees - 1) // 2).sum() <= _MOST_PAIRS_PER_EDGE * graph.n_edges:
            program.limit((pair for star in stars for pair in combinations(star, 2)), PAIR_BOUND)
        program.solve()
        program.bound(np.flatnonzero(~is_first).tolist(), EDGE_BOUND)
        x = program.solve()
        while broken := _broken_pairs(graph.indices, x):
            program.limit(broken, PAIR_BOUND)
            x = program.solve()
    return x


def _broken_pairs(offline: Ints, x: Floats) -> list[list[int]]:
    used = np.flatnonzero(x > _TOLERANCE)
    ranked = used[np.lexsort((-x[used], offline[used]))]
    larger, smaller = ranked[:-1], ranked[1:]
    broken = (offline[larger] == offline[smaller]) & (
        x[larger] + x[smaller] > PAIR_BOUND + _TOLERANCE
    )
    return np.column_stack([larger[broken], smaller[broken]]).tolist()


class _PackingProgram:
    """Maximise the sum of bounded variables, subject to limits on the sums of subsets.

    Columns and rows go in through python-mip's binding to CBC: its Var and LinExpr objects take
    almost as long to build as the solve itself.
    """

    def __init__(self, bounds: Floats) -> None:
        import mip
        from mip.cbc import cbclib, ffi

        self._model = mip.Model(sense=mip.MAXIMIZE, solver_name="CBC")
        self._model.verbose = 0
        self._model.lp_method = self._model.lp_reopt_method = mip.LP_Method.PRIMAL
        self._cbc, self._ffi, self._handle = cbclib, ffi, self._model.solver._model
        self._size = len(bounds)
        self._ones = ffi.from_buffer("double[]", np.ones_like(bounds))
        for bound in bounds.tolist():
            cbclib.Cbc_addCol(self._handle, b"", 0.0, bound, 1.0, b"\0", 0, ffi.NULL, ffi.NULL)

    def bound(self, variables: Iterable[int], most: float) -> None:
        for variable in variables:
            self._cbc.Cbc_setColUpper(self._handle, variable, most)

    def limit(self, subsets: Iterable[Sequence[int]], most: float) -> None:
        add_row, handle, ones = self._cbc.Cbc_addRow, self._handle, self._ones
        for subset in subsets:
            add_row(handle, b"", len(subset), subset, ones, b"<", most)

    def solve(self) -> Floats:
        status = self._model.solver.optimize(relax=True)
        if status.name != "OPTIMAL":
            raise RuntimeError(f"CBC ended with the status {status.name}")
        values = self._ffi.buffer(self._cbc.Cbc_getColSolution(self._handle), 8 * self._size)
        return np.maximum(np.frombuffer(values), 0.0)

    def __del__(self) -> None:
        # The model and its solver refer to each other, so CBC's memory would wait for a full
        # garbage collection, which a sweep seldom triggers.
        self._model.solver = None


@contextmanager
def stdout_discarded() -> Iterator[None]:
    """CBC prints to file descriptor 1 whatever its log level, which would corrupt CSV output."""
    sys.stdout.flush()
    saved = os.dup(1)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
