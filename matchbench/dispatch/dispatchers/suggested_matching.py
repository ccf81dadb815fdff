"""SuggestedMatching: offer each request one resource, drawn from the LP of the expected demand.

If that resource is busy, or none is drawn, the request waits or is lost. A free resource takes
the longest waiting request that the plan would ever send to it.
"""

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.protocol import Complexity, Needs, Skip
from matchbench.core.scenario import DAY
from matchbench.dispatch.engine.compiling import inner_kernel, lean_kernel
from matchbench.dispatch.engine.view import FREE, WAIT, Table, View
from matchbench.dispatch.forecast import Forecast
from matchbench.dispatch.protocol import Dispatcher, Plan, Rule
from matchbench.dispatch.time_indexed import demand_of, planned_chances
from matchbench.support.kernels import random_state, uniform

_UNPLANNED = 1.0  # the chance of a pair that the forecast has never seen at this hour


def plan(forecast: Forecast, rng: Generator) -> Plan:
    """Lay out the plan: the number of slots, the keys of the cells, and their chances."""
    if not forecast.traits.has_returns:
        raise Skip("plans how long resources stay busy, and these never return")
    demand = demand_of(forecast)
    keys = (demand.type * demand.n_slots + demand.slot) * len(forecast.resources) + demand.resource
    numbers = np.concatenate([[demand.n_slots], keys, planned_chances(demand)])
    return lambda rng: Rule(plan=numbers, draws=random_state(rng), sees_all=True)


@lean_kernel
def follow_plan(offers: Table, view: View) -> int:
    if view.moment[0].event == FREE:
        for at in range(len(offers)):
            if _chance(offers[at], view) > 0:
                return at
        return WAIT
    if not len(offers):
        return WAIT
    total = 0.0
    for at in range(len(offers)):
        total += _chance(offers[at], view)
    left = uniform(view.draws) * max(total, 1.0)
    for at in range(len(offers)):
        left -= _chance(offers[at], view)
        if left < 0:
            return at if view.supply.room[offers[at].resource] > 0 else WAIT
    return WAIT


@inner_kernel
def _chance(offer: Table, view: View) -> float:
    n_slots, n_cells = view.plan[0], len(view.plan) // 2
    slot = view.moment[0].time // (DAY / n_slots) % n_slots
    key = (offer.type * n_slots + slot) * len(view.resources) + offer.resource
    low, high = 1, n_cells + 1
    while low < high:
        middle = (low + high) // 2
        if view.plan[middle] == key:
            return view.plan[middle + n_cells]
        low, high = (middle + 1, high) if view.plan[middle] < key else (low, middle)
    return _UNPLANNED


SUGGESTED_MATCHING = Dispatcher(
    name="SuggestedMatching",
    summary="tries one resource, drawn from the best plan for the demand at this hour",
    plan=plan,
    choose=follow_plan,
    model="known i.i.d.",
    cost="one time-indexed LP",
    source="after Dickerson, Sankararaman, Srinivasan, Xu 2018",
    uses_values=True,
    needs=lambda options: Needs(lp=True),
    complexity=Complexity.HEAVY_SOLVING,
)
