"""Solvers have kernels that only large graphs need, and that small ones so never compile."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from matchbench.core.graph import TypeGraph

_MANY_VERTICES, _MANY_EDGES = 50_000, 1_000_000

IS_FORCED = ContextVar("is_forced", default=False)


def is_large(graph: TypeGraph) -> bool:
    """Tell whether solving this graph is likely to need those kernels."""
    return graph.n_online + graph.n_offline > _MANY_VERTICES or graph.n_edges > _MANY_EDGES


@contextmanager
def as_if_large() -> Iterator[None]:
    """Make solvers in this thread use those kernels on any graph, to compile or to test them."""
    before = IS_FORCED.set(True)
    try:
        yield
    finally:
        IS_FORCED.reset(before)
