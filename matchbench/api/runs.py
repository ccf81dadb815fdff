"""The public functions that start runs and look after them."""

from __future__ import annotations

import dataclasses
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from matchbench.algorithms.protocol import Algorithm
from matchbench.api.decorators import public, public_with
from matchbench.api.targets import by_name, several
from matchbench.ingest.families.model import Family
from matchbench.reports.text import catalogues
from matchbench.runs.design.arguments import ChoiceOptions, Execution, RunOptions, experiment_for
from matchbench.runs.design.experiment import FilePath
from matchbench.runs.execute import history, runner
from matchbench.runs.paper import reproduce as paper
from matchbench.store import graphs, queries
from matchbench.store.database import Database
from matchbench.support.faces import PYTHON

if TYPE_CHECKING:
    import pandas as pd


@public_with(options=RunOptions, execution=Execution)
def run(
    target: Any,
    *,
    options: RunOptions,
    execution: Execution,
    dry_run: bool = False,
    db: FilePath | None = None,
) -> pd.DataFrame:
    """Run algorithms against the best result in hindsight, and store every trial.

    A *trial* plays one sequence of arrivals with each algorithm, and finds its optimum in
    hindsight. A *point* is one graph, or one family at one setting of the parameters. See
    docs/experiments.md.

    Unless you name algorithms, the group `paper` is run. With values, capacities, budgets or a
    clock, a short list of those that suit the target is run instead.

    Args:
        target: What to run on: the name of a stored graph or scenario, a family, or an experiment
            file. It may also be a scenario's mapping or any graph that `add_graph` takes, which
            is then stored first.
        dry_run: Check everything and return the points that would be run, but store no run.

    Returns:
        A data frame with a row for each point and algorithm, the best first at each point. Each
        parameter also gets a column after these, named `param_NAME` if its own name is taken.

        - `graph`: The name of the graph, scenario or family.
        - `params`: The parameters of the point, as a dict.
        - `algorithm`: The algorithm's name, with any options.
        - `trials`, `unfinished`: How many trials have a result, and how many have none.
        - `message`: Why the algorithm was skipped or failed, if it was.
        - `ratio`: What the algorithm earned in all trials, divided by what the optimum earned.
        - `ci_low`, `ci_high`: The 95% interval of `ratio`.
        - `objective`: What is maximised: "count", "value", "free-disposal" or "budget".
        - `value`, `opt_value`: What the algorithm and the optimum earned in the mean trial. Where
          edges have no values, each match earns 1.
        - `opt_kind`: "exact", or "bound" where `opt_value` is only an upper bound. It is missing,
          and so is `ratio`, where the optimum was too costly to find.
        - `share_served`: The share of the arrivals that were matched.
        - `fraction_matched`: The share of the supply that was used. It is missing where
          resources come back from their jobs.
        - `mean_wait`, `p95_wait`: With a clock, the mean and the 95th percentile of the seconds
          that served requests waited.
        - `utilisation`: With a clock, the share of their time on shift that resources were busy.
        - `mean_cost`: With a clock, the mean cost of a match, if pairs have costs.
        - `prepare_ms`, `online_ms`: The mean milliseconds that the algorithm took to prepare, and
          to match all the arrivals of a trial.
        - `arrival_model`: How the arrivals came about, such as "iid". See docs/arrivals.md.
        - `sees_future`: True if the algorithm's forecast was the exact list of arrivals, so that
          its result is better than real traffic allows.
        - `ceiling`, `ceiling_low`, `ceiling_high`: The ratio that no online policy can exceed,
          and its 95% interval. They are missing unless `choose` was asked for a ceiling.
        - `run_id`, `point`: The run's number in the database, and the point's number in the run.

        With `dry_run` there is a row for each point. It has `point`, `graph`, `params`,
        `arrival_model` and the number of `trials`, and these columns:

        - `graph_id`, `family`: The id of the stored graph, or else the name of the family.
        - `algorithms`: The algorithms that would run.
        - `blocks`: How many times random preprocessing would be drawn for a fixed graph.
        - `reading`: How the log or the rates were read, as a dict.
        - `foreseeing`: The algorithms whose `sees_future` would be true.
        - `timed`: Whether the trials have a clock.
        - `before_format_3`: Whether the point keeps an earlier release's rules. A new one never
          does.

    Raises:
        Interrupted: The run was stopped. Its finished trials are stored, for `resume`.

    Examples:
        >>> rows = matchbench.run(
        ...     "erdos-renyi", params={"n": 50, "c": [2, 5]}, algorithms="greedy,ranking", trials=5
        ... )
        >>> rows[["c", "algorithm", "ratio"]].round(2)
             c     algorithm  ratio
        0  2.0  SimpleGreedy   0.97
        1  2.0       Ranking   0.96
        2  5.0  SimpleGreedy   0.91
        3  5.0       Ranking   0.88
    """
    database = Database(db)
    name, options = by_name(database, target, options)
    experiment = experiment_for(str(name), options, graphs.names(database))
    if dry_run:
        return runner.preview(database, experiment).to_frame()
    return _ranking(database, runner.start(database, experiment, execution))


@public_with(options=RunOptions, how=ChoiceOptions, execution=Execution)
def choose(
    target: Any = None,
    *,
    options: RunOptions,
    how: ChoiceOptions,
    execution: Execution,
    db: FilePath | None = None,
) -> pd.DataFrame:
    """Say which algorithm to use, what it gains over a baseline, and how sure that is.

    It runs a short list of the algorithms that suit the target, unless you name others, and
    compares them on the same arrivals. See docs/choosing.md.

    Args:
        target: Anything that `run` takes, or the id or name of a stored run to judge.
        baseline: The algorithm that gains are measured from, by name or as one of your own. The
            default is Ranking, or ValueGreedy where edges have values. For a scenario it is the
            rule that is usual in practice, such as Nearest.

    Returns:
        A data frame with a row for each point and algorithm. The verdict in words is in its
        `attrs["verdict"]`, and is also printed to stderr unless `progress` is false.

        - `recommended`: True for the one algorithm to use at each point.
        - `confidence`: How sure the recommendation is: "sure", "likely" or "unsure". It is
          "untested" if every trial had the same arrivals.
        - `tied`: True if the algorithm could be recommended, and no other such one is surely
          ahead of it.
        - `baseline`: The name of the baseline.
        - `gain`: The algorithm's ratio less the baseline's.
        - `gain_low`, `gain_high`: The 95% interval of `gain`, widened for the number of
          algorithms that are compared.
        - `gain_value`: The gain in the mean trial, in matches or in your own units of value.
        - `served`, `arrivals`: How many arrivals were matched in the mean trial, and how many
          came. Arrivals of a type that the graph lacks count among those that came.
        - `share_served`: `served` divided by `arrivals`.
        - `supply_used`: The share of the supply that was used.

        The other columns are as in `run`: `algorithm`, `ratio`, `ci_low`, `ci_high`, `value`,
        `opt_kind`, `objective`, `trials`, `unfinished`, `message`, `prepare_ms`, `online_ms`,
        `mean_wait`, `p95_wait`, `utilisation`, `mean_cost`, `sees_future`, `ceiling`,
        `ceiling_low`, `ceiling_high`, `graph`, `params`, `arrival_model`, `run_id` and `point`.

    Examples:
        >>> rows = matchbench.choose("ut", params={"n": 30}, algorithms="leastwanted", trials=10)
        >>> rows[["algorithm", "recommended", "confidence", "baseline"]]
             algorithm  recommended confidence baseline
        0  LeastWanted         True       sure  Ranking
        1      Ranking        False       sure  Ranking
    """
    from matchbench.analysis import choice
    from matchbench.reports.text.sentences import choice_sentences

    database = Database(db)
    if isinstance(how.baseline, Algorithm):
        options = dataclasses.replace(options, plugins=[*several(options.plugins), how.baseline])
        how = dataclasses.replace(how, baseline=how.baseline.name)
    name, options = by_name(database, target, options)
    choices = choice.choose(database, name, options, how, execution)
    frame = choice.table_of(choices).to_frame()
    frame = frame.astype(
        dict.fromkeys(
            ["ci_low", "ci_high", "gain", "gain_low", "gain_high", *queries.CEILING_COLUMNS], float
        )
    )
    verdict = "\n\n".join("\n".join(choice_sentences(each)) for each in choices)
    frame.attrs["verdict"] = PYTHON.words(verdict)
    if execution.progress:
        print(frame.attrs["verdict"], file=sys.stderr)
    return frame


@public_with(execution=Execution)
def resume(
    run: int | str,
    *,
    plugins: Sequence[FilePath | Algorithm | Family] = (),
    execution: Execution,
    db: FilePath | None = None,
) -> pd.DataFrame:
    """Finish an interrupted run, by playing exactly the trials that it lacks.

    Returns:
        The rows of the whole run, with the same columns as `run` returns.

    Examples:
        A run that is finished already has nothing left to play, and its rows come back at once:

        >>> _ = matchbench.run("ut", params={"n": 4}, algorithms="greedy", trials=2, name="first")
        >>> matchbench.resume("first")[["algorithm", "trials"]]
              algorithm  trials
        0  SimpleGreedy       2
    """
    database = Database(db)
    run_id = runner.resume(database, run, execution, several(plugins))
    return _ranking(database, run_id)


@public_with(execution=Execution)
def reproduce(
    experiment: str = "all",
    *,
    data: FilePath | None = None,
    download: bool = False,
    trials: int | None = None,
    seed: int = 0,
    execution: Execution,
    db: FilePath | None = None,
) -> pd.DataFrame:
    """Run experiments of Borodin, Karavasilis and Pankratov, and compare with their tables.

    Each experiment is stored as a run of its own. See docs/reproduction.md.

    Args:
        experiment: One of the paper's tables: "stand-alone", "random-bipartition" or "duplicate".
            Or one of its sweeps: "erdos-renyi", "left-regular", "right-regular", "molloy-reed",
            "preferential-attachment" or "running-time". "all" runs those nine, and "later" runs
            ten later algorithms on the real graphs.
        data: The folder that holds the paper's six real graphs. The default is ./data.
        download: Fetch any of the real graphs that are not in that folder.
        trials: The number of trials at each point, in place of the experiment's own.

    Returns:
        A data frame with the same columns as `run` returns, apart from those of single
        parameters, and three more.

        - `experiment`: The experiment that the row belongs to.
        - `published`: The published ratio, where the paper's tables have one.
        - `difference`: Our `ratio` less the published one.

    Examples:
        >>> rows = matchbench.reproduce("stand-alone", trials=1).set_index(["graph", "algorithm"])
        >>> print(rows.loc[("UT", "SimpleGreedy"), "published"])
        0.66
    """
    folder = None if data is None else Path(data)
    return paper.reproduce(
        Database(db), experiment, folder, trials, seed, execution, download
    ).to_frame()


@public
def list_algorithms(*, timed: bool = False) -> pd.DataFrame:
    """List the built-in algorithms. Their rules are in docs/algorithms.md and docs/values.md.

    Args:
        timed: List the dispatchers instead, which are the algorithms for scenarios.

    Returns:
        A data frame with a row for each algorithm, and one for each (g) form.

        - `name`, `short_name`: Its name in results, and a shorter one. Either chooses it.
        - `description`: Its rule in one line.
        - `group`: "paper", "later", "valued", "own" or "timed".
        - `model`: What it assumes, or must know ahead, about the arrivals.
        - `adversarial`, `random_order`, `iid`: The ratio that is proven under each of these
          arrival models, as text, or "none".
        - `proven_ratio`: The same as `iid` if it needs a forecast, and otherwise as `adversarial`.
        - `values`: Whether it "uses" or "ignores" the values of edges.
        - `supplies`: The most general supply that it handles: "budgets", "capacities", or
          "copies" if it plays a capacity as that many vertices.
        - `cost`: How its running time grows.
        - `source`: Where it was published.
        - `options`: A dict of its options and their defaults.

    Examples:
        >>> algorithms = matchbench.list_algorithms().set_index("name")
        >>> algorithms.loc["Ranking", ["adversarial", "random_order"]].tolist()
        ['0.6321', '0.6961']
    """
    return catalogues.algorithm_table(timed=timed).to_frame()


@public
def list_runs(*, db: FilePath | None = None) -> pd.DataFrame:
    """List the stored runs.

    Returns:
        A data frame with a row for each run, the oldest first.

        - `run_id`, `name`: Its number, and its name if it has one.
        - `state`: "running", "finished", "interrupted" or "failed".
        - `message`: Why it failed, if it did.
        - `targets`: The graphs, scenarios and families that it is run on.
        - `trials_done`, `trials_planned`: How many trials are stored, and how many it will have.
        - `seed`: The seed of its random numbers.
        - `started_at`, `updated_at`: When it began and when it last changed, in UTC.
        - `specification`: A dict of all that was asked for.
        - `versions`: A dict of the versions of matchbench and of the libraries that it ran with.

    Examples:
        >>> _ = matchbench.run("ut", params={"n": 4}, algorithms="greedy", trials=2, name="first")
        >>> matchbench.list_runs()[["run_id", "name", "state", "trials_done"]]
           run_id   name     state  trials_done
        0       1  first  finished            2
    """
    return history.list_runs(Database(db)).to_frame()


@public
def rename_run(run: int | str, name: str, *, db: FilePath | None = None) -> None:
    """Give a run a name, which you can then use in place of its id.

    Args:
        name: The new name. It cannot be a number.

    Examples:
        >>> _ = matchbench.run("ut", params={"n": 4}, algorithms="greedy", trials=2)
        >>> matchbench.rename_run(1, "first")
        >>> matchbench.list_runs()["name"].tolist()
        ['first']
    """
    history.rename_run(Database(db), run, name)


@public
def stop_run(run: int | str, *, db: FilePath | None = None) -> None:
    """Ask a run in another process to store the trials that it has finished, and to end.

    `resume` finishes it later. A run that is not running is refused.

    Examples:
        Stop every run that is under way, if there is any:

        >>> runs = matchbench.list_runs()
        >>> for run_id in runs.loc[runs["state"] == "running", "run_id"]:
        ...     matchbench.stop_run(run_id)
    """
    history.stop_run(Database(db), run)


@public
def delete_run(run: int | str, *, db: FilePath | None = None) -> None:
    """Delete a run and its results.

    Examples:
        >>> _ = matchbench.run("ut", params={"n": 4}, algorithms="greedy", trials=2, name="draft")
        >>> matchbench.delete_run("draft")
        >>> len(matchbench.list_runs())
        0
    """
    history.delete_run(Database(db), run)


def _ranking(database: Database, run_id: int) -> pd.DataFrame:
    """Return a run's rows, with a column for each parameter; one that clashes gets `param_`."""
    frame = queries.ranking(database, run_id).to_frame()
    for key in dict.fromkeys(key for params in frame["params"] for key in params):
        frame[f"param_{key}" if key in frame else key] = [p.get(key) for p in frame["params"]]
    return frame
