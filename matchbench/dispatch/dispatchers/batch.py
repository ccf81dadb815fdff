"""Batch: let requests gather, and at regular times make a best matching of all who are present."""

from numpy.random import Generator

from matchbench.algorithms.protocol import Complexity, Option
from matchbench.dispatch.engine.view import Table, View
from matchbench.dispatch.forecast import Forecast, require_patience
from matchbench.dispatch.protocol import Dispatcher, Plan, Rule
from matchbench.dispatch.rules import best_matching
from matchbench.support.arrays import Longs


def plan(forecast: Forecast, rng: Generator, every: float) -> Plan:
    require_patience(forecast)
    return lambda rng: Rule(events=(), every=every)


def match_all(offers: Table, view: View, details: object) -> Longs:
    return best_matching(offers, view)


BATCH = Dispatcher(
    name="Batch",
    summary="waits, and at regular times pairs everyone who is present in the best way",
    plan=plan,
    choose=match_all,
    cost="one matching a batch",
    source="after Ashlagi, Burq, Dutta, Jaillet, Saberi, Sholley 2019",
    uses_values=True,
    options={"every": Option(30.0, meaning="the seconds between batches")},
    suits=lambda traits: traits.can_wait,
    complexity=Complexity.SOLVED_FORECAST,
)
