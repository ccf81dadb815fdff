import numpy as np
import pytest
from helpers import graph_from, result_rows, run, write

import matchbench
from matchbench import MatchbenchError
from matchbench.algorithms.catalogue import select


def test_numpy_integers_count_as_whole_numbers():
    options = {"params": {"n": np.int8(5)}, "algorithms": "ranking"}
    run("ut", trials=np.int64(3), seed=np.uint32(4), blocks=np.int16(2), **options)
    run("ut", trials=3, seed=4, **options)
    assert result_rows(1) == result_rows(2)
    with pytest.raises(MatchbenchError, match="`trials` must be a whole number"):
        run("ut", trials=2.5)


def test_a_quoted_version_is_not_told_to_upgrade():
    with pytest.raises(MatchbenchError, match="Write version = 1, without quotes"):
        run(write("e.toml", 'version = "1"\nfamily = "ut"'))


@pytest.mark.parametrize(
    "options",
    [
        {"algorithms": "manshadi:samples=1000000000000"},
        {"algorithms": "manshadi", "params": {"samples": "1,1000000000000"}},
        {"params": {"horizon": "1e8"}},
        {"max_work": 1000},
    ],
)
def test_too_much_work_is_refused_at_once(options):
    with pytest.raises(MatchbenchError, match=r"over the limit.*`max_work`"):
        run("ut", **options)
    assert matchbench.list_runs().empty


def test_the_limit_on_work_can_be_moved_and_holds_for_a_policy(monkeypatch):
    monkeypatch.setenv("MATCHBENCH_MAX_WORK", "100")
    with pytest.raises(MatchbenchError, match="over the limit"):
        matchbench.policy(graph_from([0]), "manshadi")
    assert len(run("ut", trials=1, algorithms="greedy", max_work=1e6)) == 1


def test_a_slow_lp_is_judged_by_its_edges_once_types_are_split(caplog):
    run("ut", algorithms="brubach", dry_run=True)
    assert "lp=flow" not in caplog.text
    run("ut", algorithms="brubach", params={"horizon": 20_000}, dry_run=True)
    assert "on about 2,010,000 edges" in caplog.text


def test_options_are_swept_as_variants_or_as_parameters():
    labels = [
        variant.label for variant in select("manshadi:samples=1,100:x=natural,ranking,3-pass")
    ]
    assert labels == [
        "ManshadiEtAl:samples=1:x=natural",
        "ManshadiEtAl:x=natural",
        "Ranking",
        "3-Pass",
    ]
    found = run(
        "zipf", params={"n": 200, "samples": "1,50"}, trials=8, algorithms="stochasticswor,ranking"
    )
    ratio = found.pivot(index="point", columns="algorithm", values="ratio")
    assert ratio["Ranking"][0] == ratio["Ranking"][1]
    assert ratio["StochasticSWOR"][0] < ratio["StochasticSWOR"][1] - 0.03


def test_a_users_algorithm_declares_options():
    prepared = []

    @matchbench.algorithm(prepare=lambda context: prepared.append(context.options))
    def Nth(arrival, free, *, Place=0, mood="Calm"):
        return free[Place] if mood == "Calm" else None

    graph, last = graph_from([0, 1], [0]), {"arrivals": "listed", "trials": 1}
    found = run(graph, algorithms=["nth:place=0,-1", "nth:mood=Idle"], plugins=Nth, **last)
    assert dict(found[["algorithm", "ratio"]].to_numpy()) == {
        "Nth:Place=-1": 1,
        "Nth": 0.5,
        "Nth:mood=Idle": 0,
    }
    assert {"Place": -1, "mood": "Calm"} in prepared
    assert list(run(graph, algorithms=Nth, params={"Place": "0,-1"}, **last)["ratio"]) == [0.5, 1]
    with pytest.raises(MatchbenchError, match="Place takes a whole number"):
        run(graph, algorithms=Nth, params={"Place": "x"})


def test_a_plugins_exception_names_its_file_and_line():
    code = (
        "import matchbench, statistics\n"
        "def helper(free):\n    return statistics.mean([])\n"
        "@matchbench.algorithm\ndef Late(arrival, free):\n    return helper(free)\n"
        "@matchbench.algorithm(prepare=lambda context: 1 / 0)\ndef Early(arrival, free): pass\n"
        "@matchbench.family\ndef broken(rng):\n    return {}[0]\n"
    )
    plugins = [write("mine.py", code)]
    found = run("ut", trials=1, plugins=plugins, algorithms="user").set_index("algorithm")[
        "message"
    ]
    assert "mine.py, line 3" in found["Late"]
    assert "mine.py, line 7" in found["Early"]
    with pytest.raises(MatchbenchError, match=r"KeyError.*mine\.py, line 11"):
        run("broken", plugins=plugins)
