from dataclasses import replace
from datetime import datetime, timedelta

import pytest
from helpers import generated, result_rows, run, write

import matchbench
from matchbench import MatchbenchError, TypeGraph
from matchbench.analysis.verdict import judge
from matchbench.reports.text.sentences import sentences
from matchbench.runs.play.blocks import block_of, by_block
from matchbench.store.database import Database

DAYS = {0: "aab", 1: "b", 3: "cca", 4: "abcab"}


@pytest.fixture(autouse=True)
def shop():
    pairs = [(kind, f"{kind}{k}") for kind in "abc" for k in range(2)]
    matchbench.add_graph(TypeGraph.from_pairs(pairs), "shop")


@pytest.fixture
def log():
    first = datetime(2026, 3, 1, 9)
    rows = [
        f"{first + timedelta(day, hours=3 * at)},{label}\n"
        for day, labels in DAYS.items()
        for at, label in enumerate(labels)
    ]
    return write("log.csv", "time,type\n" + "".join(reversed(rows)))


def watched(target="shop", **options):
    """The rates that each trial planned on, and the labels that then arrived."""
    plans = []

    @matchbench.algorithm(prepare=lambda context: plans.append(context.rates.tolist()))
    def Watching(arrival, free):
        return free[0]

    found = run(target, algorithms=Watching, **options).iloc[0]
    trials = [
        matchbench.matching(found.run_id, "OPT", trial=trial, plugins=Watching)
        for trial in range(found.trials)
    ]
    return plans, ["".join(trial["online"]) for trial in trials]


def test_each_day_is_a_trial_planned_on_earlier_days_only(log, caplog):
    plans, arrived = watched(log=log, window="1d")
    assert arrived == ["b", "cca", "abcab"]
    assert plans == [[2, 1, 0], [1, 1, 0], [1, 2 / 3, 2 / 3]]
    assert list(matchbench.sql("SELECT matched FROM results ORDER BY trial")["matched"]) == [
        1,
        3,
        5,
    ]
    assert "Left out 1 day in" in caplog.text


@pytest.mark.parametrize(
    ("options", "arrived"),
    [
        ({"window": "12h"}, ["ab", "b", "c", "ca", "a", "bcab"]),
        ({"window": "2d"}, ["cca", "abcab"]),
        ({"window": 5}, ["caabc", "ab"]),
        ({"window": "1d", "train": 0.5}, ["cca", "abcab"]),
        ({"window": "1d", "train": 0}, list(DAYS.values())),
        ({"window": "1d", "trials": 2}, ["b", "cca"]),
        ({"train": 0, "trials": 1}, ["".join(DAYS.values())]),
    ],
)
def test_ways_to_cut_a_log(log, options, arrived):
    assert watched(log=log, **options)[1] == arrived


def test_without_training_only_algorithms_that_need_no_forecast_run(log):
    plans, _ = watched(log=log, train=0, trials=1)
    assert plans == [[4, 4, 4]]
    found = run("shop", log=log, train=0, trials=2, algorithms="ranking,leastwanted")
    assert list(found["trials"]) == [2, 0]
    assert "needs a forecast" in found["message"][1]


def test_without_training_a_period_is_not_told_its_own_length(log):
    plans, arrived = watched(log=log, window="1d", train=0)
    lengths = [len(each) for each in arrived]
    assert len(set(lengths)) > 1
    earlier = [sum(lengths[:at]) / at for at in range(1, len(lengths))]
    assert [sum(plan) for plan in plans] == pytest.approx([3, *earlier])


def test_iid_arrivals_from_a_log_and_listed_ones(log):
    plans, arrived = watched(log=log, arrivals="iid", window="1d", trials=6)
    assert plans == [[1.25, 1, 0.75]]
    assert {len(each) for each in arrived} == {3}
    assert len(set(arrived)) > 1
    assert watched(log=log, arrivals="iid", train=1, trials=1)[0] == [[5, 4, 3]]
    assert watched(arrivals="listed", trials=2)[1] == ["abc", "abc"]


def test_every_algorithm_runs_on_a_log_and_matches_a_type_that_training_lacked(caplog):
    found = run("shop", log=list("aab" + "cc"), train=0.6, trials=2, algorithms="all")
    assert set(found["ratio"]) == {1}
    assert "For FeldmanEtAl" in caplog.text and "rounded to whole numbers" in caplog.text


def test_plan_error_keeps_the_traffic_and_perturbs_the_plan():
    (exact,), arrived = watched(params={"horizon": 9}, trials=3)
    plans, same = watched(params={"horizon": 9, "plan_error": 1}, trials=3)
    assert same == arrived
    assert len({tuple(plan) for plan in [exact, *plans]}) == 4
    assert [sum(plan) for plan in plans] == pytest.approx([9] * 3)
    params = {"n": 300, "c": 5, "plan_error": "0,3"}
    found = run("erdos-renyi", params=params, trials=10, algorithms="leastwanted,mindegree")
    ratio = found.pivot(index="point", columns="algorithm", values="ratio")
    assert ratio["MinDegree"][1] == ratio["MinDegree"][0]
    assert ratio["LeastWanted"][1] < ratio["LeastWanted"][0] - 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": "1d"}, "`window` needs a log"),
        ({"log": ["a", "b"], "window": "1d"}, "needs dates"),
        ({"log": ["a", "b"], "window": "soon"}, "such as 1d"),
        ({"log": ["a", "b"], "window": 0}, "such as 1d"),
        ({"log": ["a", "b"], "window": 2}, "1 period of 2 arrivals"),
        ({"log": ["a", "b"], "train": 1}, "no known arrival"),
        ({"log": ["a", "b"], "train": 2}, "between 0 and 1"),
        ({"log": ["a", "b"], "arrivals": "listed"}, "leave out `arrivals`"),
        ({"blocks": 0}, "`blocks` must be"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(MatchbenchError, match=message):
        run("shop", **options)


def test_a_dry_run_stores_nothing(log):
    assert list(run("shop", log=log, window="1d", dry_run=True)["trials"]) == [3]
    assert matchbench.list_runs().empty


def test_a_policy_with_a_window_plans_on_every_period(log):
    seen = []
    watching = matchbench.algorithm(
        lambda arrival, free: None, name="W", prepare=lambda context: seen.append(context.rates)
    )
    matchbench.policy("shop", watching, log=log, window="1d")
    assert seen[0].tolist() == [1.25, 1, 0.75]


@pytest.mark.parametrize("trials", [range(3), range(100), range(390, 1234)])
def test_trials_are_played_block_by_block(trials):
    groups = list(by_block(trials, 20))
    assert sorted(trial for group in groups for trial in group) == list(trials)
    blocks = [{block_of(trial, 20) for trial in group} for group in groups]
    assert {len(each) for each in blocks} == {1}
    assert len(set.union(*blocks)) == len(groups)


def test_random_preprocessing_is_drawn_once_a_block_and_the_rest_once():
    calls = []

    def counted(name, prepare):
        return matchbench.algorithm(
            lambda arrival, free: free[0],
            name=name,
            prepare=lambda c: calls.append((name, prepare(c))),
        )

    both = [counted("Drawn", lambda c: c.rng.random()), counted("Fixed", lambda c: 0)]
    run("shop", algorithms=both, trials=100)
    assert len(calls) == len(set(calls)) == 21
    blocks = matchbench.sql(
        "SELECT count(DISTINCT block) FROM results GROUP BY algorithm ORDER BY algorithm"
    )
    assert blocks.to_numpy().tolist() == [[20], [0]]


def test_blocks_depend_on_neither_the_workers_nor_the_number_of_trials():
    graph, options = generated("erdos-renyi", n=30), {"algorithms": "manshadi:samples=2"}
    run(graph, trials=45, jobs=2, **options)
    run(graph, trials=23, **options)
    assert result_rows(1)[:23] == result_rows(2)
    stored = matchbench.matching(1, options["algorithms"], trial=27).fillna("")
    policy = matchbench.policy(graph, options["algorithms"])
    policy.reset(27)
    assert [policy.match(label) or "" for label in stored["online"]] == list(stored["offline"])
    assert run(graph, trials=9, blocks=1, **options)["ci_low"].isna().all()


def order_is_the_files(run_id):
    return judge(Database(), run_id, 0).circumstances.order_is_the_files


@pytest.mark.parametrize(("clock", "warned"), [("", True), (" {:02}:00", False)])
def test_a_verdict_says_when_only_the_files_sorting_orders_a_period(clock, warned, caplog):
    rows = [
        f"2026-03-{day:02}{clock.format(hour)},{label}\n"
        for day in range(1, 13)
        for hour, label in enumerate("aabbcc")
    ]
    options = {"log": write("days.csv", "date,type\n" + "".join(rows)), "window": "1d", "jobs": 1}
    words = matchbench.choose("shop", algorithms="ranking", **options).attrs["verdict"]
    assert order_is_the_files(1) == warned
    assert ("fine enough" in caplog.text) == warned
    assert matchbench.choose(1).attrs["verdict"] == words
    verdict = judge(Database(), 1, 0)
    opposite = replace(verdict.circumstances, order_is_the_files=not warned)
    assert sentences(replace(verdict, circumstances=opposite)) != sentences(verdict)
    matchbench.choose("shop", algorithms="ranking", arrivals="iid", trials=5, **options)
    assert not order_is_the_files(2)


@pytest.mark.parametrize("source", [{"log": ["a0", "b1"]}, {"rates": {"a0": 2, "b1": 1}}], ids=str)
def test_labels_of_the_offline_side_are_met_with_how_to_swap_sides(source):
    with pytest.raises(MatchbenchError, match="To swap the dataset's sides"):
        run("shop", **source)


@pytest.mark.parametrize(
    ("options", "warned"),
    [({}, False), ({"arrivals": "random-order"}, True), ({"params": {"plan_error": "0,1"}}, True)],
)
def test_online_optimum_is_no_bound_outside_its_model(options, warned, caplog):
    run("shop", algorithms="onlineoptimum", trials=1, **options)
    assert ("others may beat it" in caplog.text) == warned


def lines(heading, row):
    days = range(1, 29)
    return "\n".join([heading, *(row.format(day, label) for day in days for label in "aabbcc")])


@pytest.mark.parametrize(
    ("text", "window", "warned"),
    [
        (lines("date,type", "2026-03-{:02},{}"), "1w", True),
        (lines("ts,type", "{},{}"), "42", True),
        ("type,count\na,40\nb,40\nc,40", "12", True),
        ("type\n" + "a\n" * 40 + "b\n" * 40 + "c\n" * 40, "12", True),
        (lines("type", "{1}"), "12", False),
        (lines("time,type", "2026-03-01 09:{:02},{}"), "42", False),
    ],
    ids=["dates", "day numbers", "totals", "sorted by type", "a plain list", "minutes"],
)
def test_counts_and_sorted_lists_are_not_taken_for_an_order_of_arrival(text, window, warned):
    run("shop", algorithms="ranking", log=write("log.csv", text + "\n"), window=window, trials=None)
    assert order_is_the_files(1) == warned
