import pandas as pd
from helpers import run

from matchbench.reports.results import Results, pareto_front
from matchbench.store import queries
from matchbench.store.database import Database


def results(*run_ids, model="iid"):
    return Results.fullest(queries.ratios(Database(), run_ids), model)


def test_runs_and_arrival_models_are_never_pooled():
    options = {"params": {"n": 20}, "algorithms": "greedy"}
    run("ut", trials=3, **options)
    run("ut", trials=5, **options)
    run("ut", trials=7, arrivals="random-order", **options)
    assert list(results(1, 2, 3).frame["trials"]) == [5]
    assert list(results(1, 2, 3, model="random-order").frame["trials"]) == [7]


def test_the_pareto_front_leaves_out_what_is_beaten_failing_or_not_online():
    rows = pd.DataFrame(
        [("SimpleGreedy", 1, 0.8), ("Ranking", 2, 0.7), ("3-Pass", 3, 0.99), ("Foresight", 4, 0.9)],
        columns=["algorithm", "ms", "ratio"],
    ).assign(unfinished=0, sees_future=False)
    rows.loc[4] = "Flaky", 1, 1.0, 16, False
    rows.loc[5] = "Peeking", 1, 1.0, 0, True
    assert list(pareto_front(rows, "ms")["algorithm"]) == ["SimpleGreedy", "Foresight"]


def test_a_telling_few_span_the_algorithms_that_could_be_used():
    ratios = {"3-Pass": 1.0, "Foresight": 0.99, "LeastWanted": 0.98, "Ranking": 0.9}
    ratios |= {"SimpleGreedy": 0.89, "JailletLu": 0.8, "ManshadiEtAl": 0.7, "FeldmanEtAl": 0.6}
    rows = pd.DataFrame({"algorithm": list(ratios), "ratio": list(ratios.values())})
    results = Results(rows.assign(params="{}", sees_future=False, unfinished=0))
    few = {"Foresight", "Ranking", "JailletLu", "ManshadiEtAl", "FeldmanEtAl"}
    assert set(results.telling("ratio")) == few
