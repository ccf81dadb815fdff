"""The fields from which Start, Choose and Runs start a run."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from matchbench.algorithms import catalogue
from matchbench.analysis.choice import experiment_to_choose
from matchbench.dispatch.catalogue import DISPATCHERS, TIMED_ONLY
from matchbench.ingest.families import families
from matchbench.ingest.options import ArrivalFileOptions
from matchbench.reports.text import wording
from matchbench.reports.text.glossary import glossary
from matchbench.reports.text.rules import FOLLOWING_A_REQUEST
from matchbench.runs.design.arguments import RunOptions, experiment_for
from matchbench.runs.design.experiment import (
    FLAT,
    IID,
    LISTED,
    RANDOM_ORDER,
    Arrivals,
    parse_params,
)
from matchbench.runs.design.timed_parameters import PATIENCE, TIMED_PARAMETERS
from matchbench.runs.play.job import SWEEP_PARAMETERS
from matchbench.store import graphs
from matchbench.store.database import Database
from matchbench.store.records import SCENARIO
from matchbench.support.errors import MatchbenchError
from matchbench.ui import launching, loading, widgets
from matchbench.ui.fields import FIELDS
from matchbench.ui.form import Inputs
from matchbench.ui.uploads import describe_arrivals

_FILES = {"A log of past requests": "log", "Expected counts of each kind": "rates"}
_OWN = "The dataset's own requests"
_DRAWN = {wording.model_name(model): model for model in (IID, RANDOM_ORDER, LISTED)}
_WINDOWS = {"Day": "1d", "Week": "1w", "Hour": "1h", "Never: replay it all as one": None}
_USUAL_RULES = (
    "Left empty, it is Nearest if matches have a distance, or else ValueGreedy if they have "
    "earnings, or else LongestIdle for two tables and Ranking for a table of pairs."
)


@dataclass(frozen=True)
class RunRequest:
    """What the fields say, but for the dataset or family to run on."""

    options: RunOptions
    choosing: bool
    baseline: str | None = None
    params: str = ""
    uploads: dict[str, Any] = field(default_factory=dict)  # by option: log or rates

    def launch(self, target: str) -> int:
        db = Database()
        with self._filled() as options:
            if self.choosing:
                return launching.launch(experiment_to_choose(db, target, options, self.baseline))
            return launching.launch(experiment_for(target, options, graphs.names(db)))

    @contextmanager
    def _filled(self) -> Iterator[RunOptions]:
        """Yield the options, with any upload as a file."""
        for kind, file in self.uploads.items():
            if file is None:
                raise MatchbenchError(f"First give “{FIELDS[kind].label}” a file that can be read.")
        with (
            widgets.saved(self.uploads.get("log")) as log,
            widgets.saved(self.uploads.get("rates")) as rates,
        ):
            traffic = replace(self.options.traffic, log=log, rates=rates)
            yield replace(self.options, params=parse_params(self.params.split()), traffic=traffic)


def run_title(run: dict[str, Any]) -> str:
    return f"{run['run_id']}: {run['name'] or run['targets']}"


def run_form(choosing: bool) -> tuple[str, RunRequest]:
    """Ask what to run on, and how. A run that is `choosing` is for a recommendation."""
    stored, inputs = graphs.names(Database())[::-1], Inputs("run")
    left, middle, right = st.columns(3)
    target = left.selectbox(options=[*stored, *families()], **inputs.named("target"))
    is_scenario = target in stored and graphs.find(Database(), target)["format"] == SCENARIO
    graph = loading.stored_graph(target) if target in stored and not is_scenario else None
    sources = [_OWN] if is_scenario else [*_DRAWN, *(_FILES if graph and not graph.redrawn else ())]
    source = middle.selectbox(options=sources, **inputs.named("arrivals"))
    own = [] if target in stored else families()[target].parameters
    keys = ["capacity", PATIENCE] if is_scenario else [*own, *SWEEP_PARAMETERS, *TIMED_PARAMETERS]
    example = "patience=2m,10m" if is_scenario else "horizon=500" if graph else "n=500 c=1:9:2"
    params = inputs.text(
        right,
        "params",
        f"Such as {example}",
        help="Settings to try, with spaces between. `c=2,5` tries two values, and `c=1:9:2` tries "
        "1 to 9 in steps of 2.\n\n" + widgets.listed(wording.parameter_meanings(keys)),
    )
    traffic, uploads = Arrivals(arrivals=_DRAWN.get(source)), {}
    if graph and source in _FILES:
        kind: Any = _FILES[source]
        file = inputs.file(st, kind)
        reading = file and describe_arrivals(kind, file, graph.graph, graph.headings, kind)
        uploads[kind] = file if reading else None
        traffic = Arrivals(reading=reading or ArrivalFileOptions())
    request = run_settings(inputs, traffic, uploads, is_scenario, choosing)
    return target, replace(request, params=params)


def run_settings(
    inputs: Inputs, traffic: Arrivals, uploads: dict[str, Any], is_scenario: bool, choosing: bool
) -> RunRequest:
    """Ask for the few settings that most runs need, and for the rest under a fold."""
    places = iter(st.columns([1, 2]) if choosing else st.columns(3))
    fold = st.expander("More settings")
    rare = iter([*fold.columns(3), *fold.columns(3), *fold.columns(3)])
    if is_replayed := is_scenario or "log" in uploads:
        window = next(places).selectbox(
            options=list(_WINDOWS), accept_new_options=True, **inputs.named("window")
        )
        traffic = replace(traffic, window=_WINDOWS.get(window, window))
    labels = _labels(is_scenario)
    meanings, baseline = widgets.listed(glossary(labels)), None
    if choosing:
        place, hint = next(places), "A simple, common rule"
        explained = f"{FIELDS['baseline'].help} {_USUAL_RULES}\n\n{meanings}"
        baseline = inputs.one(
            place, "baseline", labels, hint, help=explained, format_func=_described
        )
    usual = rare if choosing else places
    algorithms = inputs.some(
        next(usual),
        "algorithms",
        labels if is_scenario else [*catalogue.GROUPS, *labels],
        "A list that suits the data",
        accept_new_options=True,
        help=f"The algorithms to compare.\n\n{meanings}",
    )
    options = RunOptions(
        algorithms=algorithms or None,
        trials=inputs.number(
            next(usual), "trials", "All there are" if traffic.window else "100", 1
        ),
        name=inputs.text(next(rare), "run name") or None,
        seed=inputs.number(next(rare), "seed", "0", 0) or 0,
        timeout=inputs.number(next(rare), "timeout", "None", 0.0),
        traffic=_replay(inputs, rare, traffic, is_scenario) if is_replayed else traffic,
    )
    return RunRequest(options, choosing, baseline, uploads=uploads)


def _described(label: str) -> str:
    return f"{label} {FOLLOWING_A_REQUEST.get(label, '')}".strip()


def _labels(is_scenario: bool) -> list[str]:
    if is_scenario:
        return [each.name for each in DISPATCHERS]
    return [*(each.label for each in catalogue.select("all")), *(each.name for each in TIMED_ONLY)]


def _replay(
    inputs: Inputs, places: Iterator[Any], traffic: Arrivals, is_scenario: bool
) -> Arrivals:
    train = inputs.number(next(places), "train", "The first day, or half", 0.0, max_value=1.0)
    flat = inputs.tick(next(places), "forecast")
    traffic = replace(traffic, train=train, forecast=FLAT if flat else None)
    if is_scenario:
        day_starts = inputs.text(next(places), "day_starts", "00:00") or None
        return replace(traffic, reading=ArrivalFileOptions(day_starts=day_starts))
    return replace(traffic, arrivals=IID if inputs.tick(next(places), "drawn") else None)
