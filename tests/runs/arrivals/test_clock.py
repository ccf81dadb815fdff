"""The forecast with a clock, from a log to the rows of a run and the answers of a policy."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import graph_from, result_rows, run

import matchbench
from matchbench import MatchbenchError
from matchbench.analysis.forecast_check import forecast_beside_arrivals
from matchbench.store.database import Database

BY_THE_CLOCK = ["SoftPrices", "Foresight", "LeastWanted", "BayesSelector"]
DAYS, FIRST = 6, pd.Timestamp("2026-03-02")


@matchbench.algorithm
def Saving(arrival, free, context):
    """Keep a vertex for type 1 while most of that type is still to come."""
    assert context.time is None or context.time >= FIRST.timestamp()
    return free[-1] if context.to_come[1] > 3 else free[0]


def market(values=True):
    """Type 0 may go anywhere. Type 1 needs vertex 0, and type 2 vertex 1."""
    graph = graph_from([0, 1], [0], [1])
    return graph.with_amounts(value=[1, 1.1, 4, 3] if values else None, capacity=8)


def traffic(seed=0, days=DAYS):
    """Type 2 comes early, type 0 at noon and type 1 late, so that noon's should go to vertex 1."""
    rng, rows = np.random.default_rng(seed), []
    for day in range(days):
        for kind, hour, mean in (2, 6, 5), (0, 11, 6), (1, 18, 4):
            hours = 24 * day + hour + 2 * rng.random(1 + rng.poisson(mean))
            rows += [(FIRST + pd.Timedelta(seconds=int(3600 * h)), str(kind)) for h in hours]
    return pd.DataFrame(sorted(rows), columns=["time", "type"])


def on_day(log, day):
    return log[log["time"].dt.day == FIRST.day + day]


def back_test(graph, log, algorithms, **options):
    return run(graph, log=log, window="1d", train=0.5, algorithms=algorithms, **options)


def choices(found, name, trial=0, plugins=()):
    rows = matchbench.matching(int(found["run_id"][0]), name, trial=trial, plugins=plugins)
    return [None if pd.isna(each) else each for each in rows["offline"]]


@pytest.mark.parametrize(
    ("values", "gaining"),
    [(False, ["Foresight", "LeastWanted"]), (True, ["SoftPrices", "BayesSelector"])],
)
def test_the_clock_is_the_default_and_beats_the_flat_forecast_at_rush_hours(values, gaining):
    log, names = traffic(days=14), [*gaining, "Lookahead", "Ranking"]
    clock, flat = (
        back_test(market(values), log, names, **options).set_index("algorithm")
        for options in ({}, {"forecast": "flat"})
    )
    gain = clock["ratio"] - flat["ratio"]
    assert (gain[gaining] > 0.01).all() and not gain[["Lookahead", "Ranking"]].any()
    assert clock["arrival_model"].iloc[0] != flat["arrival_model"].iloc[0]


def test_no_decision_changes_when_later_rows_change():
    log, other = traffic(), traffic(seed=1, days=9)
    moment = FIRST + pd.Timedelta(days=3, hours=12)
    other = other.assign(type=other["type"].iloc[::-1].to_numpy())
    changed = pd.concat([log[log["time"] < moment], other[other["time"] >= moment]])
    before, names = int((on_day(log, 3)["time"] < moment).sum()), [*BY_THE_CLOCK, Saving]
    runs = [
        run(market(), log=each, window="1d", train=train, algorithms=names, trials=1)
        for each, train in ((log, 3 / 6), (changed, 3 / 9))
    ]
    for name in [*BY_THE_CLOCK, "Saving"]:
        first, second = (choices(each, name, plugins=[Saving]) for each in runs)
        assert before >= 5 and first[:before] == second[:before] and first != second, name


@pytest.mark.parametrize("algorithm", [*BY_THE_CLOCK, Saving], ids=lambda a: getattr(a, "name", a))
def test_a_policy_that_is_told_the_times_decides_as_the_run_did(algorithm):
    log, name = traffic(), getattr(algorithm, "name", algorithm)
    expected = choices(back_test(market(), log, [algorithm]), name, plugins=[Saving])
    policy, given = matchbench.policy(market(), algorithm, log=log, window="1d", train=0.5), []
    for at, (time, label) in enumerate(on_day(log, 3).to_numpy()):
        told = [time, str(time), time.timestamp(), time.to_datetime64()][at % 4]
        given.append(policy.match(label, told))
        policy._most_history = 5  # so that checkpoints are taken too
        policy = pickle.loads(pickle.dumps(policy)) if at % 7 == 6 else policy
    assert given == expected


def test_without_a_time_a_policy_plans_on_the_flat_mean():
    log = traffic()
    labels, rates = on_day(log, 3)["type"], log["type"].value_counts() / DAYS
    flat = matchbench.policy(market(False), "Foresight", rates=rates.to_dict())
    policy = matchbench.policy(market(False), "Foresight", log=log, window="1d")
    assert list(map(policy.match, labels)) == list(map(flat.match, labels))
    with pytest.raises(MatchbenchError, match="had no time"):
        policy.match("0", "2026-03-09 12:00")
    policy.reset()
    for bad in "noon", pd.NaT, float("nan"):
        with pytest.raises(MatchbenchError, match="A time is"):
            policy.match("0", bad)
    assert policy.match("0", "2026-03-09 12:00") == "1"
    with pytest.raises(MatchbenchError, match="had a time"):
        policy.match("0")


def test_a_time_with_an_offset_is_read_on_the_clock_of_the_log():
    options = {"log": traffic(), "window": "1d", "timezone": "Asia/Tokyo"}
    policy, seen = matchbench.policy(market(), Saving, **options), []
    for time in "2026-03-09 03:00Z", "2026-03-09 21:00+09:00":
        policy.reset()
        seen.append(policy.match("0", time))
    assert seen == ["1", "0"]


def test_an_offset_that_cannot_be_placed_is_pointed_out_once(caplog):
    policy = matchbench.policy(market(), Saving, log=traffic(), window="1d")
    for time in "2026-03-09 03:00", "2026-03-09 03:01+05:45", "2026-03-09 03:02+05:45":
        policy.match("0", time)
    assert caplog.text.count("a time in UTC") == caplog.text.count("UTC+0545") == 1


def test_a_straggler_after_a_reset_does_not_open_the_day_that_is_over():
    policy = matchbench.policy(market(), Saving, log=traffic(), window="1d")
    assert policy.match("0", "2026-03-09 23:59:00") == "0"  # nothing more is to come
    policy.reset()
    policy = pickle.loads(pickle.dumps(policy))
    times = "2026-03-09 23:59:58", "2026-03-10 03:00", "2026-03-10 23:00"
    assert [policy.match("0", time) for time in times] == ["1", "1", "0"]


def test_volume_and_plan_error_keep_the_times():
    log, seen = traffic(), []

    @matchbench.algorithm
    def Watching(arrival, free, context):
        seen.append((arrival, context.time % 86_400 // 3600, context.to_come.sum()))

    def watch(**params):
        seen.clear()
        back_test(market(), log, [Watching], params=params, trials=1)
        return np.array(seen)

    usual = watch()
    for volume in 0.5, 2:
        found = watch(actual_volume=volume)
        assert len(found) == round(volume * len(usual)) and (np.diff(found[:, 1]) >= 0).all()
        assert set(found[:, 1]) <= set(usual[:, 1])
        assert found[found[:, 0] == 2, 1].mean() < 10 < 14 < found[found[:, 0] == 1, 1].mean()
    misled = watch(plan_error=1.0)
    assert np.array_equal(misled[:, :2], usual[:, :2])
    assert not np.allclose(misled[:, 2], usual[:, 2], rtol=0.05)


@pytest.mark.parametrize("forecast", [None, "flat"])
def test_a_stored_run_resumes_as_it_began(forecast):
    run_id = int(back_test(market(), traffic(), "SoftPrices", forecast=forecast)["run_id"][0])
    whole = result_rows(run_id)
    with Database(None).write() as connection:
        for table in ("outcomes", "trials"):
            connection.execute(f"DELETE FROM {table} WHERE trial > 0")
        connection.execute("UPDATE runs SET state = 'interrupted'")
    matchbench.resume(run_id, jobs=1, progress=False)
    assert result_rows(run_id) == whole


def test_the_clock_needs_times_and_periods_of_time():
    for options in {"window": 10}, {}, {"window": "1d", "arrivals": "iid"}:
        with pytest.raises(MatchbenchError, match="needs a log with times"):
            run(market(), log=traffic(), forecast="clock", **options)
    with pytest.raises(MatchbenchError, match="Did you mean 'flat'"):
        back_test(market(), traffic(), "SoftPrices", forecast="flatt")


def test_the_forecast_is_set_beside_what_came():
    log = traffic()
    for options in {}, {"forecast": "flat"}:
        back_test(market(), log, "SoftPrices", **options)
    rows = forecast_beside_arrivals(Database(None), 1, 0)
    assert len(rows) == 72 and rows["came"].sum() == (log["time"] >= "2026-03-05").sum()
    busy = (rows["start"] % 86_400 // 3600).isin([6, 7, 11, 12, 18, 19])
    assert rows["forecast"][busy].min() > 2 * rows["forecast"][~busy].max()
    assert forecast_beside_arrivals(Database(None), 2, 0).empty


def test_wherever_a_log_has_no_clock_soft_prices_plays_as_under_the_flat_forecast():
    graph, log = market(), traffic()
    labels = list(log.iloc[:200, 1])
    default, flat = (
        matchbench.policy(graph, "SoftPrices", log=log, window="1d", forecast=forecast)
        for forecast in (None, "flat")
    )
    assert list(map(default.match, labels)) == list(map(flat.match, labels))
    options = {"log": log, "window": 100, "trials": 2, "algorithms": "SoftPrices"}
    default, flat = (run(graph, **options, forecast=each) for each in (None, "flat"))
    assert default[["arrival_model", "value"]].equals(flat[["arrival_model", "value"]])


def test_a_log_that_is_stamped_by_the_hour_gets_the_clock():
    log = traffic()
    log[log.columns[0]] = log.iloc[:, 0].dt.floor("h")
    clock, flat = (back_test(market(), log, "SoftPrices", forecast=each) for each in (None, "flat"))
    assert clock["ratio"].item() > flat["ratio"].item()
