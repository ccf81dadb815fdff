"""CorrelatedSampling and JailletLuNonIntegral: two suggestions half a turn apart."""

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.protocol import Algorithm, Complexity, Forecast, Plan
from matchbench.algorithms.rules.fractional import (
    X_OPTIONS,
    fractional_matching,
    near_exact,
    solved,
    x_needs,
)
from matchbench.algorithms.rules.suggestions import following
from matchbench.algorithms.rules.two_choices import two_points
from matchbench.algorithms.solvers.flow_lps import jaillet_lu_lp


def on_x(forecast: Forecast, rng: Generator, *, x: str, samples: int) -> Plan:
    used, shares, unplanned = fractional_matching(forecast, rng, x, samples)
    half = np.full(used.n_online, 0.5)
    suggester = two_points(used.rows, shares, half, redraw_heavy=True)
    return following(forecast.graph, suggester, unplanned)


def on_jaillet_lu_lp(forecast: Forecast, rng: Generator) -> Plan:
    used, shares, unplanned = solved(forecast, jaillet_lu_lp)
    half = np.full(used.n_online, 0.5)
    return following(forecast.graph, two_points(used.rows, shares, half), unplanned)


CORRELATED = Algorithm(
    name="CorrelatedSampling",
    summary="works as ManshadiEtAl does, but with another way to draw the second resource",
    short_name="correlated",
    prepare=on_x,
    model="known i.i.d.",
    cost="x",
    complexity=Complexity.HEAVY_SOLVING,
    supplies="capacities",
    source="Huang, Shu 2021",
    proven={"iid": 0.711},
    can_pass=True,
    options=X_OPTIONS,
    needs=x_needs,
    proof_covers=near_exact,
)
JAILLET_LU_NON_INTEGRAL = Algorithm(
    name="JailletLuNonIntegral",
    summary="tries two resources, drawn from a plan that suits any rates of arrival",
    prepare=on_jaillet_lu_lp,
    model="known i.i.d.",
    cost="one max flow",
    complexity=Complexity.SOLVED_FORECAST,
    source="Jaillet, Lu 2014",
    proven={"iid": 0.706},
    can_pass=True,
)
