"""The rule behind `recommended`, on made-up trials whose truth is known."""

import numpy as np
import pytest
from helpers import SHARED, needs_shared

import matchbench
from benchmarks import advice
from matchbench.algorithms.catalogue import BUILT_IN
from matchbench.algorithms.protocol import Complexity
from matchbench.analysis.circumstances import Circumstances
from matchbench.analysis.pairing import Scores
from matchbench.analysis.verdict import Verdict

VERDICTS = SHARED / "data" / "verdicts"


def verdict_on(got, times=(), **circumstances):
    """OPT is 1,000 in each trial, and the baseline is Ranking."""
    got = {label: np.asarray(values, float) for label, values in got.items()}
    trials = len(got["Ranking"])
    rows = {
        label: {
            "ratio": got[label].mean() / 1000,
            "trials": trials,
            "unfinished": 0,
            "sees_future": False,
            "prepare_ms": dict(times).get(label, 1.0),
            "online_ms": 1.0,
        }
        for label in sorted(got, key=lambda label: -got[label].mean())
    }
    scores = Scores(np.full(trials, 1000.0), got, {})
    return Verdict(rows, scores, "Ranking", circumstances=Circumstances(**circumstances))


def around(mean, spread, trials=4, seed=0):
    noise = np.random.default_rng(seed).normal(0, spread, trials)
    return mean + noise - noise.mean()


def test_with_few_data_the_leader_is_recommended_but_not_called_sure():
    verdict = verdict_on({"SoftPrices": around(946, 150), "Ranking": around(747, 150, seed=1)})
    assert verdict.tied == ["SoftPrices", "Ranking"]
    assert (verdict.recommended, verdict.confidence) == ("SoftPrices", "unsure")
    assert not verdict.is_advice


@pytest.mark.parametrize(
    ("behind", "spread", "expected"),
    [(4, 40, "MinDegree"), (6, 40, "Foresight"), (4, 1, "Foresight")],
    ids=["close and tied", "too far behind", "close but surely behind"],
)
def test_a_simpler_algorithm_is_preferred_only_if_close_and_tied(behind, spread, expected):
    got = {
        "Foresight": around(950, spread, 30),
        "MinDegree": around(950 - behind, spread, 30, seed=1),
        "Ranking": around(700, spread, 30, seed=2),
    }
    for slow in got:
        assert verdict_on(got, times={slow: 1000.0}).recommended == expected


def test_a_users_algorithm_is_never_the_simpler_even_under_a_built_in_name():
    got = {"Foresight": around(950, 40), "MSVV": around(949, 40, seed=1), "Ranking": [500] * 4}
    assert verdict_on(got).recommended == "MSVV"
    assert verdict_on(got, own_algorithms=["MSVV"]).recommended == "Foresight"
    assert all(algorithm.complexity < Complexity.UNKNOWN for algorithm in BUILT_IN)


def test_advice_on_more_data_is_about_the_leader_and_the_baseline():
    got = {
        "Foresight": around(900, 40),
        "MinDegree": around(880, 90, seed=1),
        "SimpleGreedy": around(860, 90, seed=2),
        "Ranking": around(870, 40, seed=3),
    }
    question = verdict_on(got).open_question
    assert (question.rival, question.lead) == ("Ranking", pytest.approx(0.03))
    assert question.more_trials > 4
    assert verdict_on({label: each[:1] for label, each in got.items()}).open_question[2] == 9
    settled = verdict_on(got | {"Ranking": got["Foresight"] - 100})
    assert (settled.confidence, settled.open_question) == ("likely", None)


@pytest.mark.parametrize("trials", [3, 20])
def test_each_kind_of_false_claim_is_made_in_at_most_one_run_in_forty(trials):
    rng, runs = np.random.default_rng(0), 2000
    labels = [algorithm.name for algorithm in BUILT_IN[:7]]
    false_gains = best_dropped = 0
    for _ in range(runs):
        verdict = verdict_on({label: rng.normal(800, 30, trials) for label in labels})
        false_gains += any(verdict.gain(label).low > 0 for label in labels)
        best_dropped += labels[0] not in verdict.tied
    for wrong in false_gains, best_dropped:
        assert 0.005 <= wrong / runs <= 0.034  # the simulation's standard error is 0.0035


def test_little_is_lost_by_following_the_advice_on_short_logs(tmp_path):
    logs = advice.back_tests(tmp_path, "values", "weekly", logs=3)
    cases = [(advice.first_days(log, days), days) for log in logs for days in (3, 5, 7)]
    found = [advice.outcome(c, advice.advise(c), advice.next_week(logs, d)) for c, d in cases]
    assert np.mean([each["loss"] for each in found]) <= 0.01
    assert advice.next_week(logs, 3)["ValueGreedy"] < max(advice.next_week(logs, 3).values()) - 0.05


@needs_shared
@pytest.mark.parametrize(
    ("stated", "ratio", "confidence"),
    [({"forecast": "flat"}, 0.946, "unsure"), ({}, 0.965, "likely")],
    ids=["flat", "by the clock"],
)
def test_five_days_recommend_their_leader(stated, ratio, confidence):
    matchbench.ingest_file(VERDICTS / "pay.csv", "pay", value="pay", capacity=8)
    table = matchbench.choose(
        "pay", log=VERDICTS / "five-days.csv", window="1d", jobs=1, progress=False, **stated
    )
    [row] = table.query("recommended").itertuples()
    assert ("forecast is flat" if stated else "forecast is by the clock") in table.attrs["verdict"]
    assert (row.algorithm, round(row.ratio, 3), row.confidence) == ("SoftPrices", ratio, confidence)
