"""The options of `run`, on the command line and in Python, and the experiment that they ask for."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from matchbench.runs.design.experiment import (
    FUTURE_EDGES,
    HIDDEN,
    Arrivals,
    Experiment,
    Sweep,
    parse_params,
)
from matchbench.support.declared_options import Group, flattened, gathered, option


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """Whatever is not None overrides an experiment file."""

    params: Mapping[str, Any] | None = option(
        "Set a parameter, such as capacity=2. Try several values with c=2,5, or a range in steps "
        "with c=1:9:2. Each combination of values is a point of the run.",
        Group.COMPARING,
        spellings=("--param", "-p"),
        metavar="KEY=VALUES",
        typed_as=list[str] | None,
        parse=parse_params,
    )
    algorithms: Any = option(
        "The algorithms to run, with commas between, or a group such as paper or all. `matchbench "
        "algorithms` lists them. Default: those that suit the data.",
        Group.COMPARING,
        spellings=("--algorithms", "-a"),
        metavar="NAMES",
        typed_as=list[str] | None,
    )
    trials: int | None = option(
        "How many times to play each point. Default: 100, or once for each period of a replay in "
        "periods. A scenario without periods is played once.",
        Group.COMPARING,
        metavar="N",
    )
    blocks: int | None = option(
        "How many times an algorithm whose plan is random makes that plan, on a graph that stays "
        "the same. Default: 20.",
        Group.LIMITS,
        metavar="N",
    )
    seed: int | None = option(
        "The seed of the random numbers. The same seed gives the same results. Default: 0.",
        Group.COMPARING,
        metavar="N",
    )
    name: str | None = option(
        "A name for the run, to use in place of its number.", Group.COMPARING, metavar="NAME"
    )
    traffic: Arrivals = Arrivals()  # noqa: RUF009 (frozen)
    timeout: float | None = option(
        "Give up on an algorithm that takes more seconds than this to plan, or to match one trial.",
        Group.LIMITS,
        metavar="SECONDS",
    )
    max_work: float | None = option(
        "Refuse to start if one algorithm would take more steps than this in one trial. Default: "
        "5e9.",
        Group.LIMITS,
        metavar="STEPS",
    )
    hide_future: bool = option(
        "Show algorithms who may serve an arrival only when it comes. This is short for -p "
        "future_edges=hidden.",
        Group.ARRIVALS,
        default=False,
    )
    plugins: Sequence[Any] = option(
        "A Python file with your own algorithms or graph families.",
        Group.COMPARING,
        default=(),
        spellings=("--plugin",),
        metavar="FILE.py",
        typed_as=list[Path],
    )


@dataclass(frozen=True, kw_only=True)
class Execution:
    """Where trials are played. It never changes the results."""

    jobs: int | None = option(
        "How many processes to use. The results do not depend on it. Default: one for each core.",
        Group.LIMITS,
        metavar="N",
        spellings=("--jobs", "-j"),
    )
    scheduler: str | None = option(
        "The address of a Dask scheduler, to run on a cluster.", Group.LIMITS, metavar="ADDRESS"
    )
    progress: bool = option("Show progress on stderr.", default=True)


@dataclass(frozen=True, kw_only=True)
class ChoiceOptions:
    """What `choose` takes besides the options of `run`."""

    baseline: Any = option(
        "The rule that you use today, from which gains are measured. Default: Ranking, or "
        "ValueGreedy with values. For a scenario it is Nearest, ValueGreedy or LongestIdle.",
        Group.VERDICT,
        metavar="NAME",
        typed_as=str | None,
    )
    run: int | str | None = option(
        "The number or name of a stored run to judge, in place of starting a new one.",
        Group.VERDICT,
        metavar="RUN",
        typed_as=str | None,
    )
    doubt: bool = option(
        "Check whether the gain holds with more or fewer arrivals, and with a wrong forecast. "
        "This is done by default.",
        Group.VERDICT,
        default=True,
    )
    ceiling: bool = option(
        "Also work out the most that any online algorithm could reach, and keep that with the run.",
        Group.VERDICT,
        default=False,
    )


def experiment_for(target: str, options: RunOptions, stored_names: Collection[str]) -> Experiment:
    if target.lower().endswith(".toml") and target not in stored_names:
        from matchbench.ingest.scenarios.definition import refuse_scenario_file
        from matchbench.runs.design.experiment_file import load_experiment

        refuse_scenario_file(Path(target))
        experiment = load_experiment(Path(target))
    else:
        experiment = Experiment(sweeps=[Sweep(target=target)])
    hidden = {FUTURE_EDGES: HIDDEN} if options.hide_future else {}
    sweeps = [
        replace(
            sweep,
            params={**sweep.params, **(options.params or {}), **hidden},
            arrivals=gathered(Arrivals, flattened(sweep.arrivals) | flattened(options.traffic)),
            **_without_none(
                algorithms=options.algorithms, trials=options.trials, blocks=options.blocks
            ),
        )
        for sweep in experiment.sweeps
    ]
    return replace(
        experiment,
        sweeps=sweeps,
        plugins=[*experiment.plugins, *options.plugins],
        **_without_none(
            name=options.name, seed=options.seed, timeout=options.timeout, max_work=options.max_work
        ),
    )


def _without_none(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}
