"""ExponentialAveraging: under free disposal, charge each vertex an average of what it keeps.

The average weighs the least kept value most, so the charge rises towards the next to be dropped.
"""

from numpy.random import Generator

from matchbench.algorithms.protocol import Algorithm, Complexity, Forecast, Plan, Shortlisted
from matchbench.algorithms.rules.thresholds import by_threshold
from matchbench.algorithms.rules.value_rules import market_of
from matchbench.core.graph import FREE_DISPOSAL, VALUE


def prepare(forecast: Forecast, rng: Generator) -> Plan:
    graph, market = forecast.graph, market_of(forecast.graph)
    return lambda trial: by_threshold(graph, market, trial, averaged=True)


EXPONENTIAL_AVERAGING = Algorithm(
    name="ExponentialAveraging",
    summary="takes the resource where the arrival most outdoes those that it already holds",
    prepare=prepare,
    model="adversarial",
    cost="d an arrival, and a capacity a match",
    complexity=Complexity.RUNNING_COUNTS,
    source="Feldman, Korula, Mirrokni, Muthukrishnan, Pál 2009",
    supplies="capacities",
    uses_values=True,
    shortlisted=Shortlisted(frozenset({VALUE, FREE_DISPOSAL})),
)
