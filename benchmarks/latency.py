"""How long one call of a SoftPrices policy takes, and what spreading its refreshes costs."""

import datetime as dt
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import matchbench
from benchmarks.measuring import Rows, graph_of
from benchmarks.scaling import A_PERIOD, daily_log
from matchbench.algorithms.catalogue import select
from matchbench.algorithms.protocol import Conventions, Forecast, Plan
from matchbench.algorithms.scoring import score
from matchbench.algorithms.solvers.optimum import optimum
from matchbench.algorithms.supply import full_supply
from matchbench.core.graph import TypeGraph
from matchbench.runs.arrivals.schedule import Schedule, wall_seconds
from matchbench.support.arrays import Floats

_TYPES, _LEARNED, _TIMED, _COMPARED = 1000, 28, 10, 100  # the last three count days


def soft_prices(folder: Path) -> Rows:
    """Serve days of 1,000 arrivals on 1,000 types of degree 10, with and without their times."""
    plain = graph_of("left-regular", n=_TYPES, d=10)
    values = np.random.default_rng(0).uniform(0.1, 1, plain.n_edges).round(2)
    markets = {
        "Budgets": plain.with_amounts(value=values, budget=1),
        "Capacities": plain.with_amounts(value=values),
    }
    for name, graph in markets.items():
        for has_times in (False, True):
            calls = _microseconds(graph, has_times)
            shown = np.percentile(calls, [50, 99, 99.9, 100]).round().astype(int).tolist()
            yield {
                "Market": name,
                "Times given": "yes" if has_times else "no",
                **dict(zip(("Median (µs)", "99%", "99.9%", "Longest"), shown, strict=True)),
                "Ratio, less that of a run": _change_of_ratio(graph, has_times),
            }


def _microseconds(graph: TypeGraph, has_times: bool) -> Floats:
    """Time each call. Three policies serve each day, and the least of their times is kept.

    They all do the same work, so this leaves out only the machine's interruptions.
    """
    log = daily_log(_LEARNED + _TIMED, _TYPES)
    learned: dict[str, Any] = {"log": log[: _LEARNED * A_PERIOD], "window": "1d"}
    options, taken = learned if has_times else {}, []
    policies = [matchbench.policy(graph, "SoftPrices", **options) for _ in range(3)]
    moments: list[dt.datetime] = log["time"].to_numpy().astype("datetime64[s]").tolist()
    arrivals = list(zip(log["type"], moments if has_times else [None] * len(log), strict=True))
    for day in range(_LEARNED, _LEARNED + _TIMED):
        for policy in policies:
            policy.reset(day)
            for label, moment in arrivals[day * A_PERIOD : (day + 1) * A_PERIOD]:
                began = time.perf_counter()
                policy.match(label, moment)
                taken.append(time.perf_counter() - began)
    return np.asarray(1e6 * np.reshape(taken, (_TIMED, len(policies), -1)).min(axis=1))


def _change_of_ratio(graph: TypeGraph, has_times: bool) -> str:
    """Play the same days as a policy does and as a run does. The margin is a 95% interval."""
    log, rng = daily_log(_LEARNED + _COMPARED, _TYPES), np.random.default_rng(0)
    types = log["type"].cat.codes.to_numpy(np.int32).reshape(-1, A_PERIOD)
    times = wall_seconds(log["time"].to_numpy()).reshape(-1, A_PERIOD)
    earlier = types[:_LEARNED].ravel()
    counts, first_day = np.bincount(earlier, minlength=_TYPES), str(log["time"][0].date())
    schedule = Schedule.learned(times[:_LEARNED].ravel(), earlier, counts, first_day, 86_400)
    [variant], forecast, changes = select("SoftPrices"), Forecast.uniform(graph), []
    plans: dict[bool, Plan] = {}
    for arrivals, when in zip(types[_LEARNED:], times[_LEARNED:], strict=True):
        timetable, earned = schedule.timetable(when[0]) if has_times else None, []
        for spread in (True, False):
            rules = Conventions(spread_refreshes=spread)
            if has_times or spread not in plans:
                told = replace(forecast, conventions=rules, timetable=timetable)
                plans[spread] = variant.prepare(told, rng)
            matcher = variant.start(plans[spread], full_supply(graph), rng, when)
            earned.append(score(graph, arrivals, matcher(arrivals)).value)
        changes.append((earned[0] - earned[1]) / optimum(graph, arrivals).value)
    return f"{np.mean(changes):+.4f} ± {2 * np.std(changes) / np.sqrt(len(changes)):.4f}"
