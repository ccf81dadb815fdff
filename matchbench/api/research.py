"""The public functions that look for an algorithm's limits, or help to learn one."""

from __future__ import annotations

import dataclasses
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from matchbench.algorithms.protocol import Algorithm
from matchbench.api.decorators import public_with
from matchbench.api.targets import by_name, several
from matchbench.runs.design.arguments import RunOptions
from matchbench.runs.design.experiment import FilePath
from matchbench.runs.design.research_options import (
    CeilingOptions,
    EnvironmentOptions,
    SearchOptions,
)
from matchbench.store.database import Database
from matchbench.support.errors import MatchbenchError

if TYPE_CHECKING:
    import pandas as pd


@public_with(options=CeilingOptions)
def ceiling(
    target: Any, *, options: CeilingOptions, progress: bool = True, db: FilePath | None = None
) -> pd.DataFrame:
    """Find a share of the optimum that no online policy can expect to exceed.

    The optimum knows the future, so part of the gap to it can never be closed. The ceiling holds
    where arrivals are drawn independently at known rates (i.i.d.). No run is stored. See
    docs/ceilings.md.

    Args:
        target: A stored graph, a family, or a graph in memory, as for `run`. Budgets, free
            disposal and scenarios are refused.

    Returns:
        A data frame with a row for each point.

        - `ceiling`: The share of the optimum. It is 1 if no bound below the optimum was found.
        - `ci_low`, `ci_high`: Its 95% interval.
        - `trials`: How many trials it was estimated from.
        - `forecast_only`: True if the point's arrivals are not i.i.d. The ceiling then holds only
          for arrivals that are drawn from the forecast.
        - `graph`, `params`, `arrival_model`, `point`: Which point this is, as in `run`.

    Examples:
        >>> found = matchbench.ceiling("erdos-renyi", params={"n": 30, "c": 4}, trials=3)
        >>> found[["graph", "ceiling", "forecast_only"]].round(2)
                 graph  ceiling  forecast_only
        0  erdos-renyi     0.97          False
    """
    from matchbench.analysis.ceiling import find_ceilings

    database = Database(db)
    name, named = by_name(database, target, RunOptions(plugins=options.plugins))
    options = dataclasses.replace(options, plugins=named.plugins)
    frame = find_ceilings(database, str(name), options, progress).to_frame()
    return frame.astype(dict.fromkeys(["ceiling", "ci_low", "ci_high"], float))


@public_with(options=SearchOptions)
def worst(
    algorithm: str | Algorithm,
    graph: Any = None,
    *,
    options: SearchOptions,
    out: FilePath | None = None,
    progress: bool = True,
    db: FilePath | None = None,
) -> pd.DataFrame:
    """Search for the instance on which an algorithm does worst, and store it as a graph.

    A search shows that the algorithm can be this bad. Other instances may be worse. See
    docs/worst-cases.md.

    Args:
        algorithm: The name of one algorithm, or one of your own.
        graph: A stored graph's name, or a graph in memory. With it, the search is for the worst
            order in which its types can arrive. Without it, small graphs are searched too.
        out: A .svg, .png or .pdf file in which to draw the algorithm's matching beside the
            optimum's.

    Returns:
        A data frame with one row.

        - `algorithm`: The algorithm's name.
        - `ratio`: Its share of the optimum on the instance, measured on random numbers that the
          search never saw.
        - `ci_low`, `ci_high`: The 95% interval of `ratio`.
        - `exact`: True if every outcome was played, so that `ratio` is not an estimate.
        - `graph`: The name that the instance is stored under.
        - `online`, `offline`, `edges`: Its numbers of types, offline vertices and edges.
        - `arrivals`: The arrival model: "adversarial" or "iid".
        - `proven`: The ratio that is proven under that model for instances of every size.
        - `proven_if_large`: A ratio that is proven only where there are many arrivals.
        - `trials`: How many trials measured `ratio`.
        - `work`: How much work the search did, counted in trials.

    Examples:
        >>> found = matchbench.worst("greedy", n=2, work=200, name="trap")
        >>> found[["ratio", "exact", "proven", "graph", "edges"]]
           ratio  exact  proven graph  edges
        0    0.5   True     0.5  trap      3
    """
    from matchbench.analysis.worst import case as search
    from matchbench.reports.export import worst_case

    worst_case.check_picture(path := None if out is None else Path(out))
    database, asked = Database(db), RunOptions(algorithms=algorithm, plugins=options.plugins)
    graph, named = by_name(database, graph, asked)
    options = dataclasses.replace(options, plugins=named.plugins)
    name, case = search.worst(database, ",".join(named.algorithms), graph, options, progress)
    if path is not None:
        worst_case.write_picture(case, path)
    return case.table(name).to_frame()


@public_with(options=EnvironmentOptions)
def env(
    target: Any,
    *,
    options: EnvironmentOptions,
    max_options: int | None = None,
    whole_supply: bool = True,
    db: FilePath | None = None,
) -> Any:
    """Make a Gymnasium environment whose episodes are the trials of a run.

    It needs the package Gymnasium, and stores nothing. See docs/learning.md.

    Args:
        target: A family, a graph in memory, a scenario's file or mapping, or a stored name.
        params: One value for each parameter that you want to set, as in `{"n": 100}`.
        max_options: The number of actions beside passing. By default it is the largest degree of
            a fixed graph, or else the number of offline vertices or resources, and at least 64
            where requests wait.
        whole_supply: Put the room that every offline vertex has left into each observation. Turn
            this off to spare a large graph a copy at each step.

    Returns:
        A `MatchingEnv`.

    Examples:
        >>> env = matchbench.env("ut", params={"n": 4})
        >>> seen, info = env.reset(seed=0)
        >>> sorted(seen)
        ['action_mask', 'horizon', 'room', 'step', 'supply', 'type', 'value', 'vertex']
    """
    if find_spec("gymnasium") is None:
        raise MatchbenchError("The environment needs Gymnasium: pip install 'gymnasium>=1'.")
    from matchbench.runs.environment.gymnasium_env import MatchingEnv
    from matchbench.runs.environment.trials import Trials

    options = dataclasses.replace(options, plugins=several(options.plugins))
    return MatchingEnv(Trials(Database(db), target, options), max_options, whole_supply)
