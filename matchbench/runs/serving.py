"""Serving real arrivals one at a time."""

import logging
import os
import pickle
import threading
from array import array
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import cloudpickle
import numpy as np

from matchbench.algorithms.adapters.user import Referee, user_algorithm
from matchbench.algorithms.catalogue import Variant, select
from matchbench.algorithms.checkpoints import Checkpoint, checkpoint_of, restore
from matchbench.algorithms.protocol import Conventions, Forecast, Plan, Skip, TrialStart
from matchbench.algorithms.scoring import audited
from matchbench.algorithms.size import Size
from matchbench.algorithms.supply import full_supply
from matchbench.core.graph import TypeGraph
from matchbench.runs.arrivals.models import ArrivalModel
from matchbench.runs.arrivals.schedule import Schedule, time_on_the_wall
from matchbench.runs.design.experiment import DEFAULT_BLOCKS, whole
from matchbench.runs.play.blocks import block_of
from matchbench.runs.play.job import SWEEP_PARAMETERS, graph_streams
from matchbench.runs.play.markets import MARKET_PARAMETERS, objective_with, with_market
from matchbench.runs.play.preparing import Preparation, check_forecast
from matchbench.runs.play.released_rules import FLAT_CONVENTIONS, FORMAT_2_CONVENTIONS
from matchbench.runs.play.work import check_work
from matchbench.runs.released_policies import saved_trial_of_version_1
from matchbench.support.errors import MatchbenchError, unknown
from matchbench.support.limits import Limits

log = logging.getLogger("matchbench")

_PARAMETERS = ("horizon", *MARKET_PARAMETERS)
_LEAST_HISTORY = 100_000  # arrivals between checkpoints, on a graph of fewer edges than this


class Policy:
    """An online algorithm that is ready to serve real arrivals. `policy` makes one.

    Threads may share it. It can be pickled at any moment, and the copy goes on from there. The
    pickle holds the arrivals since the last reset, which the copy plays again. So that those do
    not pile up, a checkpoint of the algorithm's state takes their place from time to time.

    Examples:
        >>> import pickle
        >>> graph = matchbench.TypeGraph.from_pairs([("news", "ad1"), ("news", "ad2")])
        >>> policy = matchbench.policy(graph, "greedy")
        >>> policy.match("news")
        'ad1'
        >>> copy = pickle.loads(pickle.dumps(policy))
        >>> copy.match("news"), copy.match("news")
        ('ad2', None)
        >>> copy.reset()
        >>> copy.match("news")
        'ad1'
    """

    _played_by: int | None  # the process that played the history; None in the middle of a match

    def __init__(
        self,
        graph: TypeGraph,
        variant: Variant,
        model: ArrivalModel,
        given: Mapping[str, Any],
        seed: int,
        trial: int,
    ) -> None:
        if not variant.algorithm.online:
            raise MatchbenchError(f"{variant.label} reads all arrivals first, so it cannot serve.")
        for key in given.keys() - set(_PARAMETERS):
            raise unknown("parameter of a policy", key, _PARAMETERS)
        params = {key: SWEEP_PARAMETERS[key].checked(key, value) for key, value in given.items()}
        seed = whole("seed", seed, 0, 2**63 - 1)
        objective_with(graph.objective, graph.values is not None, params)
        graph = with_market(graph, params, graph_streams(seed, graph).values(None))
        rates = model.rates(graph.n_online, params, 0)
        # Its arrivals come one at a time, so only preparing is work done at once.
        size = Size.of(graph, rates)._replace(instance_edges=0)
        check_work([variant], size, Limits.from_environment())
        try:
            check_forecast(variant, model)
        except Skip as reason:
            raise variant.refusal(reason) from None
        schedule = model.schedule if variant.algorithm.reads_clock else None
        if schedule is not None and "horizon" in params:
            schedule = schedule.scaled(rates.sum() / model.rates(graph.n_online, {}, 0).sum())
        conventions = FLAT_CONVENTIONS if model.traffic.is_flat else Conventions()
        conventions = conventions._replace(spread_refreshes=True)
        self._begin(Forecast(graph, rates, conventions), schedule, variant, seed, trial)

    def _begin(
        self, forecast: Forecast, schedule: Schedule | None, variant: Variant, seed: int, trial: int
    ) -> None:
        self._schedule = schedule
        graph, self._forecast, self._variant = forecast.graph, forecast, variant
        self._streams, self._turn = graph_streams(seed, graph), threading.Lock()
        self._types = {label: at for at, label in enumerate(graph.online_labels)}
        self._answers = (*graph.offline_labels, None)  # UNMATCHED is the last
        self._flat_preparation = Preparation(variant, forecast)
        self._by_period: dict[float, Preparation] = {}  # by start: the latest, and the next
        self._latest_period = schedule.origin if schedule else 0.0
        self._arrival, self._when = np.zeros(1, dtype=np.int32), np.zeros(1)
        self._most_history = max(_LEAST_HISTORY, graph.n_edges + graph.n_offline)
        self._opened_at: float | None = None  # the time of the first arrival, if it had one
        self._last_opened_at: float | None = None  # likewise, of the period before
        self.reset(trial)

    def reset(self, trial: int = 0) -> None:
        """Start a new period, in which every offline vertex has all its room back.

        Args:
            trial: The trial whose random choices the policy makes from now on, counted from 0.
        """
        trial = whole("trial", trial, 0, 2**31)
        with self._turn:
            self._preparation, self._is_fresh = self._flat_preparation, True
            if self._opened_at is not None:
                self._last_opened_at, self._opened_at = self._opened_at, None
            self._start(trial, None)
            if self._schedule is not None and self._variant.algorithm.compiled:
                # The next period is planned now, so that its first arrival need not wait for that.
                self._plan(self._preparation_at(self._latest_period + self._schedule.length), trial)

    def match(self, label: object, time: Any = None) -> str | None:
        """Decide on one arrival, and take the room that it uses.

        Args:
            label: The label of the arrival's type.
            time: When it came: a datetime, ISO text or seconds since 1970. With it, a policy that
                was made from a log and a `window` plans for the rest of the period in which the
                first arrival since `reset` falls. Give it for every arrival of a period, or none.

        Returns:
            The label of the offline vertex that it gets, or None if it gets none.

        Raises:
            MatchbenchError: The graph has no type with this label.
        """
        if (online := self._types.get(str(label))) is None:
            raise MatchbenchError(f"{label!r} is not a type of the graph.")
        seconds = None if time is None else time_on_the_wall(time, self._schedule)
        with self._turn:
            if self._schedule is not None:
                self._move_clock(seconds)
            if len(self._arrivals) >= self._most_history or self._played_by != os.getpid():
                self._take_checkpoint()
            self._arrival[0], process, self._played_by = online, self._played_by, None
            choice = self._matcher(self._arrival).item()
            self._arrivals.append(online)
            self._decisions.append(choice)
            if self._opened_at is not None:
                self._times.append(self._when[0])
            self._played_by = process
        return self._answers[choice]

    def _move_clock(self, time: float | None) -> None:
        """Go on to an arrival's time. Threads may report out of turn, so it never goes back."""
        assert self._schedule is not None
        if self._is_fresh and time is not None:
            self._open_period(self._schedule.opening(time, self._last_opened_at))
        elif (time is None) != (self._opened_at is None):
            raise MatchbenchError(
                f"The first arrival since the last reset had {'a' if time is None else 'no'} time. "
                "Give the time of every arrival, or of none, until the next `reset`."
            )
        self._is_fresh = False
        if time is not None:
            self._when[0] = max(self._when[0], time)

    def _open_period(self, time: float) -> None:
        assert self._schedule is not None
        self._preparation = self._preparation_at(time)
        self._latest_period = self._schedule.start_of(time)
        self._by_period = {self._latest_period: self._preparation}
        self._opened_at = self._when[0] = time
        self._start(self._trial, None)

    def _preparation_at(self, time: float) -> Preparation:
        assert self._schedule is not None
        if (start := self._schedule.start_of(time)) not in self._by_period:
            conventions = self._forecast.conventions._replace(temper_prices=True)
            timetable = self._schedule.timetable(time)
            forecast = replace(self._forecast, timetable=timetable, conventions=conventions)
            self._by_period[start] = Preparation(self._variant, forecast)
        return self._by_period[start]

    def _take_checkpoint(self) -> None:
        """Go on from a checkpoint, exactly as a copy that loads it will.

        This is also due after a fork, which leaves a solver behind, and after a match that was cut
        short: playing the history again would not lead to the same state then.
        """
        if isinstance(self._matcher, Referee):  # it is saved whole, and needs no history
            self._forget_history()
        else:
            self._start(self._trial, checkpoint_of(self._playing))

    def _forget_history(self) -> None:
        self._arrivals, self._decisions, self._times = array("i"), array("i"), array("d")
        self._played_by = os.getpid()

    def _plan(self, preparation: Preparation, trial: int) -> Plan:
        block = block_of(trial, DEFAULT_BLOCKS)
        if preparation.plan is not None and preparation.serves(block):
            return preparation.plan
        rng = self._streams.shared_preparation(block, self._variant.plain_label)
        try:
            return preparation.draw(block, rng)
        except Skip as reason:
            raise self._variant.refusal(reason) from None

    def _start(self, trial: int, checkpoint: Checkpoint | None) -> None:
        variant, plan = self._variant, self._plan(self._preparation, trial)
        rng = self._streams.choices(trial, variant.plain_label)
        playing = TrialStart(full_supply(self._forecast.graph), rng, variant.greedy, state={})
        if self._opened_at is not None:
            playing = playing._replace(times=lambda: self._when)
        matcher = plan(playing)
        if checkpoint is not None:
            restore(playing, checkpoint)
        self._matcher, self._playing = matcher, playing
        self._trial, self._checkpoint = trial, checkpoint
        self._forget_history()

    def __getstate__(self) -> dict[str, Any]:
        """Save plain data only, so that every later release can load it."""
        with self._turn:
            if self._played_by is None:
                self._take_checkpoint()
            state = {
                "forecast": (self._forecast.graph, self._forecast.rates),
                "label": self._variant.label,
                "seed": self._streams.seed,
                "trial": self._trial,
                "checkpoint": self._checkpoint,
                "history": (self._arrivals[:], self._decisions[:]),
                "conventions": self._forecast.conventions._asdict(),
                "schedule": self._schedule and self._schedule.saved(),
                "clock": (self._is_fresh, self._opened_at, float(self._when[0]), self._times[:]),
                "last_opened_at": self._last_opened_at,
            }
            if isinstance(self._matcher, Referee):
                state["user"] = cloudpickle.dumps(self._matcher.saved())
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        saved = pickle.loads(state["user"]) if "user" in state else None
        if "own" in state:
            saved = saved_trial_of_version_1(state["own"])
        [variant] = select(state["label"], [user_algorithm(**saved["code"])] if saved else [])
        graph, rates = state["forecast"]
        conventions = FORMAT_2_CONVENTIONS._replace(**state.get("conventions", {}))
        schedule = Schedule.restored(state["schedule"]) if state.get("schedule") else None
        forecast = Forecast(graph, rates, conventions)
        self._begin(forecast, schedule, variant, state["seed"], state["trial"])
        self._is_fresh, opened_at, now, times = state.get("clock", (False, None, 0.0, array("d")))
        self._last_opened_at = state.get("last_opened_at")
        if opened_at is not None:
            self._open_period(opened_at)
        if checkpoint := state.get("checkpoint"):
            self._start(state["trial"], checkpoint)
        self._arrivals, self._decisions = state["history"]
        self._times, self._when = times, np.array(times)
        if saved and isinstance(self._matcher, Referee):
            self._matcher.restore(saved)
        elif not np.array_equal(self._matcher(np.array(self._arrivals, np.int32)), self._decisions):
            if "checkpoint" in state or not variant.algorithm.uses_values:
                raise MatchbenchError(
                    f"{variant.label} no longer decides as it did when this policy was saved. Load "
                    "it with the versions that saved it."
                )
            self._keep_released_decisions()
        self._when = np.array([now])

    def _keep_released_decisions(self) -> None:
        """Go on with the room that a policy of version 1.0.0 had left, but by the corrected plan.

        That version solved its LP wrongly where some values were thousands of times the others.
        """
        graph, (room, full, use) = self._forecast.graph, self._playing.supply
        decisions = np.array(self._decisions, np.int32)
        audit = audited(graph, np.array(self._arrivals, np.int32), decisions)
        room[:] = full
        taken = use[audit.edges[audit.takes_room]] if use.size else 1
        np.subtract.at(room, decisions[audit.takes_room], taken)
        self._take_checkpoint()
        log.warning(
            "This policy's plan has been corrected since it was saved. It keeps the matches that "
            "it made, and may decide differently from now on."
        )
