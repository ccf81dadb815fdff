"""All that a dispatcher knows before a trial: the kind of scenario, and the demand to expect."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from matchbench.algorithms.clock.rhythm import Rhythm, learn_rhythm, starts_with_arrivals
from matchbench.algorithms.protocol import Skip
from matchbench.core.graph import TypeGraph
from matchbench.core.scenario import DAY, DEADLINE, DURATION, Resources, Scenario
from matchbench.dispatch.blocks import blocks, each_pair
from matchbench.dispatch.roster import expanded
from matchbench.support.arrays import Floats, Longs

_MOST_REQUESTS, _MOST_PAIRS = 50_000, 5_000_000  # that are looked at, the latest of the history


class Traits(NamedTuple):
    """What kind of scenario it is. A back-test takes these from the whole, not from one period."""

    has_values: bool
    has_costs: bool
    has_returns: bool
    can_wait: bool
    knows_duration: bool
    knows_deadline: bool

    @classmethod
    def of(cls, scenario: Scenario) -> Traits:
        requests, pairs = scenario.requests, scenario.pairs
        has_durations = requests.duration is not None or (pairs is not None and pairs.has_durations)
        return cls(
            scenario.has_values,
            scenario.has_costs,
            scenario.has_returns,
            requests.can_wait,
            DURATION in requests.known or not has_durations,
            DEADLINE in requests.known or requests.deadline is None,
        )


class Steady(NamedTuple):
    """Demand that is known exactly, and is the same at every hour, as under the parameter load."""

    graph: TypeGraph
    rates: Floats  # the expected number of requests of each type in a trial
    seconds: float  # the expected length of a trial
    duration: float  # the mean length of a job
    patience: float = 0.0  # of every request


class Sample(NamedTuple):
    """The latest requests of a history, and each of their eligible pairs."""

    scenario: Scenario
    request: Longs
    resource: Longs
    value: Floats
    duration: Floats
    cost: Floats  # 0 where pairs have no costs


@dataclass(frozen=True, eq=False)
class Forecast:
    """What a plan is made from. It holds no request of the trial itself.

    Attributes:
        resources: Without their shifts, which are seen only as they start.
        history: The requests of earlier periods, if there are any.
        steady: The law that requests are drawn from, if there is one.
        is_flat: The `rhythm` is to take every hour and every day to be alike.
        period: When the trial starts and ends, if it is a period of a back-test by time.
    """

    traits: Traits
    resources: Resources
    type_labels: tuple[str, ...]
    history: Scenario | None = None
    steady: Steady | None = None
    is_flat: bool = False
    period: tuple[float, float] | None = None

    @classmethod
    def of(
        cls, scenario: Scenario, history: Scenario | None = None, steady: Steady | None = None
    ) -> Forecast:
        """Make the forecast for any part of a scenario, such as `history=scenario.part(0, 500)`."""
        resources = replace(scenario.resources, shifts=None)
        history = history if history is not None and len(history.requests) else None
        return cls(Traits.of(scenario), resources, scenario.requests.type_labels, history, steady)

    @cached_property
    def rhythm(self) -> Rhythm:
        """The rates by time of day and kind of day. Requests without types are one type."""
        requests = self._learned_from().requests
        time, n_types = requests.time, max(len(self.type_labels), 1)
        types = np.zeros(len(time), np.int32) if requests.type is None else requests.type
        days = starts_with_arrivals(time, 0.0, DAY)  # as in a back-test, empty days are left out
        end = time[-1] + max((time[-1] - time[0]) / len(time), 1.0)
        return learn_rhythm(
            time, types, n_types, days.clip(time[0]), (days + DAY).clip(None, end), self.is_flat
        )

    def _learned_from(self) -> Scenario:
        if self.history is None:
            raise Skip("needs a forecast, and train=0 leaves nothing to learn one from")
        return self.history

    @cached_property
    def sample(self) -> Sample:
        history = self._learned_from()
        n = len(history.requests)
        most = min(_MOST_REQUESTS, _MOST_PAIRS // max(len(self.resources), 1))
        latest, parts, first = history.part(max(n - max(most, 1), 0), n), [], 0
        for arrivals in blocks(latest, everyone=True):
            request, *rest = each_pair(arrivals)
            cost = np.zeros(len(request))
            if arrivals.pair_cost.size:
                rows = arrivals.indptr[arrivals.row], arrivals.indptr[arrivals.row + 1]
                cost = arrivals.pair_cost[expanded(*rows)[1]]
            parts.append((request + first, *rest, cost))
            first += len(arrivals.time)
        return Sample(latest, *map(np.concatenate, zip(*parts, strict=True)))


def require_patience(forecast: Forecast) -> None:
    """Skip a dispatcher that makes requests wait, if these cannot."""
    if not forecast.traits.can_wait:
        raise Skip("makes requests wait, and these cannot; give them patience")
