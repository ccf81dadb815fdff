"""PeriodicReranking: PerturbedGreedy, with its discounts drawn again once in each job's length.

The paper has one duration for all jobs. Where they differ, the period is their mean in the
forecast, or without a forecast the known duration of the first job on offer.
"""

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.protocol import Complexity, Skip
from matchbench.dispatch.engine.compiling import lean_kernel
from matchbench.dispatch.engine.view import Table, View
from matchbench.dispatch.forecast import Forecast
from matchbench.dispatch.protocol import Dispatcher, Plan, Rule
from matchbench.dispatch.rules import best_discounted
from matchbench.support.kernels import random_state, uniform

_PERIOD, _TURN, _DISCOUNTS = range(3)  # where each is in the memory


def plan(forecast: Forecast, rng: Generator) -> Plan:
    memory = np.append([_period(forecast), np.nan], np.zeros(len(forecast.resources)))
    in_turn = not forecast.traits.has_values
    return lambda rng: Rule(memory=memory, draws=random_state(rng), in_turn=in_turn)


def _period(forecast: Forecast) -> float:
    """Return the mean duration, or 0 if the first job is to tell it."""
    if not forecast.traits.has_returns:
        return np.inf
    if forecast.steady is not None:
        return forecast.steady.duration
    if forecast.history is not None:
        durations = forecast.sample.duration
        if (finite := durations[durations < np.inf]).any():
            return float(finite.mean())
    if not forecast.traits.knows_duration:
        raise Skip("needs the length of a job, from requests.known or from earlier periods")
    return 0.0


@lean_kernel
def best_reranked(offers: Table, view: View) -> int:
    memory, discount = view.memory, view.memory[_DISCOUNTS:]
    if memory[_PERIOD] == 0:
        memory[_PERIOD] = offers[0].duration
    turn = np.floor(view.moment[0].time / memory[_PERIOD])
    if turn != memory[_TURN]:
        memory[_TURN] = turn
        for j in range(len(discount)):
            discount[j] = -np.expm1(uniform(view.draws) - 1)
    return best_discounted(offers, view, discount)


PERIODIC_RERANKING = Dispatcher(
    name="PeriodicReranking",
    summary="works as PerturbedGreedy does, but draws new discounts once in each job's length",
    short_name="reranking",
    plan=plan,
    choose=best_reranked,
    source="after Udwani 2022",
    uses_values=True,
    complexity=Complexity.RUNNING_COUNTS,
)
