from itertools import count
from unittest import mock

import pytest
from helpers import result_rows, run

import matchbench
from matchbench.runs.execute import local, runner, small_jobs


@pytest.fixture
def handed_over(monkeypatch):
    """The trials given to workers on a machine with two cores. They are played in this process."""
    given = []

    def play(job, pending, count, cores):
        given.extend((point, trial) for point, trials in pending for trial in trials)
        return local.play_in_process(job, pending, 1)

    monkeypatch.setattr(runner, "play_in_workers", play)
    monkeypatch.setattr(runner, "available_cores", lambda: 2)
    monkeypatch.setattr(runner, "none_compiled_beside", lambda kernel: False)
    return given


def each_trial_takes(monkeypatch, seconds):
    monkeypatch.setattr(small_jobs, "time", mock.Mock(monotonic=count(0, seconds).__next__))


def test_a_quick_job_starts_no_worker(handed_over, monkeypatch):
    each_trial_takes(monkeypatch, 0.01)
    ratios = run("ut", params={"n": "5,6"}, trials=50, algorithms="ranking", jobs=None)
    assert list(ratios["trials"]) == [50, 50]
    assert not handed_over


def test_workers_take_over_a_slow_job_and_no_trial_is_lost_or_repeated(handed_over, monkeypatch):
    each_trial_takes(monkeypatch, 0.09)
    for jobs in (None, 1):  # a fixed graph's trials are played block by block, so gaps are left
        run("ut", params={"n": "5,6"}, trials=50, algorithms="ranking,manshadi", jobs=jobs)
    assert len(handed_over) == len(set(handed_over)) == 100 - 4
    assert result_rows(1) == result_rows(2)


@pytest.mark.parametrize(
    "options",
    [
        {"jobs": 2},
        {"timeout": 60},
        {"plugins": [matchbench.algorithm(lambda arrival, free: free[0], name="First")]},
        {"algorithms": "brubach"},
        {"params": {"n": 40}},
    ],
    ids=lambda options: next(iter(options)),
)
def test_other_jobs_go_to_workers_at_once(handed_over, monkeypatch, options):
    monkeypatch.setattr(small_jobs, "_MOST_EDGES", 1000)
    run("ut", **{"params": {"n": 5}, "trials": 3, "algorithms": "ranking", "jobs": None, **options})
    assert handed_over == [(0, 0), (0, 1), (0, 2)]
