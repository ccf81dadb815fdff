"""How the time of a job grows when the job is ten times as large.

Times are processor seconds on one core, with those of the process that solves LPs. Start-up and
compiling are left out, since they would make the small job look slower than it is.
"""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

import matchbench
from benchmarks.measuring import Rows, graph_of
from matchbench.core.graph import TypeGraph
from matchbench.runs.execute.stored_jobs import stored_job
from matchbench.runs.play.trial import Player
from matchbench.store.database import Database

A_PERIOD = 1000  # arrivals
_DEGREE = 10
_QUIETLY: dict[str, Any] = {"jobs": 1, "progress": False}
_SCENARIO = """
[requests]
file = "calls.parquet"
time = "time"
duration = "seconds"
type = "type"

[resources]
file = "agents.csv"
id = "agent"

[pairs]
eligible = "has(resource.skills, request.type)"
"""


def processor_seconds(work: Callable[[], object]) -> float:
    def so_far() -> float:
        children = sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())
        return time.process_time() + float(children)

    began = so_far()
    work()
    return so_far() - began


def _growth(job_of: Callable[[int], Callable[[], object]], size: int) -> dict[str, float]:
    """Time a job at ten times `size`, and at `size` before and after, since machines drift."""
    job_of(size // 10)()
    small, large = job_of(size), job_of(10 * size)
    before, longer, after = map(processor_seconds, (small, large, small))
    shorter = (before + after) / 2
    return {"Small (s)": shorter, "Large (s)": longer, "Times as long": longer / shorter}


def daily_log(periods: int, n_types: int) -> pd.DataFrame:
    """Draw days with a rush around noon."""
    rng, count = np.random.default_rng(0), periods * A_PERIOD
    days = np.sort(np.arange(count) // A_PERIOD + rng.beta(3, 3, count))
    return pd.DataFrame(
        {
            "time": np.datetime64("2016-01-04") + (86_400 * days).astype("timedelta64[s]"),
            "type": pd.Categorical.from_codes(
                rng.integers(n_types, size=count), list(map(str, range(n_types)))
            ),
        }
    )


def back_tests(folder: Path) -> Rows:
    """From 300 days to 3,000, with 100 types. Only LeastWanted reads the forecast."""
    options = {"window": "1d", "db": folder / "logs.duckdb", **_QUIETLY}
    graph = graph_of("left-regular", n=100, d=5).with_amounts(capacity=10)
    matchbench.add_graph(graph, "supply", db=options["db"])

    def job_of(forecast: str, periods: int) -> Callable[[], object]:
        daily_log(periods, 100).to_parquet(log := folder / f"{periods}.parquet")
        asked = {"log": log, "forecast": forecast, "algorithms": "Ranking,LeastWanted"}
        return partial(matchbench.run, "supply", **asked, **options)

    for forecast in ("flat", "clock"):
        yield {"Forecast": forecast, **_growth(partial(job_of, forecast), 300)}


def scenario_back_tests(folder: Path) -> Rows:
    """From 300 days to 3,000 with the default dispatchers, estimated from eight days of each.

    Playing them all would take two hours.
    """
    options, totals = {"window": "1d", "db": folder / "calls.duckdb", **_QUIETLY}, []
    for periods in (300, 3000):
        matchbench.ingest_file(_write_calls(folder, periods), f"calls{periods}", db=options["db"])
        run = matchbench.run(f"calls{periods}", trials=1, **options)
        player = Player(stored_job(Database(options["db"]), int(run["run_id"][0]), ())[1])
        player.get_ready(0)
        days = range(periods // 16, periods - 1, periods // 8 + 1)
        each = [processor_seconds(partial(player.play, 0, day)) for day in days]
        totals.append(periods * float(np.mean(each)))
    yield {"Small (s)": totals[0], "Large (s)": totals[1], "Times as long": totals[1] / totals[0]}


def _write_calls(folder: Path, periods: int) -> Path:
    """Write a scenario of five kinds of call, and 20 agents who know two kinds each."""
    calls = daily_log(periods, 5)
    calls["seconds"] = np.random.default_rng(1).exponential(900, len(calls)).round()
    calls.to_parquet(folder / "calls.parquet")
    skills = [f"{j % 5};{(j + 1 + j // 5) % 5}" for j in range(20)]
    pd.DataFrame({"agent": range(20), "skills": skills}).to_csv(folder / "agents.csv", index=False)
    (folder / "scenario.toml").write_text(_SCENARIO)
    return folder / "scenario.toml"


def budgets(folder: Path) -> Rows:
    """`choose` from 10,000 edges to 100,000. A share of 0.9 is about the hardest for the LP."""

    def job_of(types_a_vertex: int, share: float, edges: int) -> Callable[[], object]:
        graph = _market(edges, types_a_vertex)
        horizon = 10 * graph.n_online
        return _choosing(folder, _with_budgets(graph, horizon, share), horizon, trials=10)

    for types_a_vertex, share in [(10, 0.3), (10, 0.9), (10, 3.0), (1, 0.3), (1, 3.0)]:
        yield {
            "Types an advertiser": types_a_vertex,
            "Budgets, as a share of the highest bids": share,
            **_growth(partial(job_of, types_a_vertex, share), 10**4),
        }


def values(folder: Path) -> Rows:
    """`choose` from 100,000 edges to a million, with as many arrivals as there is room for."""

    def job_of(capacity: int, edges: int) -> Callable[[], object]:
        graph = _market(edges, capacity).with_amounts(capacity=capacity)
        return _choosing(folder, graph, graph.n_online, trials=2)

    for capacity in (1, 10):
        yield {"Capacity": capacity, **_growth(partial(job_of, capacity), 10**5)}


def _market(edges: int, types_a_vertex: int) -> TypeGraph:
    """Give each type about ten neighbours, with log-normal values in cents."""
    rng, n = np.random.default_rng(0), edges // _DEGREE
    m = n // types_a_vertex
    pairs = np.unique(np.arange(n)[:, None] * m + rng.integers(m, size=(n, _DEGREE)))
    values = np.ceil(30 * rng.lognormal(0, 0.6, len(pairs))) / 100
    return TypeGraph.from_edges(*np.divmod(pairs, m), n, m, value=values)


def _with_budgets(graph: TypeGraph, horizon: int, share: float) -> TypeGraph:
    """Draw budgets that add up to a share of what the highest bids of all arrivals come to."""
    assert graph.values is not None
    highest = np.maximum.reduceat(graph.values, graph.indptr[:-1]).mean()
    weights = np.random.default_rng(1).lognormal(0, 0.6, graph.n_offline)
    return graph.with_amounts(budget=(share * horizon * highest * weights / weights.sum()).round(2))


def _choosing(folder: Path, graph: TypeGraph, horizon: int, trials: int) -> Callable[[], object]:
    """Choose without testing sensitivity, whose replays go on for as long as a gain holds."""
    name, database = graph.content_hash, folder / "markets.duckdb"
    matchbench.add_graph(graph, name, db=database)
    asked = {"params": {"horizon": horizon}, "trials": trials, "doubt": False, "db": database}
    return partial(matchbench.choose, name, **asked, **_QUIETLY)
