"""One timed point of a job: the source of its scenarios, forecasts and random streams."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from matchbench.core.scenario import ListedPairs, Scenario
from matchbench.dispatch import catalogue
from matchbench.dispatch.forecast import Forecast
from matchbench.dispatch.generating import (
    MEAN_DURATION,
    draw_scenario,
    steady_demand,
    with_capacity,
    with_patience,
)
from matchbench.ingest.scenarios.assembly import clock_of, scenario_of
from matchbench.ingest.scenarios.clock import Clock
from matchbench.runs.arrivals.scenario_periods import span_of
from matchbench.runs.design.timed_parameters import DURATION, LOAD, PATIENCE
from matchbench.runs.play.job import SWEEP_PARAMETERS, Job, Setting
from matchbench.runs.play.seeds import Streams
from matchbench.store.records import SCENARIO, Point, StoredScenario
from matchbench.support.arrays import Longs
from matchbench.support.errors import MatchbenchError

MOST_TYPES = 200  # of request, for which results are also kept by type


class Instance(NamedTuple):
    """What one trial plays, and what dispatchers are told before it."""

    scenario: Scenario
    forecast: Forecast
    fingerprint: str  # of the stored scenario, or of the type graph
    edges: int | None = None  # of the type graph
    rows: Longs | None = None  # for each request, its position in the user's table


class TimedSetting(NamedTuple):
    point: Point
    streams: Streams
    clock: Clock | None  # None where times are generated, and mean no hour of the day
    instance: Callable[[int], Instance]  # of the trial with this number
    shares_forecast: bool  # all its trials have the same one

    def variants(self, job: Job) -> list[catalogue.Variant]:
        selected = catalogue.select(self.point.algorithms, job.plugins.algorithms)
        others = {*self.streams.params, *SWEEP_PARAMETERS}
        options = {key: value for key, value in self.point.params.items() if key not in others}
        return [variant.at(options) for variant in selected]


def timed_setting(job: Job, point: Point) -> TimedSetting:
    if point.graph_id in job.scenarios:
        return _replayed(job, point, job.scenarios[point.graph_id])
    return _generated(job, point)


def _replayed(job: Job, point: Point, stored: StoredScenario) -> TimedSetting:
    whole, clock, params = scenario_of(stored), clock_of(stored), point.params
    for key in params.keys() & SWEEP_PARAMETERS.keys() - {"capacity"}:
        raise MatchbenchError(f"A scenario replays its own requests, so {key} cannot apply.")
    if "capacity" in params:
        whole = with_capacity(whole, params["capacity"])
    if PATIENCE in params:
        whole = with_patience(whole, params[PATIENCE])
    whole = clock.fitted(whole)
    model, rows = job.arrival_models[point.arrival_model], stored.tables["arrivals"]["row"]

    def instance(trial: int) -> Instance:
        _, first, end, _ = model.traffic.periods[trial if model.periods else 0]
        forecast = Forecast.of(whole, whole.part(0, first) if model.has_forecast else None)
        period = span_of(model.traffic, trial, clock)
        forecast = replace(forecast, is_flat=model.traffic.is_flat, period=period)
        own_rows = rows[first:end].to_numpy()
        return Instance(whole.part(first, end), forecast, stored.content_hash, None, own_rows)

    # The streams owe nothing to the tables, so that no decision depends on a later row.
    return TimedSetting(point, Streams(job.seed, SCENARIO, {}), clock, instance, not model.periods)


def _generated(job: Job, point: Point) -> TimedSetting:
    """Give times and durations to the arrivals that the point would have without its load."""
    static = Setting(replace(job, points=[point._replace(algorithms=["SimpleGreedy"])]), 0)
    params = {key: value for key, value in point.params.items() if key not in static.streams.params}

    def instance(trial: int) -> Instance:
        expected, types = static.instance(trial)
        graph, duration = expected.graph, params.get(DURATION, MEAN_DURATION)
        steady = steady_demand(graph, expected.rates, params[LOAD], duration)
        steady = steady._replace(patience=params.get(PATIENCE, 0.0))
        if not len(types):
            raise MatchbenchError("The parameter load needs at least one arrival in a trial.")
        actual = steady._replace(rates=np.bincount(types, minlength=graph.n_online).astype(float))
        [rng] = static.streams.arrivals(trial).spawn(1)
        drawn = draw_scenario(actual, rng, params.get(PATIENCE))
        requests = replace(drawn.requests, type=types)
        scenario = replace(drawn, requests=requests, pairs=ListedPairs.by_type(graph, types))
        forecast = Forecast.of(scenario, steady=steady)
        return Instance(scenario, forecast, graph.structure_hash, graph.n_edges)

    return TimedSetting(point, static.streams, None, instance, static.shares_forecast)
