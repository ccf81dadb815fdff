"""The forecast with a clock against the flat one, on made-up logs."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import matchbench
from benchmarks.measuring import ROOT, Rows, graph_of

_VERDICTS = ROOT.parent / "shared" / "data" / "verdicts"
_TYPES, _DAYS = 30, 28
_LAST_WEEK = "2026-03-23"


def made_up_log(hourly: Callable[[Any, Any], Any], seed: int) -> pd.DataFrame:
    """Draw Poisson arrivals at `hourly(hour of the day, is weekend)`, a column for each type."""
    rng, hours = np.random.default_rng(seed), np.arange(24 * _DAYS)[:, None]
    counts = rng.poisson(hourly(hours % 24, hours // 24 % 7 >= 5))
    hour, types = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), _TYPES)
    seconds = (3600 * (hour + rng.random(len(hour)))).astype("timedelta64[s]")
    return pd.DataFrame({"time": np.datetime64("2026-03-02") + seconds, "type": types.astype(str)})


def _three_peaks(hour: Any, is_weekend: Any) -> Any:
    peak = np.array([8, 13, 19])[np.arange(_TYPES) % 3]
    return 0.02 + 1.3 * np.exp(-0.5 * ((hour - peak) / 1.2) ** 2)


def _weekly(hour: Any, is_weekend: Any) -> Any:
    weekend = np.where(np.arange(_TYPES) < 10, 1.5, 0.25)
    return 0.25 * np.where(is_weekend, weekend, 1.0) * (1 - 0.7 * np.cos(hour * np.pi / 12))


def forecasts(folder: Path) -> Rows:
    """Ratios of back-tests by the day, with the clock and then with the flat forecast."""
    database = folder / "clock.duckdb"

    def row(name: str, graph: str, log: Any, rivals: str, **params: Any) -> dict[str, Any]:
        options = {"window": "1d", "train": 0.25, "jobs": 1, "progress": False, "db": database}
        clock, flat = (
            matchbench.run(
                graph, log=log, algorithms=rivals, params=params, forecast=f, **options
            ).set_index("algorithm")["ratio"]
            for f in ("clock", "flat")
        )
        baseline, *others = rivals.split(",")
        shown = ", ".join(f"{each} {clock[each]:.3f} ({flat[each]:.3f})" for each in others)
        return {
            "Traffic": name,
            "Baseline": f"{baseline} {clock[baseline]:.3f}",
            "Clock (flat)": shown,
        }

    for name in ("rush-pay", "pay"):
        matchbench.ingest_file(
            _VERDICTS / f"{name}.csv", name, value="pay", capacity=8, db=database
        )
    by_value, steady = "ValueGreedy,SoftPrices,BayesSelector", _VERDICTS / "steady-28-days.csv"
    for when in ("mornings", "evenings"):
        yield row(
            f"The best pay in the {when}", "rush-pay", _VERDICTS / f"rush-{when}.csv", by_value
        )
    yield row("Steady", "pay", steady, by_value)
    yield row("Steady, then half as busy", "pay", steady, by_value, actual_volume=0.5)

    market = graph_of("left-regular", n=_TYPES, d=3).with_amounts(capacity=4)
    matchbench.add_graph(market, "counts", db=database)
    by_count = "Ranking,Foresight,LeastWanted"
    yield row("Three daily peaks, no values", "counts", made_up_log(_three_peaks, 0), by_count)
    values = np.random.default_rng(0).lognormal(size=_TYPES)[market.edges()[0]]
    matchbench.add_graph(market.with_amounts(value=values, capacity=3), "values", db=database)
    yield row("Weekends unlike weekdays", "values", made_up_log(_weekly, 0), by_value)


def unusual_days(folder: Path) -> Rows:
    """SoftPrices in a last week that is unlike the three before it, by the clock (and flat)."""
    database, market = folder / "unusual.duckdb", graph_of("left-regular", 7, n=_TYPES, d=3)
    values = np.random.default_rng(7).lognormal(size=_TYPES)
    market = market.with_amounts(value=values[market.edges()[0]], capacity=6)
    matchbench.add_graph(market, "market", db=database)
    options = {"window": "1d", "train": 0.75, "jobs": 1, "progress": False, "db": database}
    is_dear = values > np.median(values)
    peaks = {"One rush": np.full(_TYPES, 10), "The best pay later": np.where(is_dear, 16, 10)}
    weeks = {"As usual": (0, 1), "An hour late": (1, 1), "Two hours late": (2, 1)}
    weeks |= {"Two hours early": (-2, 1)}
    for week, (delay, volume) in [*weeks.items(), ("Half as busy", (0, 0.5))]:
        row = {"The last week": week}
        for name, peak in peaks.items():
            usual, last = (
                made_up_log(_rush(peak, 1), 7),
                made_up_log(_rush(peak + delay, volume), 8),
            )
            log = pd.concat([usual[usual["time"] < _LAST_WEEK], last[last["time"] >= _LAST_WEEK]])
            runs = (
                matchbench.run("market", log=log, algorithms="SoftPrices", forecast=f, **options)
                for f in ("clock", "flat")
            )
            row[name] = "{:.3f} ({:.3f})".format(*(each["ratio"].item() for each in runs))
        yield row


def _rush(peak: Any, volume: float) -> Callable[[Any, Any], Any]:
    each_type = np.full(_TYPES, volume)
    return lambda hour, _: each_type * (0.06 + 3.5 * np.exp(-0.5 * ((hour - peak) / 1.2) ** 2))


def rationing(folder: Path) -> Rows:
    """TimePrices on a scenario whose supply is used once a day, with rush hours and values."""
    database, pay = folder / "rationing.duckdb", pd.read_csv(_VERDICTS / "rush-pay.csv")
    couriers = pd.DataFrame({"courier": pay["courier"].unique()})
    for when in ("mornings", "evenings"):
        log = pd.read_csv(_VERDICTS / f"rush-{when}.csv")
        scenario = {
            "requests": {"file": log, "time": "time", "type": "request"},
            "resources": {"file": couriers, "id": "courier", "capacity": 8},
            "pairs": {"file": pay, "value": "pay"},
        }
        matchbench.add_scenario(scenario, when, db=database)
        options = {"window": "1d", "train": 0.25, "jobs": 1, "progress": False, "db": database}
        found = matchbench.run(when, algorithms="TimePrices,ValueGreedy", **options)
        yield {"The best pay": f"in the {when}", **found.set_index("algorithm")["ratio"].to_dict()}
