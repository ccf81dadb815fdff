import re
from unittest import mock

import numpy as np
import pytest
from helpers import generated, result_rows, run

import matchbench
from benchmarks import honesty
from matchbench import MatchbenchError
from matchbench.analysis.verdict import judge
from matchbench.reports.results import Results, proven
from matchbench.reports.text.sentences import sentences
from matchbench.store import database, queries
from matchbench.store.database import Database

MARKET = {"n": 200, "c": 5}


def choose(target=None, **options):
    found = matchbench.choose(target, **{"jobs": 1, "progress": False, "doubt": False, **options})
    assert found.groupby("point")["recommended"].sum().eq(1).all()
    return found.set_index("algorithm"), found.attrs["verdict"]


def marked(table, column):
    return set(table.index[table[column]])


@matchbench.algorithm
def Flaky(arrival, free, context):
    """Good where it finishes."""
    if context.step == 0 and context.rng.random() < 0.8:
        raise ValueError("no")
    return min(free, key=context.graph.offline_degrees.__getitem__)


def test_false_gains_are_rare_and_a_true_one_is_found(tmp_path):
    claimed = honesty.claimed_gains(tmp_path, runs=20, n=12, trials=16, runs_with_a_gain=4)
    assert claimed["mh, i.i.d."] <= 0.05
    assert claimed["mh, back-tested"] <= 0.05
    assert claimed["erdos-renyi c=5"] == 1


def test_intervals_cover_the_luck_of_preprocessing(tmp_path):
    assert honesty.coverage(tmp_path, "random-order", trials=100, runs=25).mean() >= 0.92


def test_it_stores_an_ordinary_run_and_judges_it_again_alike():
    table, words = choose("erdos-renyi", params=MARKET, trials=30, name="first")
    [best] = marked(table, "recommended")
    assert table.loc[best, "gain_low"] > 0.01
    assert table["gain"].tolist() == pytest.approx(table["ratio"] - table.loc["Ranking", "ratio"])
    served = matchbench.sql("FROM results").groupby("algorithm")["matched"].mean()
    assert table["served"].to_dict() == pytest.approx(served.to_dict())
    assert table.loc[best, "gain_value"] == pytest.approx(served[best] - served["Ranking"])
    run("erdos-renyi", params=MARKET, trials=30, algorithms=list(table.index))
    assert result_rows(1) == result_rows(2)
    for again in (choose(1), choose("first"), choose(run="first")):
        assert again[0].equals(table)
        assert again[1] == words
    assert len(matchbench.list_runs()) == 2


def test_of_two_equal_algorithms_the_simpler_is_recommended_and_only_if_online():
    @matchbench.algorithm
    def Copy(arrival, free, context):
        return min(free, key=context.graph.offline_degrees.__getitem__)

    rivals = [Copy, "minpredicteddegree", "3-pass"]
    table, _ = choose("erdos-renyi", params=MARKET, trials=20, algorithms=rivals)
    assert table.index[0] == "3-Pass"
    assert marked(table, "tied") == {"Copy", "MinPredictedDegree"}
    assert marked(table, "recommended") == {"MinPredictedDegree"}
    assert set(table["confidence"]) == {"sure"}


def test_an_algorithm_with_failures_is_shown_but_never_recommended():
    table, words = choose("erdos-renyi", params=MARKET, trials=20, algorithms=[Flaky])
    assert table.index[0] == "Flaky"
    assert marked(table, "tied") == marked(table, "recommended") == {"Ranking"}
    assert 0 < table.loc["Flaky", "unfinished"] < 20
    assert table.loc["Flaky", "message"].removesuffix(".") in words
    both = (
        matchbench.sql("FROM results")
        .pivot(index=["trial", "opt"], columns="algorithm", values="matched")
        .dropna()
    )
    gain = (both["Flaky"] - both["Ranking"]).sum() / sum(both.index.get_level_values("opt"))
    assert table.loc["Flaky", "gain"] == pytest.approx(gain)
    with pytest.raises(MatchbenchError, match="no rule that could be used finished"):
        choose("ut", trials=9, algorithms=[Flaky], baseline=Flaky)


def test_a_short_run_displaces_no_longer_one():
    run("erdos-renyi", params=MARKET, trials=40, algorithms="ranking,mindegree")
    run("erdos-renyi", params=MARKET, trials=5, algorithms=[Flaky, "ranking", "greedy"])
    results = Results.fullest(queries.ratios(Database(), [1, 2]), "iid")
    assert results.frame.set_index("algorithm").loc["Ranking", "trials"] == 40
    assert results.run_to_judge() == (1, 0)


def test_a_verdict_opens_the_database_once_so_no_trial_is_stored_between_its_queries():
    run(generated("ut", n=3), log=[0, 1, 2] * 3, window=3, algorithms="greedy,ranking")
    with mock.patch.object(database, "attached", wraps=database.attached) as opening:
        judge(Database(), 1, 0)
    assert opening.call_count == 1


def test_one_sequence_gets_no_claim_of_significance():
    log = np.random.default_rng(0).integers(200, size=400)
    table, words = choose(generated("erdos-renyi", **MARKET), log=log, trials=50)
    assert table["gain"].max() > 0.02
    assert table[["gain_low", "gain_high"]].isna().all(axis=None)
    assert table["tied"].all()
    assert set(table["confidence"]) == {"untested"}
    assert table.query("recommended")["ratio"].item() >= table["ratio"].max() - 0.005
    assert "window='1d'" in words


def test_the_short_list_suits_the_arrivals_and_the_size(caplog):
    graph = generated("erdos-renyi", n=30)
    table, _ = choose(graph, log=list(range(30)) * 4, window=30, train=0)
    assert set(table["trials"]) == {4}
    assert "LeastWanted" not in table.index
    valued = graph.with_amounts(value=np.arange(graph.n_edges), capacity=2)
    assert "ExponentialAveraging" in choose(valued, trials=1)[0].index
    choose("erdos-renyi", params={"n": 2000, "c": 400}, trials=1)
    assert re.search("slow at this size: .*Foresight", caplog.text)


def test_another_baseline_and_a_choice_for_each_point():
    params = {"n": 100, "c": "2,5"}
    table, _ = choose(
        "erdos-renyi", params=params, trials=9, algorithms="mindegree", baseline="greedy"
    )
    assert list(table.loc["SimpleGreedy", "gain"]) == [0, 0]
    assert set(choose(1)[0]["baseline"]) == {"SimpleGreedy"}
    assert set(choose(1, baseline="mindegree")[0]["baseline"]) == {"MinDegree"}


def test_mistakes():
    run("ut", params={"n": 3}, trials=2, algorithms="greedy")
    for target, options, message in [
        (None, {}, "Name either"),
        ("ut", {"run": 1}, "Name either"),
        ("ut", {"baseline": "paper"}, "names several"),
        (1, {"trials": 5}, "stored already, so trials"),
        (1, {"baseline": "foresight"}, "Unknown baseline in this run"),
        (1, {"algorithms": "foresight"}, "Unknown algorithm of this run"),
        (7, {}, "Unknown run"),
    ]:
        with pytest.raises(MatchbenchError, match=message):
            choose(target, **options)
    assert len(matchbench.list_runs()) == 1


def test_the_command_keeps_words_out_of_its_data(cli):
    line = "choose", "erdos-renyi", "-p", "n=200", "--trials", "20", "--jobs", "1"
    words = cli(*line, "-a", "leastwanted", "--no-doubt").out.splitlines()[0]
    done = cli("choose", "1", "--format", "csv", "--no-doubt")
    assert done.out.startswith("algorithm,ratio,ci_low,ci_high,gain,gain_low,gain_high,tied,rec")
    assert done.err.splitlines()[0] == words == sentences(judge(Database(), 1, 0))[0]


def test_a_guarantee_is_drawn_only_under_its_own_model():
    assert proven("SimpleGreedy", "listed", {}) == 0.5
    assert proven("Ranking", "listed", {}) < proven("Ranking", "random-order", {})
    assert proven("FeldmanEtAl", "iid", {"forecast_error": 0.0}) > 0.67
    for model, params in [
        ("random-order", {}),
        ("iid", {"forecast_error": 1.0}),
        ("iid", {"plan_error": 1.0}),
        ("iid", {"actual_volume": 2.0}),
        ("iid:rates.csv#0", {}),
        ("replay:log.csv#0", {}),
        ("backtest:log.csv#0", {}),
    ]:
        assert proven("FeldmanEtAl", model, params) is None
