"""Checking an experiment whole, before any work, and turning it into a job."""

import logging
import math
import numbers
import os
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from matchbench.algorithms.catalogue import Variant, select
from matchbench.algorithms.own.online_optimum import ONLINE_OPTIMUM
from matchbench.algorithms.protocol import PLAIN
from matchbench.core.graph import COUNT
from matchbench.ingest.families import families
from matchbench.ingest.families.model import Family
from matchbench.runs.arrivals.models import FORESEEN, ArrivalModel
from matchbench.runs.design.experiment import (
    FUTURE_EDGES,
    HIDDEN,
    IID,
    Experiment,
    Sweep,
    grid,
    whole,
)
from matchbench.runs.execute.default_algorithms import default_algorithms, default_baseline
from matchbench.runs.execute.planned_point import PlannedPoint, arrival_model, trial_count
from matchbench.runs.execute.timed_planning import add_timed_points, has_load, refuse_dispatchers
from matchbench.runs.play.blocks import STRETCH
from matchbench.runs.play.job import Job
from matchbench.runs.play.work import check_work
from matchbench.runs.plugins import load_plugins
from matchbench.store import graphs
from matchbench.store.database import Database
from matchbench.store.records import Point, StoredGraph, StoredScenario
from matchbench.support.errors import MatchbenchError, unknown
from matchbench.support.limits import Limits
from matchbench.support.phrases import listed

log = logging.getLogger("matchbench")


def plan(db: Database, experiment: Experiment) -> Job:
    timeout = experiment.timeout
    if timeout is not None and not (isinstance(timeout, numbers.Real) and 0 < timeout < math.inf):
        raise MatchbenchError(f"--timeout must be a positive number of seconds, not {timeout!r}.")
    seed = whole("--seed", experiment.seed, 0, 2**63 - 1)
    job = Job(seed, timeout and float(timeout), load_plugins(experiment.plugins))
    for sweep in experiment.sweeps:
        add_sweep(job, _find_source(db, job, sweep.target), sweep, experiment)
    job.notes[:] = dict.fromkeys(job.notes)
    for note in job.notes:
        log.warning("%s", note)
    return job


def add_sweep(
    job: Job, source: Family | StoredGraph | StoredScenario, sweep: Sweep, experiment: Experiment
) -> None:
    """Check a sweep, and add its points to the job."""
    if isinstance(source, StoredScenario) or has_load(source, sweep, job.plugins):
        if FUTURE_EDGES in sweep.params:
            raise MatchbenchError(
                "A dispatcher never sees a request before it comes, so there is nothing to hide. "
                "Leave out --hide-future."
            )
        add_timed_points(job, source, sweep, experiment)
    else:
        _add_points(job, source, sweep, experiment)


def _add_points(
    job: Job, source: Family | StoredGraph, sweep: Sweep, experiment: Experiment
) -> None:
    family = source if isinstance(source, Family) else None
    model = arrival_model(source, sweep.arrivals)
    job.arrival_models[model.name] = model
    points = [PlannedPoint(source, model, given) for given in grid(sweep.params)]
    names = sweep.algorithms
    if names is None or experiment.choosing:
        markets = {point.market(job.seed) for point in points}
        if names is None:
            size = max(point.size for point in points)
            names = default_algorithms(job, model, size, markets, experiment.choosing)
        if experiment.choosing:
            objectives = sorted({COUNT if each == PLAIN else each for each in markets})
            baselines = [experiment.baseline or default_baseline(each) for each in objectives]
            names = [*([names] if isinstance(names, str) else names), *baselines]
    variants = _static_variants(names, job)
    hidden = [point.general.get(FUTURE_EDGES) == HIDDEN for point in points]
    if sweep.algorithms is None and all(hidden):
        variants = [variant for variant in variants if not variant.algorithm.needs_forecast]
        names = [variant.label for variant in variants]
    if model.kind in FORESEEN and not all(hidden):
        job.notes += _reading_ahead_notice(variants)
    trials, blocks = (
        trial_count(sweep, model, job.notes),
        whole("--blocks", sweep.blocks, 1, STRETCH),
    )
    job.sweeps.append(replace(sweep, algorithms=names, trials=trials))
    limits, settings = Limits.from_environment(work=experiment.max_work), {}
    for point in points:
        options = point.options(sweep.target, variants)
        check_work((variant.at(options) for variant in variants), point.size, limits)
        params = point.own | point.general | options
        settings[tuple(params.items())] = params
    job.notes += _cautions(variants, max(point.size.split_edges for point in points), options)
    if any(point.may_be_fractional for point in points):
        job.notes += _rounding_notice(variants)
    job.notes += _optimum_notice(variants, model, settings.values())
    planners = [variant.label for variant in variants if variant.algorithm.needs_forecast]
    foreseeing = planners if model.kind in FORESEEN else []
    for params in settings.values():
        job.points.append(
            Point(
                point=len(job.points),
                graph=sweep.label or (family.name if family else sweep.target),
                graph_id=None if isinstance(source, Family) else source.graph_id,
                family=family.name if family else None,
                params=params,
                arrival_model=model.name,
                algorithms=[variant.label for variant in variants],
                trials=trials,
                blocks=blocks,
                foreseeing=[] if params.get(FUTURE_EDGES) == HIDDEN else foreseeing,
            )
        )


def _static_variants(names: str | Sequence[str], job: Job) -> list[Variant]:
    try:
        return select(names, job.plugins.algorithms)
    except MatchbenchError:
        refuse_dispatchers(names)
        raise


def _find_source(db: Database, job: Job, target: str) -> Family | StoredGraph | StoredScenario:
    stored_names, known = graphs.names(db), families(job.plugins.families)
    if target in stored_names:
        graph_id = graphs.find(db, target)["graph_id"]
        stored = (job.graphs | job.scenarios).get(graph_id) or graphs.load(db, graph_id)
        job.keep(stored)
        return stored
    if target.lower() not in known:
        if Path(target).suffix and os.path.lexists(target):
            raise MatchbenchError(
                f"{target!r} is a file. Store it first, and then run it by its name: "
                f"matchbench ingest {shlex.quote(target)} --name NAME"
            )
        raise unknown("graph or family", target, [*stored_names, *known])
    return known[target.lower()]


def _rounding_notice(variants: Sequence[Variant]) -> Iterator[str]:
    if names := {v.algorithm.name: 0 for v in variants if v.algorithm.needs_integral_rates}:
        yield (
            f"For {listed(list(names))}, the expected numbers of arrivals are rounded to whole "
            "numbers, with the same total."
        )


def _reading_ahead_notice(variants: Sequence[Variant]) -> Iterator[str]:
    if names := {v.algorithm.name: 0 for v in variants if not v.algorithm.compiled}:
        yield (
            f"Each type arrives once, so {', '.join(names)} can read the future in context.graph. "
            "--hide-future prevents that."
        )


def _optimum_notice(
    variants: Sequence[Variant], model: ArrivalModel, points: Iterable[Mapping[str, Any]]
) -> Iterator[str]:
    is_misled = any(
        each.get("forecast_error") or each.get("plan_error") or each.get("actual_volume", 1) != 1
        for each in points
    )
    if (model.kind != IID or is_misled) and any(v.algorithm is ONLINE_OPTIMUM for v in variants):
        yield (
            "OnlineOptimum is best only when arrivals are drawn independently, as forecast. Here "
            "others may beat it."
        )


def _cautions(variants: Sequence[Variant], edges: int, options: Mapping[str, Any]) -> Iterator[str]:
    for variant in variants:
        algorithm = variant.algorithm
        if algorithm.caution and (caution := algorithm.caution(edges, variant.at(options).options)):
            advice = caution.format(name=algorithm.name)
            yield f"{algorithm.name} on about {edges:,} edges: {advice}."
