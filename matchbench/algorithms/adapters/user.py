"""Algorithms written in plain Python by the user."""

import inspect
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypedDict

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.clock.timetable import Timetable
from matchbench.algorithms.clock.today import new_tally
from matchbench.algorithms.disposal import empty_shelves, keep_untagged, kept_values
from matchbench.algorithms.protocol import Algorithm, Forecast, Matcher, Option, Plan, TrialStart
from matchbench.algorithms.supply import UNMATCHED, Supply, edge_values, unit_of_room
from matchbench.core.amounts import tidy
from matchbench.core.graph import FREE_DISPOSAL, TypeGraph
from matchbench.support.arrays import Floats, Ints, Longs
from matchbench.support.errors import MatchbenchError, described


@dataclass
class Context:
    """What your own algorithm may know. It holds no arrival but the present one.

    A function that is marked with `algorithm` gets one as its third argument, and its `prepare`
    gets one too. You never make one yourself.

    Attributes:
        graph: The type graph.
        rates: The expected number of arrivals of each type in the whole trial.
        horizon: The expected number of arrivals of all types together.
        rng: A seeded NumPy generator. Runs repeat if you draw random numbers only from this.
        prepared: What `prepare` returned. Trials share it, so do not change it.
        step: The number of arrivals before this one.
        memory: A dict for your own use, which is empty at the start of each trial.
        room: The capacity or budget that each offline vertex has left.
        values: What this arrival is worth at each of its free neighbours, by their numbers.
        options: The values of your algorithm's options, for `prepare` to read.
        time: When this arrival came, in seconds since 1970 on the log's own clock. It is None
            where the forecast has no clock.

    Examples:
        >>> @matchbench.algorithm
        ... def MostRoom(arrival, free, context):
        ...     return max(free, key=lambda vertex: context.room[vertex])
        >>> graph = matchbench.TypeGraph.from_edges([0, 0], [0, 1], capacity=[1, 2])
        >>> policy = matchbench.policy(graph, MostRoom)
        >>> [policy.match("0") for _ in range(4)]
        ['1', '0', '1', None]
    """

    graph: TypeGraph
    rates: Floats
    horizon: int
    rng: Generator
    prepared: Any = None
    step: int = 0
    memory: dict[Any, Any] = field(default_factory=dict)
    room: Floats = field(default_factory=lambda: np.zeros(0))
    values: dict[int, float] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    time: float | None = None
    _timetable: Timetable | None = field(default=None, repr=False)
    _tally: Floats = field(default_factory=new_tally, repr=False)

    @property
    def to_come(self) -> Floats:
        """The expected number of arrivals of each type after this one.

        On a log with times it follows the forecast with a clock. Otherwise it is each type's share
        of what is left of `horizon`.
        """
        if self._timetable is None:
            return self.rates * (max(self.horizon - self.step - 1, 0) / max(self.horizon, 1))
        if self.time is None:
            return self._timetable.rates.copy()
        return self._timetable.to_come(self.time, self._tally)


class UserCode(TypedDict):
    """The arguments of `user_algorithm`."""

    name: str
    choose: Callable[..., Any]
    prepare: Callable[[Context], Any] | None


class SavedTrial(TypedDict):
    """A user's algorithm in the middle of a trial. Pickled policies hold this, so it only grows."""

    code: UserCode
    context: Context
    room: Longs
    kept: dict[int, list[float]]  # under free disposal, the values that each vertex keeps


def user_algorithm(
    name: str, choose: Callable[..., Any], prepare: Callable[[Context], Any] | None
) -> Algorithm:
    """Make an algorithm of a user's functions.

    Its options are the keyword-only parameters of `choose` that default to a number or text.
    """
    options = {
        each.name: Option(each.default, positive=False)
        for each in inspect.signature(choose).parameters.values()
        if each.kind is each.KEYWORD_ONLY and type(each.default) in (bool, int, float, str)
    }
    summary = (inspect.getdoc(choose) or "").partition("\n")[0]
    return Algorithm(
        name=name,
        summary=summary,
        prepare=partial(_prepare, UserCode(name=name, choose=choose, prepare=prepare)),
        model="user",
        cost="unknown",
        source=summary or "the user",
        supplies="budgets",
        uses_values=True,
        reads_clock=True,
        options=options,
        compiled=False,
    )


def _prepare(code: UserCode, forecast: Forecast, rng: Generator, /, **settings: Any) -> Plan:
    graph, rates = forecast.graph, forecast.rates.view()
    rates.flags.writeable = False
    room = forecast.supply.full.astype(np.float64) if graph.budgets is None else graph.budgets
    parameters = inspect.signature(code["choose"]).parameters.values()
    wants_context = sum(each.kind is not each.KEYWORD_ONLY for each in parameters) > 2

    def context(rng: Generator, prepared: Any = None) -> Context:
        known = graph, rates, forecast.horizon, rng, prepared
        timetable = forecast.timetable
        return Context(*known, room=room.copy(), options=dict(settings), _timetable=timetable)

    try:
        prepared = code["prepare"](context(rng)) if code["prepare"] else None
    except Exception as error:
        raise MatchbenchError(f"preprocessing raised {described(error)}") from error

    def start(trial: TrialStart) -> Matcher:
        return Referee(code, wants_context, context(trial.rng, prepared), trial.supply, trial.times)

    return start


class Referee:
    """Asks the user's function about each arrival, and keeps the supply out of its reach.

    The function sees `context.room`, which shows the supply in the user's own units.
    """

    def __init__(
        self,
        code: UserCode,
        wants_context: bool,
        context: Context,
        supply: Supply,
        times: Callable[[], Floats] | None = None,
    ) -> None:
        self._times = times
        self._code, self._choose = code, partial(code["choose"], **context.options)
        self._wants_context, self._context, self._supply = wants_context, context, supply
        self._graph = graph = context.graph
        self._values, self._unit = edge_values(graph), unit_of_room(graph)
        self._shelves = empty_shelves(graph.n_offline) if graph.objective == FREE_DISPOSAL else None

    def __call__(self, arrivals: Ints) -> Ints:
        matching = np.empty_like(arrivals)
        times = self._times().tolist() if self._times else None
        for at, arrival in enumerate(arrivals.tolist()):
            self._context.time = times[at] if times else None
            if times and (timetable := self._context._timetable):
                timetable.note(self._context._tally, np.array(times[at : at + 1]))
            matching[at] = self._decide(arrival)
            self._context.step += 1
        return matching

    def saved(self) -> SavedTrial:
        kept = {}
        if (shelves := self._shelves) is not None:
            holders = np.flatnonzero(shelves.counts).tolist()
            kept = {j: kept_values(shelves, j).tolist() for j in holders}
        context = copy(self._context)
        context._timetable = None  # a policy holds it as plain data
        return SavedTrial(code=self._code, context=context, room=self._supply.room, kept=kept)

    def restore(self, saved: SavedTrial) -> None:
        """Go on from a saved trial. This referee must not have matched anything yet."""
        if (shelves := self._shelves) is not None:
            for j, values in saved["kept"].items():
                for value in values:
                    keep_untagged(self._supply, *shelves, j, float(value))
        saved["context"]._timetable = self._context._timetable
        self._context, self._supply.room[:] = saved["context"], saved["room"]

    def _decide(self, arrival: int) -> int:
        if not (edges := self._open_edges(arrival)):
            return UNMATCHED
        if self._wants_context:
            values = self._values[list(edges.values())].tolist()
            self._context.values = dict(zip(edges, values, strict=True))
        name, extra = self._code["name"], [self._context] if self._wants_context else []
        where = f"arrival {self._context.step} (type {self._graph.online_labels[arrival]!r})"
        try:
            choice = self._choose(arrival, list(edges), *extra)
        except Exception as error:
            raise MatchbenchError(f"{name} raised {described(error, f', at {where}')}.") from error
        if choice is None:
            return UNMATCHED
        if (
            isinstance(choice, bool)
            or not isinstance(choice, int | np.integer)
            or choice not in edges
        ):
            raise MatchbenchError(
                f"{name} chose {choice!r} at {where}, which is not one of its free neighbours."
            )
        self._take(int(choice), edges[int(choice)])
        return int(choice)

    def _open_edges(self, arrival: int) -> dict[int, int]:
        """Map each free neighbour to its edge. A full vertex that disposes takes a better offer."""
        graph = self._graph
        edges = slice(graph.indptr[arrival], graph.indptr[arrival + 1])
        ends, is_open = graph.indices[edges], self._supply.open_among(graph, edges)
        if self._shelves is not None:
            is_open |= self._values[edges] > self._shelves.least[ends]
        found = np.flatnonzero(is_open) + edges.start
        return dict(zip(ends[is_open].tolist(), found.tolist(), strict=True))

    def _take(self, j: int, edge: int) -> None:
        room, _, use = self._supply
        if self._shelves is not None:
            keep_untagged(self._supply, *self._shelves, j, self._values[edge])
        else:
            room[j] -= use[edge] if use.size else 1
        self._context.room[j] = tidy(room[j] * self._unit) if use.size else room[j]
