"""ManshadiEtAl: two correlated samples from the expected maximum matching f.

Partition I lays a type's values of f on [0, 1), largest first and the dummy last. Partition J is
I with its first interval moved to the end, so J at u is I at u plus that interval's length.
"""

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.protocol import Algorithm, Complexity, Forecast, Plan
from matchbench.algorithms.rules.fractional import (
    X_OPTIONS,
    fractional_matching,
    well_sampled,
    x_needs,
)
from matchbench.algorithms.rules.suggestions import Suggester, following
from matchbench.algorithms.rules.two_choices import two_points
from matchbench.core.graph import TypeGraph
from matchbench.support.arrays import Floats


def prepare(forecast: Forecast, rng: Generator, *, x: str, samples: int) -> Plan:
    used, shares, unplanned = fractional_matching(forecast, rng, x, samples)
    return following(forecast.graph, partitions(used, shares), unplanned)


def partitions(used: TypeGraph, shares: Floats) -> Suggester:
    online, offline = used.edges()
    largest_first = np.argsort(2.0 * online - shares, kind="stable")
    shares = shares[largest_first]
    largest = np.append(shares, 0.0)[used.indptr[:-1]]
    return two_points((used.indptr, offline[largest_first]), shares, shift=largest)


MANSHADI = Algorithm(
    name="ManshadiEtAl",
    summary="tries two resources, drawn by how often the best matchings use them",
    short_name="manshadi",
    prepare=prepare,
    model="known i.i.d.",
    cost="x",
    complexity=Complexity.HEAVY_SOLVING,
    supplies="capacities",
    source="Manshadi, Oveis Gharan, Saberi 2011",
    proven={"iid": 0.7025},
    can_pass=True,
    options=X_OPTIONS,
    needs=x_needs,
    proof_covers=well_sampled,
)
