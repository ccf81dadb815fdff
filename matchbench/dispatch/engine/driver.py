"""The engine as Python sees it: it gives the kernels room, and asks dispatchers in Python."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from matchbench.algorithms.supply import Supply
from matchbench.core.scenario import DAY, PairBlock, Requests, Resources, Shifts
from matchbench.dispatch.blocks import arrivals_of, degrees
from matchbench.dispatch.engine import calendar, clockwork
from matchbench.dispatch.engine.compiling import address_of, is_kernel, require_compiler
from matchbench.dispatch.engine.queue import empty_queue, enlarged
from matchbench.dispatch.engine.state import (
    ASKS,
    CLOCK,
    DONE,
    GOES_ON,
    JOB,
    NEEDS_ROOM,
    NOT_FREE,
    NOT_OFFERED,
    NOT_WAITING,
    SETTINGS,
    Arrivals,
    State,
)
from matchbench.dispatch.engine.view import (
    ARRIVAL,
    FREE,
    LAST_CALL,
    MOMENT,
    NONE,
    OFFER,
    RESOURCE,
    Table,
    View,
)
from matchbench.dispatch.forecast import Traits
from matchbench.dispatch.protocol import Details, Rule
from matchbench.dispatch.roster import merged_shifts
from matchbench.support.errors import MatchbenchError

MOST_WAITING_PAIRS = 2**23  # which take 1.3 GB
_JOBS_AT_ONCE = 8192
_WHOLE_OFFER = np.dtype((np.void, OFFER.itemsize))  # which NumPy copies in one piece
_FAULTS = {
    NOT_OFFERED: "a pair that was not on offer",
    NOT_FREE: "a resource that had no free unit",
    NOT_WAITING: "one request twice",
}
_NOBODY = arrivals_of(
    Requests(np.zeros(0)), PairBlock(np.zeros(1, np.int64), np.zeros(0, np.int32)), 0
)


class Engine:
    """One dispatcher in the middle of one trial. Every resource starts free, and off shift.

    Args:
        details: Looks up a request that is present, by the number of those before it.
        times_jobs: Whether a unit returns when its job's duration is over. Otherwise whoever
            drives the engine puts each return in the calendar.
    """

    def __init__(
        self,
        rule: Rule,
        traits: Traits,
        resources: Resources,
        details: Callable[[int], Details],
        times_jobs: bool = True,
    ) -> None:
        assert rule.choose is not None
        self._choose, self._details = rule.choose, details
        require_compiler()
        is_compiled, capacity = is_kernel(rule.choose), resources.capacity
        asked = (event in rule.events for event in (ARRIVAL, FREE, LAST_CALL))
        hidden = traits.knows_duration, traits.knows_deadline
        settings = rule.in_turn, rule.sees_all, *asked, rule.every, *hidden, times_jobs
        if is_compiled and (rule.every or LAST_CALL in rule.events):
            raise ValueError("Ticks and last calls are for dispatchers in Python.")
        clock = np.zeros(1, CLOCK)
        clock[["now", "last_tick", "settled", "freed"]] = -np.inf, -np.inf, -np.inf, NONE
        view = View(
            np.zeros(1, MOMENT),
            Supply(capacity.copy(), capacity.copy(), np.zeros(0, np.int64)),
            np.zeros(len(resources), RESOURCE),
            np.require(rule.plan, np.float64, ["C", "W"]),
            np.array(rule.memory, np.float64),
            np.array(rule.draws, np.uint64),
        )
        self.state = State(
            np.array([settings], SETTINGS),
            clock,
            np.zeros(clockwork.SPARE_EVENTS, calendar.EVENT),
            empty_queue(len(resources)),
            np.zeros(0, OFFER),
            np.zeros(_JOBS_AT_ONCE, JOB),
            view,
        )
        self._address = address_of(rule.choose, view) if is_compiled else clockwork.IN_PYTHON
        self._jobs = bytearray()  # since NumPy copies records one field at a time

    def follow_shifts(self, resources: Resources, now: float) -> None:
        """Put the shifts that end after `now` in the calendar, which must still be empty."""
        shifts, clock = merged_shifts(resources), self.state.clock
        start, end, kind = shifts.start, shifts.end, np.full(len(shifts.start), calendar.ONCE)
        if shifts.daily:
            start, end, kind = _next_daily(shifts, now)
        starts = np.zeros(len(start), calendar.EVENT)
        starts["time"], starts["request"], starts["detail"] = start, kind, end
        starts["order"] = calendar.SHIFT_STARTS + 2 * shifts.resource.astype(np.int64)
        starts = starts[end > now]
        starts = starts[np.lexsort((starts["order"], starts["time"]))]  # which makes it a heap
        events = np.zeros(2 * len(starts) + clockwork.SPARE_EVENTS, calendar.EVENT)
        events[: len(starts)], clock["n_events"] = starts, len(starts)
        times = np.concatenate([start, end])
        clock["settled"] = times[np.isfinite(times)].max(initial=now)
        self.state = self.state._replace(events=events)

    def arrive(self, arrivals: Arrivals) -> None:
        """Play these requests, and every event before the last of them."""
        if len(arrivals.time):
            self._run(arrivals, arrivals.time[-1], calendar.ARRIVALS)

    def advance(self, time: float, order: int = calendar.TICKS) -> None:
        """Play the events before a time, and those at that time up to an order."""
        self._run(_NOBODY, time, order)

    def finish(self) -> None:
        """Play on until no request waits, or none that waits can ever be served."""
        self.advance(np.inf)

    def schedule(self, time: float, order: int, request: int, detail: float) -> None:
        self._make_room(n_events=1)
        clockwork.schedule(self.state, float(time), order, request, float(detail))

    def tell(self, time: float, order: int, request: int, detail: float = 0.0) -> None:
        """Put an event in the calendar, and play on until it has happened."""
        self.schedule(time, order, request, detail)
        self.advance(time, order)

    def end_shift(self, resource: int) -> None:
        self.state.shown.resources["is_on"][resource] = False

    def collect_jobs(self) -> Table:
        """Hand over the jobs that were assigned since the last call, in order."""
        self._set_jobs_aside()
        jobs, self._jobs = self._jobs, bytearray()
        return np.frombuffer(jobs, JOB)

    def _run(self, arrivals: Arrivals, until: float, order: int) -> None:
        clock, limit = self.state.clock[0], (float(until), order)
        clock["position"] = 0
        while (status := clockwork.run(self.state, arrivals, self._address, *limit)) != DONE:
            if status == NEEDS_ROOM:
                self._make_room(n_pairs=self._next_degree(arrivals))
            elif status == ASKS:
                self._ask()
            else:
                raise self._fault(status)

    def _next_degree(self, arrivals: Arrivals) -> int:
        at = self.state.clock["position"][0]
        return int(degrees(arrivals._replace(row=arrivals.row[at : at + 1])).sum())

    def _ask(self) -> None:
        offers = self.state.offers[: clockwork.lay_out_offers(self.state)]
        order = offers["request"].argsort(kind="stable")
        offers = offers.view(_WHOLE_OFFER).take(order).view(OFFER)
        moment = self.state.shown.moment[0]
        if moment["event"] == LAST_CALL and not offers["is_leaving"].any():
            return
        places, requests = offers["place"].copy(), offers["request"].copy()
        chosen: Iterable[Any] = self._choose(offers, self.state.shown, self._details)
        for at in chosen:
            self._make_room()
            if not 0 <= at < len(offers):
                raise self._fault(NOT_OFFERED)
            if (status := clockwork.assign(self.state, places[at], requests[at])) != GOES_ON:
                raise self._fault(status)
            if moment["event"] == FREE:
                self.state.clock["freed"] = moment["resource"]

    def _make_room(self, n_pairs: int = 0, n_events: int = 0) -> None:
        state = self.state
        clock, events, queue = state.clock[0], state.events, state.queue
        if clock["n_jobs"] == len(state.jobs):
            self._set_jobs_aside()
        if clock["n_events"] + n_events + clockwork.SPARE_EVENTS > len(events):
            events = np.concatenate([events, np.zeros_like(events)], dtype=calendar.EVENT)
            self.state = state._replace(events=events)
        if (missing := n_pairs - int(queue.vacancies["number"][0])) > 0:
            if (least := len(queue.pairs) + missing) > MOST_WAITING_PAIRS:
                raise MatchbenchError(
                    f"The requests that wait have over {MOST_WAITING_PAIRS:,} pairs between them. "
                    "Give them less patience, or fewer eligible resources."
                )
            size = min(2 * least, MOST_WAITING_PAIRS)
            offers = np.zeros(size, OFFER)
            self.state = self.state._replace(queue=enlarged(queue, size), offers=offers)

    def _set_jobs_aside(self) -> None:
        clock = self.state.clock[0]
        self._jobs += self.state.jobs[: clock["n_jobs"]].view(np.uint8).data
        clock["n_jobs"] = 0

    def _fault(self, status: int) -> MatchbenchError:
        now = self.state.clock["now"][0]
        return MatchbenchError(f"At time {now:.15g}, the dispatcher chose {_FAULTS[status]}.")


def _next_daily(shifts: Shifts, now: float) -> tuple[Any, Any, Any]:
    """Return the start, end and kind of each daily shift's first turn that is not over."""
    midnight = DAY * (np.floor((now - shifts.end) / DAY) + 1)
    never_off = shifts.end - shifts.start >= DAY
    return (
        np.where(never_off, -np.inf, midnight + shifts.start),
        np.where(never_off, np.inf, midnight + shifts.end),
        np.where(never_off, calendar.ONCE, calendar.DAILY),
    )
