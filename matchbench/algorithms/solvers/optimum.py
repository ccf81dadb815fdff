"""OPT: the offline maximum matching of a trial, from igraph."""

import numpy as np

from matchbench.algorithms.model import UNMATCHED
from matchbench.graph import Ints, TypeGraph


def optimal_matching(graph: TypeGraph, arrivals: Ints) -> Ints:
    """The offline vertex of each arrival in a maximum matching, or UNMATCHED."""
    instance = graph.instance(arrivals).to_igraph(labels=False)
    mates = np.array(
        instance.maximum_bipartite_matching().matching[: len(arrivals)], dtype=np.int32
    )
    return np.where(mates < 0, UNMATCHED, mates - len(arrivals))
