"""Serving a scenario's real requests, in the user's own columns and times."""

import math
import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from matchbench.algorithms.protocol import Algorithm, Skip
from matchbench.core.scenario import DAY, Resources, Scenario, Shifts
from matchbench.dispatch import catalogue
from matchbench.dispatch.forecast import Forecast
from matchbench.dispatch.generating import with_capacity, with_patience
from matchbench.dispatch.roster import merged_shifts
from matchbench.dispatch.serving import Assignment, Desk
from matchbench.ingest.scenarios.assembly import clock_of, scenario_of
from matchbench.runs.arrivals.learning import check_forecast_option
from matchbench.runs.arrivals.scenario_periods import scenario_model, span_of
from matchbench.runs.design.experiment import FLAT, Arrivals, whole
from matchbench.runs.design.timed_parameters import PATIENCE, timed_parameters
from matchbench.runs.live_requests import RequestReader, seconds_of, time_of
from matchbench.runs.play.job import SWEEP_PARAMETERS
from matchbench.runs.play.seeds import Streams
from matchbench.store.records import SCENARIO, StoredScenario
from matchbench.support.declared_options import flattened
from matchbench.support.errors import MatchbenchError, unknown

_PARAMETERS = ("capacity", PATIENCE, "shifts")
_SHIFTS = ("listed", "told")


class TimedPolicy:
    """A dispatcher that is ready to serve real requests. `policy` makes one from a scenario.

    You tell it what happens, and when. Each method returns the assignments that were made since
    the last call, which may be for other requests that were waiting. An assignment has the id
    of its `request`, the label of its `resource`, its `time`, the request's `wait` in seconds, and
    the `value` and the `cost` of the match.

    A time is a datetime or ISO text, or seconds if the scenario's times are plain numbers. A time
    that is earlier than the latest so far counts as the latest, because threads may report events
    out of turn.

    Threads may share it. It can be pickled at any moment, and the copy goes on from there. See
    docs/live-requests.md.

    Examples:
        A desk has one agent, and callers wait for up to five minutes:

        >>> calls = pd.DataFrame({"id": [1, 2], "at": [0, 240], "secs": [90, 200]})
        >>> requests = dict(file=calls, id="id", time="at", duration="secs", patience="5m")
        >>> matchbench.add_scenario({"requests": requests, "resources": {"capacity": 1}}, "desk")
        >>> policy = matchbench.policy("desk", "LongestIdle", params={"shifts": "told"})
        >>> policy.start_shift("pool", 0)
        []
        >>> policy.arrive({"id": 7, "at": 10})
        [Assignment(request=7, resource='pool', time=10.0, wait=0.0, value=1.0, cost=None)]
        >>> policy.arrive({"id": 8, "at": 20}), policy.arrive({"id": 9, "at": 30}), policy.waiting
        ([], [], [8, 9])
        >>> policy.withdraw(8, 40)
        []
        >>> policy.release("pool", 100)
        [Assignment(request=9, resource='pool', time=100.0, wait=70.0, value=1.0, cost=None)]
        >>> policy.end_shift("pool", 200), policy.advance(300)
        ([], [])
    """

    def __init__(
        self,
        stored: StoredScenario,
        algorithm: str | Algorithm,
        traffic: Arrivals,
        params: Mapping[str, Any],
        seed: int,
        trial: int,
    ) -> None:
        own = [algorithm] if isinstance(algorithm, Algorithm) else []
        variant, *others = catalogue.select(own[0].name if own else str(algorithm), own)
        if others:
            raise MatchbenchError(f"A policy is one dispatcher, and {algorithm!r} names several.")
        seed, trial = whole("seed", seed, 0, 2**63 - 1), whole("trial", trial, 0, 2**31)
        scenario, patience = _with_parameters(scenario_of(stored), params)
        self._reader = reader = RequestReader(stored, patience)
        n_earlier, period = _known_before(stored, traffic, trial)
        history = reader.clock.fitted(scenario).part(0, n_earlier)
        forecast = replace(Forecast.of(scenario, history), type_labels=reader.type_labels)
        forecast = replace(forecast, is_flat=traffic.forecast == FLAT, period=period)
        streams, label = Streams(seed, SCENARIO, {}), variant.plain_label
        try:
            plan = catalogue.prepare(variant, forecast, streams.preparation(trial, label))
        except Skip as reason:
            raise variant.refusal(reason) from None
        resources = scenario.resources
        if params.get("shifts") == "told":
            resources = replace(
                resources, shifts=Shifts(np.zeros(0, np.int32), np.zeros(0), np.zeros(0))
            )
        # Where the wall clock can move, daily shifts are given their dates a few days at a time.
        resources, self._daily = _apart(resources) if reader.clock.timezone else (resources, None)
        self._next_day: int | None = None
        self._turn = threading.Lock()
        self._desk = Desk(variant.label, plan(streams.choices(trial, label)), forecast, resources)

    def arrive(self, request: Mapping[str, Any], time: Any = None) -> list[Assignment]:
        """Report that a request has come.

        Args:
            request: A mapping with the columns of your table of requests.
            time: When it came. Without this, the time is read from its own columns.

        Returns:
            The assignments that were made since the last call.
        """
        one, pairs = self._reader.read(request, time)
        self._date_shifts(one.time[0])
        return self._shown(self._desk.arrive(one, pairs))

    def release(self, resource: object, time: Any, request: Any = None) -> list[Assignment]:
        """Report that a job is over. No job ends until you do.

        Args:
            resource: The label of the resource that did the job.
            time: When the job ended.
            request: The id of the job's request. The default is the resource's oldest job.

        Returns:
            The assignments that were made since the last call.
        """
        return self._shown(self._desk.release(resource, self._reach(time), request))

    def withdraw(self, request: Any, time: Any) -> list[Assignment]:
        """Report that a request has given up. It leaves the queue, if it is still there.

        Args:
            request: The id of the request.
            time: When it gave up.

        Returns:
            The assignments that were made since the last call.
        """
        return self._shown(self._desk.withdraw(request, self._reach(time)))

    def start_shift(self, resource: object, time: Any, until: Any = None) -> list[Assignment]:
        """Report that a resource has come on shift.

        Args:
            resource: The label of the resource.
            time: When the shift began.
            until: When the shift will end. Without this, it lasts until `end_shift`.

        Returns:
            The assignments that were made since the last call.
        """
        end = math.inf if until is None else seconds_of(until, self._reader.clock)
        return self._shown(self._desk.start_shift(resource, self._reach(time), end))

    def end_shift(self, resource: object, time: Any) -> list[Assignment]:
        """Report that a resource has gone off shift. Its jobs run on until they are released.

        Args:
            resource: The label of the resource.
            time: When the shift ended.

        Returns:
            The assignments that were made since the last call.
        """
        return self._shown(self._desk.end_shift(resource, self._reach(time)))

    def advance(self, time: Any) -> list[Assignment]:
        """Let time pass, so that any batches, last calls, deadlines and shifts that are due happen.

        Args:
            time: The present time. Call this at `next_time` if nothing else has happened by then.

        Returns:
            The assignments that were made since the last call.
        """
        return self._shown(self._desk.advance(self._reach(time)))

    @property
    def next_time(self) -> Any:
        """The time at which to call `advance`, or None if nothing is due for those who wait."""
        seconds = self._desk.next_time
        return None if seconds is None else time_of(seconds, self._reader.clock)

    @property
    def waiting(self) -> list[Any]:
        """The ids of the requests that wait, longest waiting first."""
        return self._desk.waiting

    def _reach(self, time: Any) -> float:
        seconds = seconds_of(time, self._reader.clock)
        self._date_shifts(seconds)
        return seconds

    def _date_shifts(self, now: float) -> None:
        if (daily := self._daily) is None or not math.isfinite(now):
            return
        with self._turn:
            today = int(now // DAY)
            first = today - 2 if self._next_day is None else self._next_day
            for day in range(first, today + 3):
                times = daily.start + day * DAY, daily.end + day * DAY
                start, end = map(self._reader.clock.from_the_wall, times)
                kept = end > start
                self._desk.plan_shifts(Shifts(daily.resource[kept], start[kept], end[kept]), now)
                self._next_day = day + 1

    def _shown(self, made: list[Assignment]) -> list[Assignment]:
        return [each._replace(time=time_of(each.time, self._reader.clock)) for each in made]

    def __getstate__(self) -> dict[str, Any]:
        """Return plain data, with tables in Arrow's stream format. Its keys only ever grow."""
        stored = self._reader.stored
        with self._turn:
            return {
                "desk": self._desk.saved(),
                "tables": {name: _as_bytes(table) for name, table in stored.tables.items()},
                "details": stored.details,
                "patience": self._reader.patience,
                "daily": self._daily and vars(self._daily),
                "next_day": self._next_day,
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._desk, self._turn = Desk.restored(state["desk"]), threading.Lock()
        tables = {k: pa.ipc.open_stream(data).read_all() for k, data in state["tables"].items()}
        stored = StoredScenario(0, "", tables, state["details"])
        self._reader = RequestReader(stored, state["patience"])
        self._daily = Shifts(**state["daily"]) if state["daily"] else None
        self._next_day = state["next_day"]


def _with_parameters(scenario: Scenario, params: Mapping[str, Any]) -> tuple[Scenario, Any]:
    """Return the changed scenario, and the patience that every request is given, if any."""
    for key in params.keys() - set(_PARAMETERS):
        raise unknown("parameter of a scenario's policy", key, _PARAMETERS)
    if params.get("shifts", "listed") not in _SHIFTS:
        raise unknown("value of shifts", params["shifts"], _SHIFTS)
    if "capacity" in params:
        capacity: Any = SWEEP_PARAMETERS["capacity"].checked("capacity", params["capacity"])
        scenario = with_capacity(scenario, capacity)
    patience = timed_parameters(params).get(PATIENCE)
    return scenario if patience is None else with_patience(scenario, patience), patience


def _known_before(
    stored: StoredScenario, traffic: Arrivals, trial: int
) -> tuple[int, tuple[float, float] | None]:
    """Count the requests that make the forecast: all, or those that a run's trial would have.

    Also returns the start and the end of that trial's period, if it has them.
    """
    check_forecast_option(traffic)
    if not flattened(traffic).keys() - {"forecast"}:
        return len(stored.tables["arrivals"]), None
    model = scenario_model(traffic, stored, "")
    periods = model.traffic.periods
    if model.periods and trial >= len(periods):
        raise MatchbenchError(f"There is no trial {trial}: the last is {len(periods) - 1}.")
    n_earlier = int(periods[trial if model.periods else 0][1]) if model.has_forecast else 0
    return n_earlier, span_of(model.traffic, trial, clock_of(stored))


def _apart(resources: Resources) -> tuple[Resources, Shifts | None]:
    """Take out the daily shifts, and leave only the resources that are never off."""
    if resources.shifts is None or not resources.shifts.daily:
        return resources, None
    owner, start, end, _ = vars(merged_shifts(resources)).values()
    never_off, endless = end - start >= DAY, np.full(len(owner), np.inf)
    always = Shifts(owner[never_off], -endless[never_off], endless[never_off])
    daily = Shifts(owner[~never_off], start[~never_off], end[~never_off], daily=True)
    return replace(resources, shifts=always), daily


def _as_bytes(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue().to_pybytes())
