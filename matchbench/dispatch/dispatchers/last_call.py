"""LastCall: decide nothing until a request or a resource is about to leave."""

from numpy.random import Generator

from matchbench.algorithms.protocol import Complexity, Skip
from matchbench.dispatch.engine import view as events
from matchbench.dispatch.engine.view import Table, View
from matchbench.dispatch.forecast import Forecast, require_patience
from matchbench.dispatch.protocol import Dispatcher, Plan, Rule
from matchbench.dispatch.rules import best_matching_where_due
from matchbench.support.arrays import Longs


def plan(forecast: Forecast, rng: Generator) -> Plan:
    require_patience(forecast)
    if not forecast.traits.knows_deadline:
        raise Skip("acts just before each deadline, and these are not in requests.known")
    return lambda rng: Rule(events=(events.LAST_CALL,))


def match_leavers(offers: Table, view: View, details: object) -> Longs:
    return best_matching_where_due(offers, view, offers["is_leaving"])


LAST_CALL = Dispatcher(
    name="LastCall",
    summary="waits until someone is about to leave, then pairs them as is best for all present",
    plan=plan,
    choose=match_leavers,
    cost="one matching a deadline or shift end",
    source="folklore",
    uses_values=True,
    suits=lambda traits: traits.can_wait and traits.knows_deadline,
    complexity=Complexity.HEAVY_SOLVING,
)
