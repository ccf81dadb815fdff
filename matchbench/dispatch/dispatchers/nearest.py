"""Nearest: the pair of least cost, both on an arrival and when a resource is free."""

from numpy.random import Generator

from matchbench.algorithms.protocol import Complexity, Skip
from matchbench.dispatch.engine.compiling import lean_kernel
from matchbench.dispatch.engine.view import Table, View
from matchbench.dispatch.forecast import Forecast
from matchbench.dispatch.protocol import Dispatcher, Plan, Rule


def plan(forecast: Forecast, rng: Generator) -> Plan:
    if not forecast.traits.has_costs:
        raise Skip("takes the least cost, and these pairs have none; set pairs.cost")
    return lambda rng: Rule()


@lean_kernel
def least_cost(offers: Table, view: View) -> int:
    best = 0
    for at in range(1, len(offers)):
        if offers[at].cost < offers[best].cost:
            best = at
    return best


NEAREST = Dispatcher(
    name="Nearest",
    summary="takes the free resource, or the waiting request, at the least distance or cost",
    plan=plan,
    choose=least_cost,
    source="the usual rule of dispatchers",
    suits=lambda traits: traits.has_costs,
    complexity=Complexity.FIXED_ORDER,
)
