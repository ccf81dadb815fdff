"""RankBasedAllocation: discount a resource by the rank of its highest free unit.

A resource's units are numbered from 1 to its capacity c, and a job takes the highest free one, z.
The pair of greatest w·(1 − e^(−z/c)) is chosen. A resource whose high units come back soon is
thus discounted less than its number of busy units would suggest.
"""

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.protocol import Complexity, Skip
from matchbench.dispatch.engine.compiling import lean_kernel
from matchbench.dispatch.engine.view import RETURN, WAIT, Table, View
from matchbench.dispatch.forecast import Forecast
from matchbench.dispatch.protocol import Dispatcher, Plan, Rule
from matchbench.dispatch.rules import best_discounted

_MOST_UNITS = 10**7


def plan(forecast: Forecast, rng: Generator) -> Plan:
    """Lay out the memory: each resource's discount, its z, and whether each unit is busy."""
    capacity, in_turn = forecast.resources.capacity, not forecast.traits.has_values
    if capacity.sum(dtype=np.float64) > _MOST_UNITS:
        raise Skip(f"keeps track of each unit of capacity, and there are over {_MOST_UNITS:,}")
    discount = np.full(len(capacity), -np.expm1(-1.0))
    memory = np.concatenate([discount, capacity, np.zeros(capacity.sum())])
    before_first_unit = 2 * len(capacity) + np.cumsum(capacity, dtype=np.float64) - capacity - 1
    return lambda rng: Rule(plan=before_first_unit, memory=memory, in_turn=in_turn, sees_all=True)


@lean_kernel
def best_ranked(offers: Table, view: View) -> int:
    n, moment = len(view.plan), view.moment[0]
    discount, highest = view.memory[:n], view.memory[n:]
    best = best_discounted(offers, view, discount)
    if best == WAIT and moment.event != RETURN:
        return WAIT
    j = moment.resource if best == WAIT else offers[best].resource
    is_busy, z = view.memory[int(view.plan[j]) :], int(highest[j])
    if best == WAIT:
        is_busy[moment.note], z = False, max(z, moment.note)
    else:
        is_busy[z], offers[best].note = True, z
        while z and is_busy[z]:
            z -= 1
    highest[j], discount[j] = z, -np.expm1(-z / view.supply.full[j])
    return best


RANK_BASED_ALLOCATION = Dispatcher(
    name="RankBasedAllocation",
    summary="takes the most valuable resource, but discounts those with few places free",
    short_name="rba",
    plan=plan,
    choose=best_ranked,
    source="Goyal, Iyengar, Udwani 2025",
    uses_values=True,
    suits=lambda traits: traits.has_returns,
    complexity=Complexity.RUNNING_COUNTS,
)
