"""The trials of one point, planned as a run would plan them but with nothing stored."""

import os
from collections.abc import Iterable
from typing import Any

from numpy.random import Generator

from matchbench.core.graph import TypeGraph
from matchbench.ingest import stored_graphs
from matchbench.ingest.families import families
from matchbench.ingest.families.model import Family
from matchbench.ingest.options import ReadOptions
from matchbench.ingest.scenarios.definition import is_scenario
from matchbench.runs.design.experiment import Experiment, Sweep, whole
from matchbench.runs.design.research_options import EnvironmentOptions
from matchbench.runs.environment.episode import Episode
from matchbench.runs.environment.static_episode import StaticEpisode
from matchbench.runs.execute.planning import add_sweep
from matchbench.runs.play.job import Job, Setting
from matchbench.runs.plugins import load_plugins
from matchbench.store import graphs
from matchbench.store.database import Database
from matchbench.store.records import StoredGraph, StoredScenario
from matchbench.support.errors import MatchbenchError, unknown

_LEAST_WAITING = 64  # options that there is room for, where requests wait


class Trials:
    """Makes the episode of any seed and trial."""

    def __init__(self, db: Database, target: Any, options: EnvironmentOptions) -> None:
        own = [target] if isinstance(target, Family) else []
        self._job = job = Job(0, None, load_plugins([*options.plugins, *own]))
        if not isinstance(source := _source(db, job, target), Family):
            job.keep(source)
        name = target if isinstance(target, str) else "the target"
        sweep = Sweep(
            target=name, params=options.params or {}, algorithms="greedy", arrivals=options.traffic
        )
        add_sweep(job, source, sweep, Experiment(sweeps=[sweep]))
        if len(job.points) > 1:
            raise MatchbenchError("An environment is one point, so give each parameter one value.")
        [self._point], self._asking = job.points, (options.every, options.when)
        if not self._point.timed and self._asking != (None, None):
            raise MatchbenchError("`every` and `when` need a scenario, or the parameter load.")
        self.periods = job.arrival_models[self._point.arrival_model].periods
        self.use_seed(options.seed)

    @property
    def seed(self) -> int:
        return self._job.seed

    def use_seed(self, seed: int) -> None:
        self._job.seed = whole("seed", seed, 0, 2**63 - 1)
        if self._point.timed:
            from matchbench.runs.play.timed_setting import timed_setting  # slow to load

            self._setting: Any = timed_setting(self._job, self._point)
        else:
            self._setting = Setting(self._job, 0)

    def episode(self, trial: int, width: int) -> tuple[Episode, Any]:
        """Start a trial. Returns it, and the forecast that an algorithm would be given."""
        if not self._point.timed:
            forecast, arrivals = self._setting.instance(trial)
            is_hidden = self._setting.hides_future
            return StaticEpisode(
                forecast, arrivals, is_hidden, width
            ), None if is_hidden else forecast
        from matchbench.dispatch.plugins.timed import user_dispatcher
        from matchbench.runs.environment.timed_episode import TimedEpisode

        scenario, forecast, *_ = self._setting.instance(trial)
        asked, rng = user_dispatcher("The agent", _passes, None, *self._asking), self.rng(0, "")
        rule = asked.plan(forecast, rng)(rng)
        return TimedEpisode(scenario, forecast.traits, rule, width), forecast

    def rng(self, trial: int, algorithm: str) -> Generator:
        rng: Generator = self._setting.streams.choices(trial, algorithm)
        return rng

    def usual_width(self) -> int:
        """Return how many options a decision can have, or where requests wait, usually has."""
        if not self._point.timed:
            graph = self._setting.instance(0)[0].graph
            is_known = self._setting.is_fixed and not self._setting.hides_future
            return max(_most_neighbours(graph) if is_known else graph.n_offline, 1)
        forecast = self._setting.instance(0).forecast
        is_known = forecast.steady and self._setting.shares_forecast
        most = _most_neighbours(forecast.steady.graph) if is_known else len(forecast.resources)
        return max(most, _LEAST_WAITING if forecast.traits.can_wait else 1)


def _most_neighbours(graph: TypeGraph) -> int:
    return int(graph.online_degrees.max(initial=0))


def _source(db: Database, job: Job, target: Any) -> Family | StoredGraph | StoredScenario:
    """Find what a target stands for. The database is read only if it exists and has that name."""
    if isinstance(target, Family):
        return target
    stored = graphs.names(db) if isinstance(target, str) else []
    if isinstance(target, str) and target in stored:
        return graphs.load(db, graphs.find(db, target)["graph_id"])
    if is_scenario(target):
        from matchbench.ingest.scenarios.storing import read_and_preview

        return read_and_preview(target, ReadOptions())[0]
    if isinstance(target, str | os.PathLike):
        known = families(job.plugins.families)
        if (family := known.get(str(target).lower())) is None:
            raise unknown("graph or family", str(target), [*stored, *known])
        return family
    graph, origin = stored_graphs.from_memory(target, ReadOptions())
    return StoredGraph(0, graph, "none", tuple(origin.details.get("headings", ())))


def _passes(offers: Iterable[Any]) -> None:
    """Stand in for the agent, whose answers come through `step`."""
