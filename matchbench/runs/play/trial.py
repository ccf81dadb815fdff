"""Playing one trial: a type graph, its arrivals, OPT, and every algorithm on those arrivals."""

import time
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from functools import cached_property, partial
from typing import TYPE_CHECKING

from matchbench.algorithms.catalogue import Variant
from matchbench.algorithms.protocol import Forecast
from matchbench.algorithms.scoring import Score, score
from matchbench.algorithms.solvers.optimum import optimum
from matchbench.algorithms.supply import full_supply
from matchbench.core.graph import COUNT
from matchbench.runs.play.job import Job, Setting
from matchbench.runs.play.preparing import Preparation, check_forecast, ms_since
from matchbench.runs.play.steps import MATCHING, PREPARING, Failure, Step, Steps, within_optimum
from matchbench.runs.play.warm_up import warm_up_all
from matchbench.store.records import Outcome, Trial
from matchbench.support.arrays import Ints
from matchbench.support.errors import MatchbenchError
from matchbench.support.threads import side_by_side, using_cores

if TYPE_CHECKING:
    from matchbench.runs.play.timed_trial import TimedPlayer

_WORTH_THREADS = 200_000  # edges; below this, waiting for the GIL would show in the timings


class Player:
    """Plays a job's trials. A fixed graph and its plans are kept while the point stays the same."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._setting: Setting | None = None
        self._preparations: dict[str, Preparation] = {}
        self._unprepared: dict[str, tuple[int | None, Failure]] = {}  # with the block it failed in
        self._steps = Steps.of(job.timeout)

    @property
    def is_fixed(self) -> bool:
        """Whether the last trial's forecast serves its whole point."""
        return self._setting is not None and self._setting.shares_forecast

    def play(
        self,
        point: int,
        trial: int,
        failures: Mapping[Step, Failure] | None = None,
        announce: Callable[[Step | None], None] | None = None,
        cores: int = 1,
    ) -> Trial:
        """Play one trial of a point.

        Steps in `failures` are not tried, and `announce` hears of each step's start and end. A
        large trial uses all its `cores`, unless its steps must be watched one by one.
        """
        self._steps = Steps.of(self._job.timeout, failures, announce)
        if self._job.points[point].timed:
            self._setting = None
            return self._timed_player.play(point, trial, self._steps)
        setting = self._setting_of(point)
        forecast, arrivals = setting.instance(trial)
        graph = forecast.graph
        warm_up_all(setting.variants, forecast)
        # A plain form and its (g) form are one task, as they share their preprocessing.
        forms: dict[str, list[Variant]] = {}
        for variant in sorted(setting.variants, key=_slowest_first):
            forms.setdefault(variant.plain_label, []).append(variant)
        found: dict[str, Outcome] = {}
        optima: list[tuple[Score, float]] = []

        def play_forms(variants: list[Variant]) -> None:
            for variant in variants:
                found[variant.label] = self._outcome(setting, variant, forecast, arrivals, trial)

        def solve() -> None:
            began = time.perf_counter()
            best = optimum(graph, arrivals, forecast.conventions.own_simplex)
            optima.append((best, ms_since(began)))

        own = [each for each in forms.values() if not each[0].algorithm.compiled]
        tasks: list[Callable[[], None]] = [
            partial(play_forms, each) for each in forms.values() if each not in own
        ]
        spread = cores > 1 and announce is None and graph.n_edges >= _WORTH_THREADS
        with using_cores(cores) if spread else nullcontext():
            side_by_side([*tasks, solve])
        for each in own:  # users' code need not be safe among threads
            play_forms(each)
        [(opt, opt_ms)], outcomes = optima, [found[each.label] for each in setting.variants]
        outcomes = within_optimum(outcomes, opt.value)
        if not setting.shares_forecast:
            self._forget_plans()
        shape = graph.n_online, graph.n_offline, graph.n_edges, len(arrivals)
        opt_value = None if graph.objective == COUNT else opt.value
        market = graph.objective, opt_value, graph.total_supply
        return Trial(
            point,
            trial,
            graph.structure_hash,
            *shape,
            opt.matched,
            opt_ms,
            *market,
            outcomes=outcomes,
        )

    def get_ready(self, point: int) -> None:
        """Load what the point's trials will run, without playing any."""
        if self._job.points[point].timed:
            self._timed_player.get_ready(point)
        else:
            setting = self._setting_of(point)
            warm_up_all(setting.variants, setting.instance(0)[0])

    @cached_property
    def _timed_player(self) -> "TimedPlayer":
        from matchbench.runs.play.timed_trial import TimedPlayer  # which other workers never load

        return TimedPlayer(self._job)

    def _setting_of(self, point: int) -> Setting:
        if self._setting is None or self._setting.point.point != point:
            self._setting = Setting(self._job, point)
            self._forget_plans()
        return self._setting

    def _forget_plans(self) -> None:
        self._preparations.clear()
        self._unprepared.clear()

    def _outcome(
        self, setting: Setting, variant: Variant, forecast: Forecast, arrivals: Ints, trial: int
    ) -> Outcome:
        prepared = self._prepared(setting, variant, forecast, trial)
        if isinstance(prepared, Failure):
            return Outcome(variant.label, prepared.status, message=prepared.message)
        plan, rng = prepared.plan, setting.streams.choices(trial, variant.plain_label)
        assert plan is not None
        supply, times = full_supply(forecast.graph), setting.times(trial)
        played = self._steps.timed(
            Step(MATCHING, variant.label), lambda: variant.start(plan, supply, rng, times)(arrivals)
        )
        if isinstance(played, Failure):
            return Outcome(variant.label, played.status, message=played.message)
        block = setting.block(trial) if prepared.is_random and setting.point.blocks else None
        matching, online_ms = played
        try:
            matched, value = score(forecast.graph, arrivals, matching)
        except MatchbenchError as fault:
            return Outcome(variant.label, "failed", message=str(fault))
        earned = None if forecast.graph.objective == COUNT else value
        return Outcome(variant.label, "ok", matched, prepared.ms, online_ms, None, block, earned)

    def _prepared(
        self, setting: Setting, variant: Variant, forecast: Forecast, trial: int
    ) -> Preparation | Failure:
        """Get the trial's plan. A failed one is tried again next block, unless it timed out."""
        shared, block = variant.plain_label, setting.block(trial)
        if shared in self._unprepared:
            failed_in, failure = self._unprepared[shared]
            if failed_in == block or failure.status == "timeout":
                return failure
        if shared not in self._preparations:
            self._preparations[shared] = Preparation(variant, forecast)
        if (preparation := self._preparations[shared]).serves(block):
            return preparation

        def draw() -> None:
            check_forecast(variant, setting.model)
            preparation.draw(block, setting.preparation(variant, trial))

        if isinstance(drawn := self._steps.timed(Step(PREPARING, shared), draw), Failure):
            self._unprepared[shared] = block, drawn
            return drawn
        return preparation


def _slowest_first(variant: Variant) -> tuple[bool, bool]:
    """Order the algorithms: an LP uses one thread, so it starts first, and then any samples."""
    return not variant.needs.lp, not variant.needs.samples
