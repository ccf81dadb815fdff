"""Tiny trials, so that compiling and importing are never counted as an algorithm's time."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from filelock import FileLock, Timeout

from matchbench.algorithms.catalogue import Variant
from matchbench.algorithms.clock.rhythm import learn_rhythm
from matchbench.algorithms.clock.timetable import Timetable
from matchbench.algorithms.protocol import Forecast, Skip
from matchbench.algorithms.scoring import score
from matchbench.algorithms.size import LONG
from matchbench.algorithms.solvers.fluid import load_own_simplex, needs_own_simplex
from matchbench.algorithms.solvers.large_graphs import as_if_large, is_large
from matchbench.algorithms.solvers.optimum import optimum
from matchbench.algorithms.supply import UNMATCHED, full_supply
from matchbench.core.graph import COUNT, FREE_DISPOSAL, TypeGraph
from matchbench.support.kernels import cache_folder

_MOST_WAIT = 120.0  # seconds
_warm: set[tuple[object, ...]] = set()


def warm_up_all(variants: Sequence[Variant], like: Forecast) -> None:
    """Warm up every algorithm. Workers share the compiling: each puts off what another began."""
    kind = _kind(like)
    if like.graph.objective != COUNT and needs_own_simplex(like.graph):
        load_own_simplex()
    cold = [each for each in variants if each.algorithm.compiled and _key(each, kind) not in _warm]
    for patience in (0, _MOST_WAIT):
        for variant in (each for each in cold if _key(each, kind) not in _warm):
            with suppress(Timeout), _turn(variant, patience):
                warm_up(variant, like)
    for variant in cold:
        warm_up(variant, like)


def _turn(variant: Variant, patience: float) -> AbstractContextManager[object]:
    try:
        folder = cache_folder()
        return (
            FileLock(folder / f"{variant.algorithm.name}.lock").acquire(patience)
            if folder
            else nullcontext()
        )
    except Timeout:
        raise
    except OSError:  # then nothing compiled can be kept either
        return nullcontext()


class _Kind(NamedTuple):
    """What decides which kernels a forecast needs."""

    objective: str
    unit_capacities: bool
    rate: float  # of a tiny forecast that is as rare, or as long
    has_clock: bool
    is_large: bool


def _kind(like: Forecast) -> _Kind:
    graph, horizon = like.graph, like.horizon
    rare, long = 1.5 * horizon <= np.count_nonzero(like.rates), horizon > LONG * graph.n_online
    rate = 1 / 3 if rare else LONG + 1 if long else 1
    has_clock, large = like.timetable is not None, is_large(graph)
    return _Kind(graph.objective, graph.capacities is None, rate, has_clock, large)


def _choices(variant: Variant) -> tuple[tuple[str, str], ...]:
    return tuple((key, value) for key, value in variant.options.items() if isinstance(value, str))


def _key(variant: Variant, kind: _Kind) -> tuple[object, ...]:
    return variant.algorithm, _choices(variant), kind


def warm_up(variant: Variant, like: Forecast) -> None:
    """Play a trial of the same kind as this forecast's, so that only what will run is compiled."""
    graph, kind = like.graph, _kind(like)
    if _key(variant, kind) in _warm:
        return
    rate = kind.rate
    tiny = TypeGraph.from_edges(
        [0, 0, 1, 1, 2],
        [0, 1, 0, 1, 1],
        value=None if graph.values is None else 1,
        capacity=None if graph.capacities is None else 2,
        budget=None if graph.budgets is None else 2,
    )
    tiny = tiny.with_free_disposal() if graph.objective == FREE_DISPOSAL else tiny
    arrivals, rng = np.arange(3 * max(int(rate), 1), dtype=np.int32) % 3, np.random.default_rng(0)
    quickest = [
        (key, each.quickest) for key, each in variant.algorithm.options.items() if each.quickest
    ]
    quick = replace(variant, changed=(*_choices(variant), *quickest))
    times = timetable = None
    if kind.has_clock:
        times = np.linspace(0, 0.9, len(arrivals))
        timetable = Timetable(learn_rhythm(times, arrivals, 3, np.zeros(1), np.ones(1)), 0.0, 1.0)
    with as_if_large() if kind.is_large else nullcontext():
        with suppress(Skip):
            plan = quick.prepare(Forecast(tiny, np.full(3, float(rate)), timetable=timetable), rng)
            replace(quick, greedy=True).start(plan, full_supply(tiny), rng, times)(arrivals)
        optimum(tiny, arrivals)
    score(tiny, arrivals, np.full_like(arrivals, UNMATCHED))
    _warm.add(_key(variant, kind))
