"""Algorithms written in plain Python by the user."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.choosing import all_free
from matchbench.algorithms.model import UNMATCHED, Algorithm, Forecast, Matcher, Plan
from matchbench.errors import MatchbenchError
from matchbench.graph import Floats, Ints, TypeGraph


@dataclass
class Context:
    """What a user's algorithm may know. It holds no arrival, past or future."""

    graph: TypeGraph
    rates: Floats  # the expected number of arrivals of each type
    horizon: int  # the number of arrivals
    rng: Generator  # seeded, so that runs repeat
    prepared: Any = None  # what `prepare` returned; shared by trials, so leave it unchanged
    step: int = 0  # arrivals before this one
    memory: dict[Any, Any] = field(default_factory=dict)  # empty at the start of each trial


def user_algorithm(
    name: str, choose: Callable[..., Any], prepare: Callable[[Context], Any] | None
) -> Algorithm:
    wants_context = len(inspect.signature(choose).parameters) > 2

    def prepare_plan(forecast: Forecast, rng: Generator) -> Plan:
        graph, rates, horizon = forecast.graph, forecast.rates.view(), forecast.horizon
        rates.flags.writeable = False
        prepared = prepare(Context(graph, rates, horizon, rng)) if prepare else None

        def start(rng: Generator, greedy: bool) -> Matcher:
            context = Context(graph, rates, horizon, rng, prepared)
            extra = [context] * wants_context
            return _matcher(name, lambda arrival, free: choose(arrival, free, *extra), context)

        return start

    summary = (inspect.getdoc(choose) or "").partition("\n")[0]
    return Algorithm(
        name=name, prepare=prepare_plan, model="user", cost="unknown", source=summary or "the user"
    )


def _matcher(name: str, choose: Callable[[int, list[int]], Any], context: Context) -> Matcher:
    graph = context.graph
    taken = all_free(graph)

    def decide(arrival: int) -> int:
        neighbours = graph.neighbours(arrival)
        free = neighbours[~taken[neighbours]].tolist()
        if not free:
            return UNMATCHED
        where = f"arrival {context.step} (type {graph.online_labels[arrival]!r})"
        try:
            choice = choose(arrival, free.copy())
        except Exception as error:
            problem = f"{type(error).__name__}: {error}"
            raise MatchbenchError(f"{name} raised {problem}, at {where}.") from error
        if choice is None:
            return UNMATCHED
        if (
            isinstance(choice, bool)
            or not isinstance(choice, int | np.integer)
            or choice not in free
        ):
            raise MatchbenchError(
                f"{name} chose {choice!r} at {where}, which is not one of its free neighbours."
            )
        taken[choice] = True
        return int(choice)

    def match(arrivals: Ints) -> Ints:
        matching = np.empty_like(arrivals)
        for at, arrival in enumerate(arrivals.tolist()):
            matching[at] = decide(arrival)
            context.step += 1
        return matching

    return match
