"""What measures, parameters and arrival models are called, and what they mean."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from matchbench.core.graph import BUDGET

if TYPE_CHECKING:
    import pandas as pd


class Term(NamedTuple):
    name: str  # on an axis
    meaning: str


PARAMETER_TERMS = {
    "n": Term("Size n", "the number of vertices a side, or in all for molloy-reed"),
    "c": Term("Mean degree c", "about how many neighbours a type has"),
    "d": Term("Degree d", "the number of neighbours of each vertex on the regular side"),
    "tau": Term("Exponent τ", "the power law's exponent: larger gives fewer high degrees"),
    "kappa": Term("Cutoff κ", "the degree past which the power law falls off exponentially"),
    "links": Term("Links", "whether a rope's blocks are joined in both directions or one"),
    "horizon": Term("Arrivals in a trial", "how many arrivals a trial has"),
    "forecast_error": Term(
        "Forecast error", "how far the true rates stray from those that algorithms are told"
    ),
    "plan_error": Term(
        "Plan error", "noise on the rates that algorithms are told; the arrivals stay the same"
    ),
    "actual_volume": Term(
        "Actual volume", "how many arrivals come for each one that algorithms are told to expect"
    ),
    "load": Term("Load", "the work that arrives, as a share of what all resources could do"),
    "patience": Term("Patience (s)", "how long a request waits before it is lost"),
    "duration": Term("Mean duration (s)", "how long a job takes on average"),
    "every": Term("Seconds between batches", "how often Batch matches all who are present"),
    "capacity": Term("Capacity", "how many arrivals each offline vertex can take"),
    "budget": Term("Budget", "how much value each offline vertex can pay for"),
    "supply": Term("Supply", "a factor on every capacity or budget"),
    "values": Term("Values", "the graph's own values, or the law that they are drawn from"),
    "values_by": Term("Values by", "whether a value is drawn for each edge or offline vertex"),
    "disposal": Term("Disposal", "if free, a full vertex may drop a match for a better one"),
    "future_edges": Term(
        "Future edges", "if hidden, algorithms learn of an arrival's edges only when it comes"
    ),
    "samples": Term("Samples", "how many sampled optima the fractional matching comes from"),
}
METRICS = {"ratio": "Ratio to the best in hindsight", "fraction_matched": "Share of resources used"}
_TO_A_BOUND = "Ratio to an upper bound on the best"
SAW_AHEAD = (
    "The forecast was the exact list of what arrives, which real traffic does not give. "
    "Replaying a log day by day is a fair test."
)
SUPPLY_USED = "Fraction of supply used"
SERVICE = {
    "share_served": "Share served",
    "mean_wait": "Mean wait (s)",
    "p95_wait": "95th-percentile wait (s)",
    "utilisation": "Share of time on shift spent busy",
    "mean_cost": "Mean cost of a match",
}
TIMES = {
    "total_ms": "Total time (ms)",
    "prepare_ms": "Preprocessing time (ms)",
    "online_ms": "Online time (ms)",
}
# By the kind of model, and whether it was made from data.
_MODELS = {
    ("iid", False): "At random, each kind equally likely",
    ("random-order", False): "Each kind once, in random order",
    ("listed", False): "Each kind once, as stored",
    ("iid", True): "Drawn from the rates of {}",
    ("replay", True): "Replay of {}",
    ("backtest", True): "History of {}",
}


def parameter_name(key: str) -> str:
    return PARAMETER_TERMS[key].name if key in PARAMETER_TERMS else key


def parameter_meanings(keys: Iterable[str]) -> dict[str, str]:
    return {key: PARAMETER_TERMS[key].meaning for key in keys if key in PARAMETER_TERMS}


def metric_name(metric: str, rows: "pd.DataFrame") -> str:
    """Name a measure for these rows of `ratios`. With budgets, OPT is only an upper bound."""
    if metric != "ratio" and rows["total_supply"].notna().any():
        return SUPPLY_USED
    if metric == "ratio" and "timed" in rows and rows["timed"].any():
        kinds = set(rows["opt_kind"].dropna())
        return METRICS[metric] if "bound" not in kinds else _TO_A_BOUND
    if BUDGET not in (found := set(rows["objective"])):
        return METRICS[metric]
    return _TO_A_BOUND if len(found) == 1 else "Ratio to the best (with budgets, to a bound)"


def model_name(model: str) -> str:
    kind, _, data = model.partition(":")
    pattern = _MODELS.get((kind, bool(data)))
    return pattern.format(data_name(model)) if pattern else model


def data_name(model: str) -> str:
    """Name the log, rates or scenario that an arrival model was made from; "" if none."""
    file = model.partition(":")[2].rpartition("#")[0]
    return "data given in Python" if file == "given" else file


def model_names(models: Iterable[str]) -> dict[str, str]:
    """Name arrival models. Two that would share a name keep their fingerprints."""
    names = {model: model_name(model) for model in models}
    every = list(names.values())
    return {
        model: name if every.count(name) == 1 else f"{name} (#{model.rpartition('#')[2]})"
        for model, name in names.items()
    }
