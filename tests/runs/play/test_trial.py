import pytest
from helpers import run

import matchbench
from matchbench.algorithms.scoring import Score
from matchbench.runs.play import trial


@pytest.mark.parametrize(("opt", "status"), [(5 - 1e-11, "ok"), (4.9, "failed")])
def test_a_value_above_opt_is_never_stored(monkeypatch, opt, status):
    monkeypatch.setattr(trial, "optimum", lambda *_: Score(1, opt))
    idle = matchbench.algorithm(lambda arrival, free: None, name="Idle")
    run(matchbench.TypeGraph.from_edges([0], [0], value=5), trials=1, algorithms=["greedy", idle])
    rows = matchbench.sql("FROM results")
    assert list(rows["status"]) == [status, status]
    assert matchbench.sql("FROM results WHERE value > opt_value").empty
