"""Playing a small job without workers, since starting one takes longer than many whole jobs.

A job that looks small starts in the calling process. If its first trials show that it is slow after
all, workers take over the rest. The rows are the same either way.
"""

import time
from collections.abc import Callable, Iterator, Set
from contextlib import closing
from itertools import groupby

from matchbench.algorithms.catalogue import select
from matchbench.ingest.families import families
from matchbench.runs.execute.local import Results, play_in_process
from matchbench.runs.execute.scheduler import Pending
from matchbench.runs.play.job import Job
from matchbench.store.records import Point

WORTH_WORKERS = 3.0  # seconds of work; starting them takes about half of this
_MOST_TRIALS, _MOST_EDGES = 10_000, 5_000_000  # in all trials together
_FIRST_LOOK = 0.2  # seconds of trials, from which the rest is estimated


def looks_small(job: Job, pending: Pending) -> bool:
    """Tell whether a job may start here. Users' code and timeouts always get a worker."""
    if job.timeout is not None or job.plugins.algorithms or job.plugins.families:
        return False
    if sum(len(trials) for _, trials in pending) > _MOST_TRIALS:
        return False
    edges = 0.0
    for number, trials in pending:
        point = job.points[number]
        edges += len(trials) * _edges_of_a_trial(job, point)
        if edges > _MOST_EDGES or _solves_an_lp(point):
            return False
    return True


def play_while_quick(
    job: Job, pending: Pending, cores: int, in_workers: Callable[[Pending], Results]
) -> Results:
    """Play trials in this process, until what is left would repay starting workers."""
    total, played = sum(len(trials) for _, trials in pending), set[tuple[int, int]]()
    began = None  # after the first trial, which also loads the kernels
    with closing(play_in_process(job, pending, cores)) as results:
        for trial in filter(None, results):
            yield trial
            played.add((trial.point, trial.trial))
            now = time.monotonic()
            began = now if began is None else began
            spent, left = now - began, total - len(played)
            if spent > _FIRST_LOOK and spent / (len(played) - 1) * left > WORTH_WORKERS:
                break
    if len(played) < total:
        yield from in_workers(list(_without(pending, played)))


def _edges_of_a_trial(job: Job, point: Point) -> float:
    if point.graph_id in job.scenarios:
        tables = job.scenarios[point.graph_id].tables
        return len(tables["arrivals"]) * len(tables["roster"]) / point.trials
    if point.graph_id is not None:
        return job.graphs[point.graph_id].graph.n_edges
    family = families()[str(point.family).lower()]
    assert family.edges  # only users' families give no estimate
    return family.edges(**{key: point.params[key] for key in family.parameters})


def _solves_an_lp(point: Point) -> bool:
    return not point.timed and any(variant.needs.lp for variant in select(point.algorithms))


def _without(pending: Pending, played: Set[tuple[int, int]]) -> Iterator[tuple[int, range]]:
    for point, trials in pending:
        left = [trial for trial in trials if (point, trial) not in played]
        for _, pairs in groupby(enumerate(left), lambda pair: pair[1] - pair[0]):
            stretch = [trial for _, trial in pairs]
            yield point, range(stretch[0], stretch[-1] + 1)
