"""Turning the arguments of `run`, from the command line or from Python, into an experiment."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from matchbench.runs.experiment import Arrivals, Experiment, Sweep
from matchbench.runs.experiment_file import load_experiment
from matchbench.store import graphs
from matchbench.store.database import Database


def experiment_for(
    db: Database,
    target: str,
    *,
    params: Mapping[str, Any],
    algorithms: str | Sequence[str] | None,
    trials: int | None,
    arrivals: Arrivals,
    plugins: Sequence[Any],
    **settings: Any,
) -> Experiment:
    """`settings` are name, seed and timeout. Whatever is not None overrides an experiment file."""
    if target.lower().endswith(".toml") and target not in graphs.names(db):
        experiment = load_experiment(Path(target))
    else:
        if algorithms is None and plugins:
            algorithms = "paper,user"
        experiment = Experiment(sweeps=[Sweep(target=target)])
    sweeps = [
        replace(
            sweep,
            params={**sweep.params, **params},
            arrivals=replace(sweep.arrivals, **_given(vars(arrivals))),
            **_given({"algorithms": algorithms, "trials": trials}),
        )
        for sweep in experiment.sweeps
    ]
    return replace(
        experiment, sweeps=sweeps, plugins=[*experiment.plugins, *plugins], **_given(settings)
    )


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}
