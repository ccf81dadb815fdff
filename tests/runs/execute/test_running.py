import json

import numpy as np
import pytest
from helpers import generated, graph_from, labelled_edges, result_rows, run, write
from scipy import stats

import matchbench
from matchbench import MatchbenchError, TypeGraph
from matchbench.store.database import Database

SMALL = {"n": 30, "c": "2,4"}


def test_rows_depend_on_the_seed_and_not_on_workers_or_other_work():
    run("erdos-renyi", params=SMALL, trials=6)
    run("erdos-renyi", params=SMALL, trials=6, jobs=2)
    run("erdos-renyi", params={"n": 30, "c": 4.0}, trials=3, algorithms="brubach-g,ranking")
    run("erdos-renyi", params=SMALL, trials=6, seed=1)
    first = result_rows(1)
    assert len(first) == 2 * 6 * 14
    assert result_rows(2) == first
    assert len(result_rows(3)) == 6
    assert all(row in first for row in result_rows(3))
    assert result_rows(4) != first


def test_a_fixed_graph_is_prepared_once_and_a_random_one_in_every_trial():
    prepared = []

    @matchbench.algorithm(prepare=lambda context: prepared.append(context.graph))
    def Counting(arrival, free):
        return free[0]

    run("ut", params={"n": 5}, trials=4, algorithms=Counting)
    assert len(prepared) == 1
    write("ring.txt", "".join(f"{k} {(k + 1) % 21}\n" for k in range(21)))
    matchbench.ingest_file("ring.txt", convert="random-bipartition")
    run("ring", trials=4, algorithms=Counting)
    assert len(set(prepared[1:])) == 4
    assert {(graph.n_online, graph.n_offline) for graph in prepared[1:]} == {(10, 11)}


@pytest.mark.parametrize("trials", [2, 6, 40])
def test_ratios_are_sums_over_sums_with_paired_intervals(trials):
    found = run("erdos-renyi", params={"n": 200, "c": 3}, trials=trials, algorithms="feldman").iloc[
        0
    ]
    matched, opt = matchbench.sql("SELECT matched, opt FROM results").to_numpy().T
    ratio = matched.sum() / opt.sum()
    margin = stats.t.ppf(0.975, trials - 1) * stats.sem(matched - ratio * opt) / opt.mean()
    assert found.ratio == pytest.approx(ratio)
    assert found.ratio - found.ci_low == pytest.approx(min(margin, ratio), rel=1e-3)
    assert found.ci_high - found.ratio == pytest.approx(min(margin, 1 - ratio), rel=1e-3)
    assert found.fraction_matched == pytest.approx(matched.mean() / 200)


@pytest.mark.parametrize("shape", [(0, 0), (3, 0), (0, 3), (3, 5)])
def test_a_graph_without_edges_runs_and_has_no_ratio(shape):
    found = run(TypeGraph.from_edges([], [], *shape), trials=2, algorithms="all")
    assert set(found["trials"]) == {2}
    assert found["ratio"].isna().all()


def test_one_trial_has_no_interval():
    found = run(graph_from([0, 1], [], [0], n_offline=7), trials=1)
    assert found["ci_low"].isna().all()
    assert found["ci_high"].isna().all()


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ("erdos", {}, "Unknown graph or family 'erdos'.*erdos-renyi"),
        ("erdos-renyi", {"params": {"c": "5:1:1"}}, "Bad range '5:1:1' for c"),
        ("erdos-renyi", {"params": {"c": "1:5:0"}}, "for c"),
        ("erdos-renyi", {"params": {"c": "0:1:1e-30"}}, "for c"),
        ("erdos-renyi", {"params": {"c": "1:nan:1"}}, "for c"),
        ("erdos-renyi", {"params": {"c": "1,"}}, "c lacks a value"),
        ("erdos-renyi", {"params": {"c": "1,2000"}}, "c must be at most n"),
        ("erdos-renyi", {"params": {"p": 1}}, "'p'.*Valid: n, c, horizon"),
        ("ut", {"trials": 0}, "trials"),
        ("ut", {"seed": -1}, "seed"),
        ("ut", {"jobs": 0}, "jobs"),
        ("ut", {"timeout": 0}, "timeout"),
        ("ut", {"name": "12"}, "name"),
        ("ut", {"arrivals": "poisson"}, "Valid: iid"),
        ("ut", {"arrivals": "random-order", "params": {"horizon": 5}}, "needs iid"),
        ("ut", {"rates": {"0": 1}}, "need a stored graph"),
        ("missing.toml", {}, "missing.toml: No such file"),
    ],
)
def test_a_mistake_is_refused_before_any_work(target, options, message, tmp_path):
    with pytest.raises(MatchbenchError, match=message):
        run(target, **options)
    assert list(tmp_path.iterdir()) == []


def test_a_slow_lp_is_announced_before_the_run(caplog):
    from matchbench.runs.design.experiment import Experiment, Sweep
    from matchbench.runs.execute.planning import plan
    from matchbench.store.database import Database

    for algorithms, warned in ("paper:lp=flow", False), ("paper", True):
        sweep = Sweep(target="erdos-renyi", params={"n": 10**6}, algorithms=algorithms)
        plan(Database(), Experiment(sweeps=[sweep]))
        assert ("BrubachEtAl:lp=flow" in caplog.text) == warned


def test_a_trial_is_rebuilt_with_its_graph_and_matching():
    run("molloy-reed", params={"n": 60, "tau": "1,2"}, trials=3, name="sweep")
    graph = matchbench.trial_graph("sweep", point=1, trial=2)
    row = matchbench.sql(
        "FROM results WHERE point = 1 AND trial = 2 AND algorithm = 'ManshadiEtAl'"
    ).iloc[0]
    assert graph.structure_hash == row.graph_hash
    for algorithm, size in ("manshadi", row.matched), ("opt", row.opt):
        pairs = matchbench.matching(1, algorithm, point=1, trial=2).dropna()
        assert len(pairs) == pairs["offline"].nunique() == size
        assert set(zip(pairs["online"], pairs["offline"], strict=True)) <= labelled_edges(graph)
    with pytest.raises(MatchbenchError, match="no trial 3"):
        matchbench.matching(1, "ranking", trial=3)
    name = matchbench.generate("molloy-reed", params={"n": 60, "tau": 1})
    assert matchbench.load_graph(name) == matchbench.trial_graph(1)


def test_old_runs_keep_a_replaced_graph_until_they_are_deleted():
    old, new = generated("erdos-renyi", 1, n=9), generated("erdos-renyi", 2, n=9)
    matchbench.add_graph(old, "g")
    run("g", trials=2, algorithms="greedy")
    with pytest.raises(MatchbenchError, match="replace=True"):
        matchbench.add_graph(new, "g")
    matchbench.add_graph(new, "g", replace=True)
    assert (matchbench.load_graph("g"), matchbench.trial_graph(1)) == (new, old)
    matchbench.rename_run(1, "first")
    matchbench.delete_run("first")
    left = matchbench.sql("SELECT (SELECT count(*) FROM edges), (SELECT count(*) FROM outcomes)")
    assert left.to_numpy().tolist() == [[new.n_edges, 0]]
    assert run("g", trials=1)["run_id"].iloc[0] == 2


def test_the_specification_records_values_of_any_kind():
    run("erdos-renyi", params={"n": 9, "c": np.array([1.0, 2.0])}, trials=1, algorithms="greedy")
    record = matchbench.list_runs().iloc[0]
    assert record.specification["sweeps"][0]["target"] == "erdos-renyi"
    assert "numba" in json.dumps(record.versions)
    assert (record.state, record.trials_done) == ("finished", 2)


@pytest.mark.parametrize("clock", [{}, {"load": 1}], ids=str)
def test_a_trial_can_be_named_by_the_numbers_in_a_result(clock):
    run("erdos-renyi", params={"n": "8,9", **clock}, trials=3, algorithms="ranking")
    row = matchbench.sql("FROM results ORDER BY point, trial").iloc[-1]
    found = matchbench.matching(row.run_id, row.algorithm, point=row.point, trial=row.trial)
    assert found.equals(matchbench.matching(1, "ranking", point=1, trial=2))
    if not clock:
        graph = matchbench.trial_graph(row.run_id, point=row.point, trial=row.trial)
        assert graph.structure_hash == row.graph_hash


def test_a_trial_that_is_not_there_is_explained():
    run("ut", params={"n": 3}, trials=3, algorithms="greedy")
    with Database().write() as connection:
        connection.execute("DELETE FROM outcomes WHERE trial = 2")
    for place, message in [
        ({"point": 1}, "points go from 0 to 0"),
        ({"trial": 3}, "trials there go from 0 to 2"),
        ({"trial": 2}, "not stored trial 2 of point 0 yet"),
        *(({"trial": odd}, "trial must be a whole number") for odd in ("1", -1, 10**40)),
        ({"point": 0.0}, "point must be a whole number"),
        ({"algorithm": None}, "by its name"),
    ]:
        with pytest.raises(MatchbenchError, match=message):
            matchbench.matching(1, **{"algorithm": "greedy", **place})
