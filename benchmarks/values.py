"""SoftPrices against every other online algorithm, and a million arrivals under budgets."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

import matchbench
from benchmarks.measuring import Rows, command, graph_of
from matchbench.algorithms.catalogue import select
from matchbench.algorithms.protocol import Forecast, Skip
from matchbench.algorithms.scoring import score
from matchbench.algorithms.solvers.optimum import optimum
from matchbench.algorithms.supply import full_supply
from matchbench.core.graph import TypeGraph
from matchbench.runs.play.markets import with_market

# The rules that ignore values are left to the rows without any, where some of them are best.
_BY_VALUE = "valued,ranking"
_BY_COUNT = "valued,leastwanted,foresight,regularizedgreedy,minpredicteddegree"
# None of these families played a part in choosing SoftPrices' constants.
_FAMILIES: list[tuple[str, dict[str, Any]]] = [
    ("left-regular", {"n": 30, "d": 3}),
    ("preferential-attachment", {"n": 30, "c": 6}),
    ("right-regular", {"n": 30, "d": 8}),
]
_EVERY_FAMILY: list[tuple[str, dict[str, Any]]] = [
    *((name, {"n": 36}) for name in ("ut", "fh", "rope", "hexa", "zipf", "cgpv", "molloy-reed")),
    *[("mh", {"n": 40}), ("fewg", {"n": 64}), ("manyg", {"n": 256})],
    *[("triangular", {"n": 12, "budget": 3}), ("erdos-renyi", {"n": 30, "c": 3}), *_FAMILIES],
]
_ARRIVALS_A_CELL = 5000
_ROOMS = [("capacity", 1, 300), ("capacity", 3, 100), ("capacity", 10, 40), ("capacity", 100, 6)]
_ROOMS += [("budget", 5, 60), ("budget", 50, 8)]


def soft_prices(folder: Path) -> Rows:
    """Find the worst lead over the families, for each room and kind of value."""
    for key, room, trials in _ROOMS:
        row: dict[str, Any] = {"Room": f"{key} {room}"}
        for values, by in [(v, by) for v in ("uniform", "lognormal") for by in ("edge", "vertex")]:
            mean = 1 if key == "capacity" else 0.5 if values == "uniform" else 1.65
            market = {key: room, "values": values, "values_by": by}
            row[f"{values} by {by}"] = _worst_lead(folder, market, room / mean, trials, _BY_VALUE)
        row["no values"] = (
            _worst_lead(folder, {key: room}, room, trials, _BY_COUNT) if key == "capacity" else ""
        )
        yield row


def _worst_lead(
    folder: Path, market: dict[str, Any], places: float, trials: int, rivals: str
) -> str:
    leads = []
    for at, (family, params) in enumerate(_FAMILIES):
        horizon = round(params["n"] * places * (1, 2, 1.3)[at])
        found = matchbench.run(
            family,
            params={**params, **market, "horizon": horizon},
            algorithms=f"softprices,{rivals}",
            trials=trials,
            progress=False,
            jobs=1,
            db=folder / "values.duckdb",
        )
        ratio = found.set_index("algorithm")["ratio"].dropna()
        best = ratio.drop("SoftPrices").idxmax()
        leads.append((ratio["SoftPrices"] - ratio[best], best))
    lead, rival = min(leads)
    return f"{lead:+.3f} {rival}"


def soft_prices_everywhere(folder: Path) -> Rows:
    """The lead over the best rival on a small graph of each family, with one place a vertex."""
    for family, params in _EVERY_FAMILY:
        row, graph = {"Family": family}, graph_of(family, 8, **params)
        trials = _ARRIVALS_A_CELL // graph.n_online
        for values, by in [(v, by) for v in ("uniform", "lognormal") for by in ("edge", "vertex")]:
            market = {"values": values, "values_by": by}
            row[f"{values} by {by}"] = _lead_on(graph, market, trials, _BY_VALUE)
        row["no values"] = _lead_on(graph, {}, trials, _BY_COUNT)
        yield row


def _lead_on(graph: TypeGraph, market: dict[str, Any], trials: int, rivals: str) -> str:
    """Play i.i.d. trials without a database, with the values drawn afresh for each quarter."""
    rng, variants = np.random.default_rng(8), select(f"softprices,{rivals}")
    totals, best = defaultdict[str, float](float), 0.0
    for _ in range(4):
        forecast = Forecast.uniform(valued := with_market(graph, market, rng))
        plans = []
        for each in variants:
            with suppress(Skip):  # a rule that counts places, where there are budgets
                plans.append((each, each.prepare(forecast, rng)))
        for _ in range(trials // 4):
            arrivals = rng.integers(graph.n_online, size=graph.n_online, dtype=np.int32)
            best += optimum(valued, arrivals).value
            for each, plan in plans:
                matching = each.start(plan, full_supply(valued), rng)(arrivals)
                totals[each.label] += score(valued, arrivals, matching).value
    own, rival = totals.pop("SoftPrices"), max(totals, key=lambda label: totals[label])
    return f"{(own - totals[rival]) / best:+.3f} {rival}"


def million_bids(folder: Path) -> Rows:
    """10,000 types and 1,000 advertisers, 20 bids a type in cents, and budgets that bind."""
    rng = np.random.default_rng(0)
    bidders = np.concatenate([rng.choice(1000, 20, replace=False) for _ in range(10_000)])
    graph = matchbench.TypeGraph.from_edges(
        np.arange(200_000) // 20,
        bidders,
        value=np.ceil(30 * rng.lognormal(0, 0.6, 200_000)) / 100,
        budget=np.ceil(600 * rng.lognormal(0, 0.6, 1000)),
    )
    matchbench.add_graph(graph, "bids", db=folder / "matchbench.duckdb")
    for horizon in (100, 10**6):  # the first compiles
        line = "run", "bids", f"-phorizon={horizon}", "-asoftprices", "--trials=1", "--format=csv"
        run = command(folder, *line)
    [row] = run.rows()
    own = (float(row["prepare_ms"]) + float(row["online_ms"])) / 1000
    yield {
        "Seconds": run.seconds,
        "SoftPrices alone": own,
        "Peak GB": run.gigabytes,
        "Ratio": float(row["ratio"]),
    }
