"""Whose each algorithm and family of a run is: the user's, or built in.

A user's code may have the name of a later built-in, such as `MSVV`. A run therefore records which
names were the user's, so that one never finishes or replays what the other began.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from matchbench.algorithms.catalogue import plain_name
from matchbench.runs.play.job import Job
from matchbench.runs.play.released_rules import is_format_1
from matchbench.runs.play.trial import Player
from matchbench.runs.plugins import Plugins
from matchbench.store import queries, runs
from matchbench.store.database import Database
from matchbench.store.records import Point
from matchbench.support.errors import MatchbenchError

PASS_YOUR_CODE = "The run used your own code: pass it with --plugin."
_TRIALS_TO_REPLAY = 5

# The first two releases did not record whose a name was. These were built into the first, which
# let no user take them, and these were added by the second, which did.
_FIRST_RELEASE = {
    "algorithm": {
        "3-Pass", "BahmaniKapralov", "Balance-OCS", "Balance-SWOR", "BalancedRule", "BrubachEtAl",
        "Category-Advice", "CorrelatedSampling", "FeldmanEtAl", "Foresight", "HaeuplerEtAl",
        "JailletLu", "JailletLuNonIntegral", "LeastWanted", "Lookahead", "ManshadiEtAl",
        "MinDegree", "MinPredictedDegree", "OnlineOptimum", "PoissonOCS", "Ranking",
        "RegularizedGreedy", "SimpleGreedy", "StochasticSWOR", "TopHalfSampling",
    },
    "family": {
        "erdos-renyi", "fewg", "fh", "hexa", "left-regular", "manyg", "mh", "molloy-reed",
        "preferential-attachment", "right-regular", "rope", "ut", "zipf",
    },
}  # fmt: skip
_SECOND_RELEASE = {
    "algorithm": {
        "BayesSelector", "DualDescent", "ExponentialAveraging", "MSVV", "PerturbedGreedy",
        "RelativeBalance", "SoftPrices", "StaticPrices", "SuggestedMatching", "ValueGreedy",
    },
    "family": {"cgpv", "triangular"},
}  # fmt: skip
_KEYS = {"algorithm": "own_algorithms", "family": "own_families"}


def own_names(points: Sequence[Point], plugins: Plugins) -> dict[str, list[str]]:
    """List the user's algorithms and families among the points, for a run's specification."""
    used, given = _used(points), _given(plugins)
    return {key: sorted(used[kind] & given[kind]) for kind, key in _KEYS.items()}


def check_authors(
    specification: Mapping[str, Any], points: Sequence[Point], plugins: Plugins
) -> None:
    """Raise if a built-in would stand in for the user's code, or the other way round."""
    given = _given(plugins)
    for kind, names in _used(points).items():
        unsure = _unsure(kind, specification, points)
        own = set(specification.get(_KEYS[kind], names - _FIRST_RELEASE[kind] - unsure))
        taken = {name.lower() for name in given[kind]}
        for name in sorted(names):
            if name in own and name not in given[kind]:
                raise _missing(kind, name)
            if name not in own | (unsure & given[kind]) and name.lower() in taken:
                raise _intruding(kind, name)


def check_by_replay(
    db: Database,
    run_id: int,
    specification: Mapping[str, Any],
    job: Job,
    only: Collection[str] | None = None,
) -> None:
    """Tell whose a name was in a run of the second release, by playing stored trials again.

    `only` limits the check of algorithms to these labels.
    """
    unsure = {kind: _unsure(kind, specification, job.points) for kind in _KEYS}
    if only is not None:
        wanted = {plain_name(label).lower() for label in only}
        unsure["algorithm"] = {name for name in unsure["algorithm"] if name.lower() in wanted}
    given, stored = _given(job.plugins), None
    for kind in ("family", "algorithm"):
        for name in sorted(unsure[kind]):
            stored = stored or _stored_trials(db, run_id, job.points)
            if _repeats(db, run_id, job, stored, kind, name):
                continue
            if name not in given[kind]:
                raise MatchbenchError(
                    f"The built-in {kind} {name} does not give the results that run {run_id} "
                    "holds. If the run used your own code, pass it with --plugin. "
                    "Otherwise use the release that began the run, or start a new one."
                )
            # Changed code of the user's is allowed, unless the rows are plainly the built-in's.
            if _repeats(db, run_id, _without(job, kind, name), stored, kind, name):
                raise _intruding(kind, name)


def _used(points: Sequence[Point]) -> dict[str, set[str]]:
    return {
        "algorithm": {plain_name(label) for point in points for label in point.algorithms},
        "family": {point.family for point in points if point.family is not None},
    }


def _given(plugins: Plugins) -> dict[str, set[str]]:
    return {
        "algorithm": {each.name for each in plugins.algorithms},
        "family": {each.name for each in plugins.families},
    }


def _unsure(kind: str, specification: Mapping[str, Any], points: Sequence[Point]) -> set[str]:
    """Find the names that may be either, which only a run of the second release has."""
    if _KEYS[kind] in specification or is_format_1(points[0]):
        return set()
    return _used(points)[kind] & _SECOND_RELEASE[kind]


def _without(job: Job, kind: str, name: str) -> Job:
    field: Any = "algorithms" if kind == "algorithm" else "families"
    others: Any = [each for each in getattr(job.plugins, field) if each.name != name]
    return replace(job, plugins=replace(job.plugins, **{field: others}))


def _stored_trials(db: Database, run_id: int, points: Iterable[Point]) -> list[tuple[Point, int]]:
    """List the first few stored trials of each point."""
    gaps = runs.missing_trials(db, run_id)
    return [
        (point, trial)
        for trial in range(_TRIALS_TO_REPLAY)
        for point in points
        if trial < point.trials and not any(at == point.point and trial in gap for at, gap in gaps)
    ]


def _repeats(
    db: Database, run_id: int, job: Job, stored: list[tuple[Point, int]], kind: str, name: str
) -> bool:
    """Tell whether the job's algorithm or family of this name gives the stored rows."""
    with_name = [(point, trial) for point, trial in stored if name in _used([point])[kind]]
    for point, trial in with_name[:_TRIALS_TO_REPLAY]:
        rows = {r["algorithm"]: r for r in queries.trial(db, run_id, point.point, trial).records()}
        labels = [
            label
            for label, row in rows.items()
            if kind == "algorithm" and plain_name(label) == name and row["status"] == "ok"
        ]
        if kind == "algorithm" and not labels:
            continue
        alone = point._replace(point=0, algorithms=labels or ["SimpleGreedy"])
        try:
            played = Player(replace(job, timeout=None, points=[alone])).play(0, trial)
        except MatchbenchError:  # it does not even take the run's options or parameters
            return False
        if played.graph_hash != next(iter(rows.values()))["graph_hash"]:
            return False
        for label, outcome in zip(labels, played.outcomes, strict=False):
            earned = outcome.matched if outcome.value is None else outcome.value
            if earned is None or not math.isclose(earned, rows[label]["value"], rel_tol=1e-8):
                return False
    return True


def _missing(kind: str, name: str) -> MatchbenchError:
    return MatchbenchError(f"The {kind} {name!r} was not given. {PASS_YOUR_CODE}")


def _intruding(kind: str, name: str) -> MatchbenchError:
    return MatchbenchError(
        f"The run used the built-in {kind} {name}, and yours of that name would take its place. "
        "Leave yours out, or rename it."
    )
