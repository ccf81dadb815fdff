"""Planning the points whose trials have a clock: those of a scenario, and those with a load."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from matchbench.algorithms.catalogue import Variant
from matchbench.dispatch import catalogue
from matchbench.dispatch.forecast import Forecast
from matchbench.ingest.families.model import Family
from matchbench.runs.arrivals.models import ArrivalModel
from matchbench.runs.design.experiment import IID, Experiment, Sweep, grid
from matchbench.runs.design.timed_parameters import LOAD, PATIENCE, timed_parameters
from matchbench.runs.execute.planned_point import (
    PlannedPoint,
    arrival_model,
    options_of,
    trial_count,
)
from matchbench.runs.play.job import SWEEP_PARAMETERS, Job
from matchbench.runs.play.work import check_work
from matchbench.runs.plugins import Plugins
from matchbench.store.records import Point, StoredGraph, StoredScenario
from matchbench.support.errors import MatchbenchError
from matchbench.support.limits import Limits

log = logging.getLogger("matchbench")

Source = Family | StoredGraph | StoredScenario
_FEW_JOBS = 10  # one after another in a trial, below which its idle start shows in the results


def has_load(source: Family | StoredGraph, sweep: Sweep, plugins: Plugins) -> bool:
    """Tell whether a sweep sets the load. A user's parameter or option of that name comes first."""
    own = [*(each.options for each in plugins.algorithms), getattr(source, "parameters", ())]
    return LOAD in sweep.params and not any(LOAD in each for each in own)


def refuse_dispatchers(names: str | Sequence[str]) -> None:
    """Raise if these names, given for a run with no clock, include one that needs a clock."""
    words = re.split(r"\s*[,:]\s*", (names if isinstance(names, str) else ",".join(names)).lower())
    for each in catalogue.TIMED_ONLY:
        if each.name.lower() in words:
            raise MatchbenchError(
                f"{each.name} is a dispatcher, so it needs a scenario or the parameter load."
            )


def add_timed_points(job: Job, source: Source, sweep: Sweep, experiment: Experiment) -> None:
    """Check a sweep and add its points, each with the baseline that suits it."""
    from matchbench.runs.play.timed_setting import MOST_TYPES, timed_setting  # slow to load

    model = _model(source, sweep)
    job.arrival_models[model.name] = model
    if isinstance(source, StoredScenario) and sweep.trials is None and not model.periods:
        sweep = replace(sweep, trials=1)
    draft = Point(
        point=0,
        graph=sweep.label or (source.name if isinstance(source, Family) else sweep.target),
        graph_id=None if isinstance(source, Family) else source.graph_id,
        family=source.name if isinstance(source, Family) else None,
        params={},
        arrival_model=model.name,
        algorithms=[],
        trials=trial_count(sweep, model, job.notes),
        blocks=1,
        timed=True,
    )
    every = grid(sweep.params)
    settings = [_parameters(source, model, given) for given in every]
    forecasts = [
        timed_setting(job, draft._replace(params=params)).instance(0).forecast
        for params in _unlike(settings)
    ]
    baseline = experiment.baseline or catalogue.baseline(forecasts[0].traits).name
    names = _names(job, sweep, forecasts, model.has_forecast)
    names += [baseline] if experiment.choosing else []
    variants = catalogue.select(names, job.plugins.algorithms)
    job.sweeps.append(replace(sweep, algorithms=names, trials=draft.trials))
    distinct = {}
    for given, params in zip(every, settings, strict=True):
        params |= _options(source, model, sweep, given, params, variants, experiment)
        distinct[tuple(params.items())] = params
    for params in distinct.values():
        job.baselines[len(job.points)] = baseline
        labels = [variant.label for variant in variants]
        job.points.append(draft._replace(point=len(job.points), params=params, algorithms=labels))
    job.notes += _short_trial_notice(forecasts)
    if isinstance(source, StoredScenario) and len(forecasts[0].type_labels) > MOST_TYPES:
        job.notes.append(
            f"requests.type has over {MOST_TYPES} values, so results by type are not kept."
        )


def _model(source: Source, sweep: Sweep) -> ArrivalModel:
    asked = sweep.arrivals
    if isinstance(source, StoredScenario):
        from matchbench.runs.arrivals.scenario_periods import scenario_model

        model = scenario_model(asked, source, sweep.target)
        for note in model.notes:
            log.warning("%s", note)
        return model
    model = arrival_model(source, replace(asked, arrivals=asked.arrivals or IID))
    if model.kind != IID:
        raise MatchbenchError(f"The parameter load needs iid arrivals, not {model.kind}.")
    return model


def _parameters(source: Source, model: ArrivalModel, given: Mapping[str, Any]) -> dict[str, Any]:
    """Check a point's parameters, but for those that are dispatchers' options."""
    if isinstance(source, StoredScenario):
        params = timed_parameters({PATIENCE: given[PATIENCE]} if PATIENCE in given else {})
        if "capacity" not in given:
            return params
        return {
            "capacity": SWEEP_PARAMETERS["capacity"].checked("capacity", given["capacity"])
        } | params
    point = PlannedPoint(source, model, given)
    rest = {key: value for key, value in given.items() if key not in point.own}
    return point.own | point.general | timed_parameters(rest)


def _unlike(settings: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Pick a setting in which requests wait and one in which they do not, if there are both."""
    return list({bool(params.get(PATIENCE)): params for params in settings}.values())


def _names(job: Job, sweep: Sweep, forecasts: Sequence[Forecast], has_forecast: bool) -> list[str]:
    if sweep.algorithms is not None:
        return [sweep.algorithms] if isinstance(sweep.algorithms, str) else list(sweep.algorithms)
    listed = (catalogue.shortlist(each.traits, has_forecast) for each in forecasts)
    labels = dict.fromkeys(variant.label for variants in listed for variant in variants)
    return [*labels, *(["user"] if job.plugins.algorithms else [])]


def _options(
    source: Source,
    model: ArrivalModel,
    sweep: Sweep,
    given: Mapping[str, Any],
    params: Mapping[str, Any],
    variants: Sequence[Variant],
    experiment: Experiment,
) -> dict[str, Any]:
    """Check the parameters that are dispatchers' options, and the size of a generated trial."""
    rest = {key: value for key, value in given.items() if key not in params}
    if isinstance(source, StoredScenario):
        return options_of(rest, sweep.target, variants, ["capacity", PATIENCE])
    point = PlannedPoint(source, model, {key: given[key] for key in given if key in params})
    check_work(variants, point.size, Limits.from_environment(work=experiment.max_work))
    return options_of(rest, sweep.target, variants, [*params, *SWEEP_PARAMETERS, PATIENCE])


def _short_trial_notice(forecasts: Sequence[Forecast]) -> Iterator[str]:
    if (steady := forecasts[0].steady) and steady.seconds < _FEW_JOBS * steady.duration:
        enough = steady.rates.sum() * _FEW_JOBS * steady.duration / steady.seconds
        yield (
            f"A trial lasts as long as {steady.seconds / steady.duration:.2g} jobs, and starts "
            f"with every resource free. For steady traffic, pass -p horizon={enough:.0f} or more."
        )
