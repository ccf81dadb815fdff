"""BayesSelector: solve the fluid LP again at each arrival, and do what it does most with the type.

That is the type's largest x, or passing if more of the type is left unmatched than that.
"""

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.clock.today import new_tally
from matchbench.algorithms.protocol import (
    Algorithm,
    Complexity,
    Forecast,
    Matcher,
    Plan,
    Skip,
    TrialStart,
)
from matchbench.algorithms.rules.neighbour_rules import new_clock
from matchbench.algorithms.solvers.fluid import fluid_solver
from matchbench.algorithms.supply import UNMATCHED, take
from matchbench.support.arrays import Floats, Ints

_MOST_WORK = 50_000_000  # edges × arrivals
_DIGITS = 5  # of x, so that the solvers' noise breaks no tie


def prepare(forecast: Forecast, rng: Generator) -> Plan:
    if (work := forecast.graph.n_edges * forecast.horizon) > _MOST_WORK:
        raise Skip(f"too slow here: edges × arrivals is {work:.1e}, over {_MOST_WORK:.0e}")
    return lambda trial: _matcher(forecast, trial)


def _matcher(forecast: Forecast, trial: TrialStart) -> Matcher:
    graph, horizon, timetable = forecast.graph, max(forecast.horizon, 1), forecast.timetable
    supply, clock = trial.supply, new_clock(trial)
    solver = fluid_solver(graph, forecast.rates)
    tally = new_tally() if timetable is None else trial.changing("tally", new_tally())

    def from_now_on(i: int, time: float) -> Floats:
        """Count the arrivals to plan for. This one has come, however rare its type."""
        if timetable is None:
            expected = forecast.rates * (max(horizon + 1 - int(clock[0]), 1) / horizon)
            expected[i] = max(expected[i], 1.0)
        else:
            expected = timetable.to_come(time, tally)
            expected[i] += 1
        return expected

    def decide(i: int, time: float) -> int:
        clock[0] += 1
        if timetable is not None:
            timetable.note(tally, np.array([time]))
        edges = slice(graph.indptr[i], graph.indptr[i + 1])
        is_open = supply.open_among(graph, edges)
        if not is_open.any():
            return UNMATCHED
        expected = from_now_on(i, time)
        x = np.where(is_open, solver.solve(expected, supply.room).x[edges], 0.0).round(_DIGITS)
        if x.max() < round(expected[i] - x.sum(), _DIGITS - 1) or not x.any():
            return UNMATCHED
        return take(supply, graph.indices, edges.start + int(x.argmax()))

    def match(arrivals: Ints) -> Ints:
        times = trial.times() if trial.times else np.zeros(len(arrivals))
        return np.fromiter(map(decide, arrivals.tolist(), times.tolist()), np.int32, len(arrivals))

    return match


BAYES_SELECTOR = Algorithm(
    name="BayesSelector",
    summary="makes the best plan for what is left at every arrival, and follows it",
    prepare=prepare,
    model="known i.i.d.",
    cost="a fluid LP an arrival",
    complexity=Complexity.HEAVY_SOLVING,
    source="Vera, Banerjee",
    supplies="budgets",
    uses_values=True,
    reads_clock=True,
)
