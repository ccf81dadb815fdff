"""Dispatchers written in plain Python by the user.

The function sees copies of what is present and known, and the engine checks what it returns.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.adapters.user import user_algorithm
from matchbench.core.scenario import Scenario
from matchbench.dispatch.engine.view import ARRIVAL, FREE, LAST_CALL, TICK, Table, View
from matchbench.dispatch.forecast import Forecast
from matchbench.dispatch.protocol import Details, Dispatcher, Plan, Rule
from matchbench.support.errors import MatchbenchError, described, unknown

if TYPE_CHECKING:
    import pandas as pd

_EVENTS = {"arrival": ARRIVAL, "free": FREE, "last call": LAST_CALL}
_EVENT_NAMES = {TICK: "tick"} | {event: name for name, event in _EVENTS.items()}


class Request(NamedTuple):
    """A request that has arrived and is still waiting.

    Times are seconds, on a clock where every multiple of 86,400 is a midnight.

    Attributes:
        number: How many requests arrived before it.
        id: Your own id for it.
        time: When it arrived.
        type: The label of its type, or None if requests have no types.
        deadline: When it will give up, or None if dispatchers do not know that.
        columns: Your own columns, by heading. A column is left out if a duration or a deadline
            that dispatchers do not know is worked out from it.
    """

    number: int
    id: Any
    time: float
    type: str | None
    deadline: float | None
    columns: dict[str, Any]


class Resource(NamedTuple):
    """A resource that is on shift, and can take another job.

    Attributes:
        label: Your own name for it.
        free: How many more jobs it can take now.
        capacity: How many jobs it can do at once.
        idle_since: When it last finished a job or started a shift.
        shift_end: When its shift ends, which may be infinite.
        columns: Your own columns, by heading.
    """

    label: str
    free: int
    capacity: int
    idle_since: float
    shift_end: float
    columns: dict[str, Any]


class Offer(NamedTuple):
    """A waiting request and a free resource that could be matched now.

    Attributes:
        request: The request.
        resource: The resource.
        value: What the match would earn, which is 1 if the scenario has no values.
        cost: What the match would cost, or None if the scenario has no costs.
        duration: How many seconds the job would take, or None if dispatchers do not know that.
        is_leaving: At a last call, whether the request or the resource is about to go.
    """

    request: Request
    resource: Resource
    value: float
    cost: float | None
    duration: float | None
    is_leaving: bool


@dataclass
class DispatchContext:
    """What your own dispatcher may know beside the offers. It holds no request that is to come.

    Attributes:
        rng: A seeded NumPy generator. Runs repeat if you draw random numbers only from this.
        options: The values of your dispatcher's options, for `prepare` to read.
        history: For `prepare`, a data frame of the requests of earlier periods, or None.
        prepared: What `prepare` returned. Trials share it, so do not change it.
        memory: A dict for your own use, which is empty at the start of each trial.
        now: The present time, in seconds.
        event: Why the dispatcher is asked: "arrival", "free", "tick" or "last call".
    """

    rng: Generator
    options: dict[str, Any]
    history: pd.DataFrame | None = None
    prepared: Any = None
    memory: dict[Any, Any] = field(default_factory=dict)
    now: float = -math.inf
    event: str = ""
    _list_free: Callable[[], list[Resource]] = field(default=list, repr=False)

    @property
    def free(self) -> list[Resource]:
        """Every free resource, including those that no waiting request can use."""
        return self._list_free()


class DispatcherCode(TypedDict):
    """The arguments of `user_dispatcher`. Pickled policies hold this, so it only grows."""

    name: str
    choose: Callable[..., Any]
    prepare: Callable[[DispatchContext], Any] | None
    every: float | None
    when: str | Iterable[str] | None


def user_dispatcher(
    name: str,
    choose: Callable[..., Any],
    prepare: Callable[[DispatchContext], Any] | None = None,
    every: float | None = None,
    when: str | Iterable[str] | None = None,
) -> Dispatcher:
    """Make a dispatcher of a user's `choose(offers)` or `choose(offers, context)`.

    Args:
        every: Ask at each multiple of this many seconds.
        when: Ask at any of "arrival", "free" and "last call". Without it, that is the first two,
            or none of them if `every` is given.
    """
    if every is not None and not (isinstance(every, int | float) and 0 < every < math.inf):
        raise MatchbenchError(f"{name}: every is a number of seconds above 0, not {every!r}.")
    if when is None:
        when = () if every else ("arrival", "free")
    when = (when,) if isinstance(when, str) else tuple(when)
    for event in when:
        if event not in _EVENTS:
            raise unknown("event", event, _EVENTS)
    if not (when or every):
        raise MatchbenchError(f"{name} would never be asked. Give it `when` or `every`.")
    code = DispatcherCode(name=name, choose=choose, prepare=prepare, every=every, when=when)
    static = user_algorithm(name, choose, None)
    return Dispatcher(
        name=name,
        summary=static.summary,
        plan=partial(_plan, code),
        model="user",
        cost=static.cost,
        source=static.source,
        uses_values=True,
        options=static.options,
        compiled=False,
    )


def _plan(code: DispatcherCode, forecast: Forecast, rng: Generator, /, **options: Any) -> Plan:
    prepared = None
    if code["prepare"]:
        history = None if forecast.history is None else _frame(forecast.history)
        try:
            prepared = code["prepare"](DispatchContext(rng, dict(options), history))
        except Exception as error:
            raise MatchbenchError(f"preprocessing raised {described(error)}") from error
    events = tuple(_EVENTS[name] for name in code["when"] or ())

    def start(rng: Generator) -> Rule:
        referee = Referee(code, forecast, DispatchContext(rng, dict(options), prepared=prepared))
        return Rule(choose=referee, events=events, every=code["every"] or 0.0)

    return start


def _frame(history: Scenario) -> pd.DataFrame:
    """List earlier requests with the user's own columns, and with ours in place of namesakes."""
    import pandas as pd

    requests = history.requests
    frame = pd.DataFrame() if requests.columns is None else requests.columns.to_pandas()
    types = None if requests.type is None else np.array(requests.type_labels)[requests.type]
    ours = {"type": types, "deadline": requests.deadline, "duration": requests.duration}
    given = {name: column.copy() for name, column in ours.items() if column is not None}
    return frame.assign(time=requests.time.copy(), **given)


class Referee:
    """Puts the engine's offers to the user's function, and reads its answer."""

    def __init__(self, code: DispatcherCode, forecast: Forecast, context: DispatchContext) -> None:
        self.code, self.context = code, context
        self._types, self._labels = forecast.type_labels or (None,), forecast.resources.labels
        columns = forecast.resources.columns
        self._columns = [] if columns is None else columns.to_pylist()
        parameters = inspect.signature(code["choose"]).parameters.values()
        self._wants_context = sum(each.kind is not each.KEYWORD_ONLY for each in parameters) > 1

    def __call__(self, offers: Table, view: View, details: Callable[[int], Details]) -> list[int]:
        context, name, moment = self.context, self.code["name"], view.moment[0]
        context.now, context.event = float(moment["time"]), _EVENT_NAMES[moment["event"]]
        context._list_free = partial(self._free, view)
        shown, where = self._offers(offers, view, details), f"time {context.now:.15g}"
        arguments = [list(shown), *([context] if self._wants_context else [])]
        try:
            answer = self.code["choose"](*arguments, **context.options)
            is_several = isinstance(answer, Iterable) and not isinstance(answer, Offer | str)
            chosen = [] if answer is None else list(answer) if is_several else [answer]
        except Exception as error:
            raise MatchbenchError(f"{name} raised {described(error, f', at {where}')}.") from error
        positions = {id(offer): at for at, offer in enumerate(shown)}
        for each in chosen:
            if id(each) not in positions:
                raise MatchbenchError(
                    f"{name} returned {each!r} at {where}. Return one of the offers that it was "
                    "just given, a list of them, or None."
                )
        return [positions[id(each)] for each in chosen]

    def _offers(self, offers: Table, view: View, details: Callable[[int], Details]) -> list[Offer]:
        resources = {j: self._resource(view, j) for j in set(offers["resource"].tolist())}
        of_requests = offers[["request", "arrived", "type", "deadline"]].tolist()
        requests: dict[int, Request] = {}
        for number, time, kind, deadline in of_requests:
            if number not in requests:
                own_id, columns = details(number)
                known = time, self._types[kind], _known(deadline), dict(columns)
                requests[number] = Request(number, own_id, *known)
        pairs = offers[["request", "resource", "value", "cost", "duration", "is_leaving"]].tolist()
        return [
            Offer(requests[number], resources[j], value, _known(cost), _known(duration), is_leaving)
            for number, j, value, cost, duration, is_leaving in pairs
        ]

    def _free(self, view: View) -> list[Resource]:
        is_free = view.resources["is_on"] & (view.supply.room > 0)
        return [self._resource(view, j) for j in np.flatnonzero(is_free).tolist()]

    def _resource(self, view: View, j: int) -> Resource:
        _, idle_since, shift_end = view.resources[j].tolist()
        units = int(view.supply.room[j]), int(view.supply.full[j])
        columns = dict(self._columns[j]) if self._columns else {}
        return Resource(self._labels[j], *units, idle_since, shift_end, columns)


def _known(number: float) -> float | None:
    return None if math.isnan(number) else number
