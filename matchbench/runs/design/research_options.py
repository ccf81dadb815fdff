"""The options of `ceiling`, `worst` and `env`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from matchbench.runs.design.arguments import RunOptions
from matchbench.runs.design.experiment import IID, Arrivals
from matchbench.support.declared_options import Group, option

ADVERSARIAL = "adversarial"


def _as_in_run(name: str) -> Any:
    [found] = (each for each in fields(RunOptions) if each.name == name)
    return option(default=found.default, **vars(found.metadata["flag"]))


@dataclass(frozen=True, kw_only=True)
class CeilingOptions:
    params: Mapping[str, Any] | None = _as_in_run("params")
    trials: int | None = option(
        "How many trials to play at each point, each of up to 20 sequences of arrivals. Default: "
        "100, or 20 where each trial has its own graph or forecast.",
        Group.COMPARING,
        metavar="N",
    )
    seed: int | None = _as_in_run("seed")
    traffic: Arrivals = Arrivals()  # noqa: RUF009 (frozen)
    max_work: float | None = option(
        "Refuse to start if a trial would take more steps than this. Default: 5e9.",
        Group.LIMITS,
        metavar="STEPS",
    )
    plugins: Sequence[Any] = _as_in_run("plugins")


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    n: int | None = option(
        "The most vertices on each side of the graphs that are searched. Default: 6.",
        Group.SEARCH,
        metavar="N",
        spellings=("--n", "-n"),
    )
    arrivals: str = option(
        "Whether the search picks both the graph and the order of arrivals (adversarial), or only "
        "a graph whose arrivals are then drawn at random (iid). Default: adversarial.",
        Group.SEARCH,
        default=ADVERSARIAL,
        choices=(ADVERSARIAL, IID),
    )
    known_graph: bool = option(
        "On a stored graph, show the algorithm the graph in advance, and hide only the order.",
        Group.SEARCH,
        default=False,
    )
    work: int | None = option(
        "About how many trials the search may play. Default: 200,000, or fewer on a large graph.",
        Group.LIMITS,
        metavar="TRIALS",
    )
    trials: int | None = option(
        "How many fresh trials measure the case that is found. Default: a tenth of --work.",
        Group.LIMITS,
        metavar="N",
    )
    seed: int = option(
        "The seed of the random numbers. The same seed finds the same case. Default: 0.",
        Group.SEARCH,
        metavar="N",
        default=0,
    )
    name: str | None = option(
        "The name to store the case under, as a graph.", Group.STORING, metavar="NAME"
    )
    replace: bool = option("Let the case take a name that is in use.", Group.STORING, default=False)
    plugins: Sequence[Any] = _as_in_run("plugins")


@dataclass(frozen=True, kw_only=True)
class EnvironmentOptions:
    params: Mapping[str, Any] | None = _as_in_run("params")
    seed: int = option("The seed of the trials, until `reset` is given another.", default=0)
    traffic: Arrivals = Arrivals()  # noqa: RUF009 (frozen)
    plugins: Sequence[Any] = _as_in_run("plugins")
    every: float | None = option("In a scenario, ask at each multiple of this many seconds.")
    when: str | Sequence[str] | None = option(
        'In a scenario, ask at any of "arrival", "free" and "last call".'
    )
