"""Slicing rows of `ratios` by their parameters, and saying what they show."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from matchbench.algorithms.catalogue import describe, guarantee, is_online
from matchbench.reports.charts import palette
from matchbench.runs.arrivals.models import kind_of
from matchbench.runs.design.experiment import IID, LISTED, RANDOM_ORDER
from matchbench.support.table import params_text

UNSET = "unset"
_PROOF_MODELS = {IID: "iid", RANDOM_ORDER: "random-order", LISTED: "adversarial"}
_MOST_TELLING = 5
_USUAL_RULES = "ValueGreedy", "Ranking", "SimpleGreedy"
TABLE_COLUMNS = [
    *("source", "setting", "algorithm", "trials", "ratio", "ci_low", "ci_high"),
    *("fraction_matched", "prepare_ms", "online_ms", "unfinished", "message", "run_id"),
    *("objective", "value", "opt_value", "sees_future"),
    *("share_served", "mean_wait", "p95_wait", "utilisation", "mean_cost", "opt_kind"),
]


@dataclass(frozen=True)
class Results:
    """Rows from `queries.ratios`, with a column `p:KEY` for each parameter."""

    frame: pd.DataFrame

    @classmethod
    def fullest(cls, ratios: pd.DataFrame, arrival_model: str) -> Results:
        """Take each result from the run that finished the most trials of it; the latest on a tie.

        Runs are never pooled: two with one seed hold the same trials.
        """
        ratios = ratios[ratios["arrival_model"] == arrival_model]
        ratios = (
            ratios.sort_values(["trials", "run_id"], kind="stable")
            .drop_duplicates(["source", "params", "algorithm"], keep="last")
            .sort_values(["run_id", "point"], kind="stable")
        )
        decoded = {text: json.loads(text) for text in ratios["params"].unique()}
        frame = ratios.assign(
            setting=ratios["params"].map({t: params_text(p) for t, p in decoded.items()})
        )
        for key in dict.fromkeys(key for params in decoded.values() for key in params):
            absent = {"forecast_error": 0.0, "plan_error": 0.0, "actual_volume": 1.0}.get(
                key, UNSET
            )
            values = {text: params.get(key, absent) for text, params in decoded.items()}
            frame[f"p:{key}"] = frame["params"].map(pd.Series(values, dtype=object))
        frame["where"] = (
            frame["source"].astype(str) + " " + frame["setting"].astype(str)
        ).str.strip()
        return cls(frame)

    @cached_property
    def algorithms(self) -> list[str]:
        return sorted(self.frame["algorithm"].unique(), key=palette.order)

    @property
    def parameters(self) -> list[str]:
        return [column[2:] for column in self.frame if column.startswith("p:")]

    @property
    def where(self) -> str:
        """The name of a single point."""
        return str(self.frame["where"].iloc[0])

    @cached_property
    def varied(self) -> list[str]:
        """The parameters that take several values, the one with the most first."""
        counts = {key: self.frame[f"p:{key}"].nunique() for key in self.parameters}
        return sorted((key for key in counts if counts[key] > 1), key=lambda key: -counts[key])

    @property
    def axes(self) -> list[str]:
        """The varied parameters that can be plotted against."""
        return [k for k in self.varied if sum(not isinstance(v, str) for v in self.values(k)) > 1]

    def values(self, key: str) -> list[Any]:
        return sorted(self.frame[f"p:{key}"].unique(), key=lambda v: (isinstance(v, str), v))

    def typical(self, key: str) -> Any:
        """Pick the middle one of the values that have the most rows."""
        counts = self.frame[f"p:{key}"].value_counts()
        fullest = [value for value in self.values(key) if counts[value] == counts.max()]
        return fullest[(len(fullest) - 1) // 2]

    def at(self, fixed: Mapping[str, Any]) -> Results:
        frame = self.frame
        for key, value in fixed.items():
            frame = frame[frame[f"p:{key}"] == value]
        return Results(frame)

    def only(self, column: str, wanted: list[Any]) -> Results:
        return Results(self.frame[self.frame[column].isin(wanted)])

    def by_source(self) -> list[Results]:
        return [self.only("source", [source]) for source in self.frame["source"].unique()]

    def typical_point(self) -> Results:
        results = self
        while results.varied:
            results = results.at({results.varied[0]: results.typical(results.varied[0])})
        return results

    def overview(self) -> list[str]:
        """Name one point of each source."""
        return [source.typical_point().where for source in self.by_source()]

    def telling(self, metric: str) -> list[str]:
        """Pick a few algorithms that span the results: the best, the worst and the usual rules.

        Any places left go to those furthest from all that are picked. Algorithms that could not be
        recommended are passed over.
        """
        if len(self.algorithms) <= _MOST_TELLING + 1:
            return self.algorithms
        rows = self.frame.dropna(subset=metric)
        rows = fair if len(fair := _fair(rows)) else rows
        curves = rows.pivot_table(metric, "algorithm", "params")
        behind = (curves - curves.max()).mean(axis="columns")
        usual = [label for label in _USUAL_RULES if label in curves.index]
        picked = list(dict.fromkeys([behind.idxmax(), behind.idxmin(), *usual[:1]]))
        while len(picked) < min(_MOST_TELLING, len(curves)):
            gaps = [(curves - curves.loc[label]).abs().mean(axis="columns") for label in picked]
            nearest = pd.concat(gaps, axis="columns").min(axis="columns").fillna(0)
            picked.append(nearest.drop(picked).idxmax())
        return sorted(picked, key=palette.order)

    def along(self, **axes: str) -> pd.DataFrame:
        """Return the rows with a result, and the given parameters as numeric columns."""
        numbers = {n: pd.to_numeric(self.frame[f"p:{k}"], errors="coerce") for n, k in axes.items()}
        return self.frame.assign(**numbers).dropna(subset=["value", *axes])

    def run_to_judge(self) -> tuple[int, int]:
        """Pick the one of a point's runs with the most trials, then with the most algorithms."""
        runs = self.frame.groupby(["run_id", "point"])["trials"].agg(["max", "size"]).reset_index()
        best = runs.sort_values(["max", "size", "run_id"]).iloc[-1]
        return int(best["run_id"]), int(best["point"])

    def table(self) -> pd.DataFrame:
        ranked = self.frame.sort_values(
            ["run_id", "point", "ratio", "value"], ascending=[True, True, False, False]
        )
        return ranked[TABLE_COLUMNS].reset_index(drop=True)


def marked(label: str) -> str:
    return label if is_online(label) else f"{label} (not online)"


def proven(label: str, arrival_model: str, params: Mapping[str, Any]) -> float | None:
    """Return this row's proven ratio. Real traffic and wrong forecasts have none."""
    model = _PROOF_MODELS.get(kind_of(arrival_model))
    if model is None or params.get("forecast_error") or params.get("plan_error"):
        return None
    if params.get("actual_volume", 1) != 1:
        return None
    unit_rates = arrival_model == model and "horizon" not in params
    swept = [key for key in getattr(describe(label), "options", {}) if key in params]
    label += "".join(f":{key}={params[key]}" for key in swept if f":{key}=" not in label)
    return guarantee(label, model, integral_rates=unit_rates)


def leaders(rows: pd.DataFrame) -> pd.Series:
    """Count the points of one run at which each algorithm that could be used got the most."""
    rows = _fair(rows)
    is_best = rows["value"] == rows.groupby("point")["value"].transform("max")
    return rows["algorithm"][is_best].value_counts()


def _fair(rows: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows of online algorithms that finished every trial without seeing ahead."""
    is_fair = rows["algorithm"].map(is_online).astype(bool) & ~rows["sees_future"]
    return rows[is_fair & (rows["unfinished"] == 0)]


def pareto_front(rows: pd.DataFrame, time: str) -> pd.DataFrame:
    """Keep the algorithms that could be recommended, and that none beats in ratio and time."""
    by_time = _fair(rows).sort_values([time, "ratio"], ascending=[True, False])
    return by_time[by_time["ratio"] > by_time["ratio"].cummax().shift(fill_value=-1.0)]
