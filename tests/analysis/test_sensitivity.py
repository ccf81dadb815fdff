import numpy as np
import pytest
from helpers import SHARED, graph_from, needs_shared, run

import matchbench
from matchbench.analysis.sensitivity import HIGHER_VOLUMES, LOWER_VOLUMES, sensitivity
from matchbench.analysis.verdict import judge
from matchbench.reports.text.answer import answer_of
from matchbench.reports.text.robustness import robustness
from matchbench.runs.design.arguments import Execution
from matchbench.store.database import Database


def measured(target, **options):
    run(target, **options)
    verdict = judge(Database(), 1, 0)
    return verdict, sensitivity(Database(), verdict, Execution(jobs=1, progress=False), ())


def test_a_gain_that_rests_on_the_mix_of_types_is_lost_to_its_error():
    # Each pair of offline vertices has a common type, and two types that are almost as rare.
    graph = graph_from(
        *([2 * k + j for j in ends] for k in range(400) for ends in ([0, 1], [0], [1]))
    )
    rates = dict(enumerate([1, 0.7, 0.3] * 400))
    _, found = measured(graph, rates=rates, trials=6, algorithms="minpredicteddegree,ranking")
    assert 0.25 <= found.mix.held < found.mix.failed


def test_a_gain_that_rests_on_the_volume_is_given_with_its_range():
    # One vertex has 100 places. Holding out for the best fails on a quiet day.
    graph = graph_from([0], [0]).with_amounts(value=[1, 0.6], capacity=100)
    options = {"rates": {0: 110, 1: 200}, "trials": 12, "algorithms": "staticprices,valuegreedy"}
    verdict, found = measured(graph, **options)
    assert verdict.recommended == "StaticPrices"
    assert LOWER_VOLUMES[-1] <= found.lower.failed < found.lower.held
    assert found.higher == (HIGHER_VOLUMES[-1], None, None)
    # At half the volume it takes 55 offers worth 1, where greedy takes 100 worth 0.742 on average.
    assert found.lower.loss.gain == pytest.approx(55 / 74.2 - 1, abs=0.07)
    assert f"{found.lower.held:.0%} and with 200%" in " ".join(robustness(verdict, found))
    assert "If 50% of the expected requests come" in answer_of(verdict, found).short[3]


def test_nothing_is_tested_without_a_sure_gain():
    assert measured("mh", params={"n": 8}, trials=3, algorithms="greedy,ranking")[1] is None


@needs_shared
@pytest.mark.parametrize("forecast", ["flat", "clock"])
def test_soft_prices_loses_on_a_quiet_day_unless_its_forecast_has_a_clock(forecast):
    folder = SHARED / "data" / "verdicts"
    matchbench.ingest_file(folder / "pay.csv", "pay", value="pay", capacity=8)
    options = {"log": folder / "steady-28-days.csv", "window": "1d", "trials": 12}
    _, found = measured("pay", **options, forecast=forecast, algorithms="softprices,valuegreedy")
    if forecast == "flat":
        assert found.lower.failed > 0.6 and found.lower.loss.gain < -0.1
    else:
        assert found.lower.held <= 0.7 and found.lower.loss is None


@pytest.mark.parametrize("volume", [0.5, 1.5])
def test_another_volume_keeps_the_logs_types_and_their_times_of_day(volume):
    graph, day = graph_from([0], [1]), [0] * 200 + [1] * 200
    params = {"actual_volume": volume}
    run(graph, log=day * 2, window=400, params=params, algorithms="greedy")
    types = matchbench.matching(1, "greedy")["online"].astype(int).to_numpy()
    assert len(types) == 400 * volume
    assert np.mean(types) == pytest.approx(0.5, abs=0.08)
    assert [part.mean() for part in np.array_split(types, 4)[::3]] == [0, 1]


@pytest.mark.parametrize(("many", "is_shown"), [(5_999, True), (6_000, False)])
def test_a_long_replay_shows_its_progress_and_how_to_skip_it(many, is_shown, cli, monkeypatch):
    monkeypatch.setattr("matchbench.analysis.sensitivity._MANY_ARRIVALS", many)
    monkeypatch.setattr("matchbench.analysis.sensitivity._LONG_SECONDS", float("inf"))
    notes = cli("choose", "erdos-renyi", "-pn=200", "--trials=30", "-aleastwanted").err
    assert ("--no-doubt" in notes) == ("actual_volume=2: 30/30 trials" in notes) == is_shown
