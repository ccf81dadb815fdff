"""What a release offered still works, and its seeds give the same rows.

`python test_released.py VERSION`, run in an empty folder, records what a new release adds.
"""

import csv
import inspect
import json
import sys
from collections import Counter
from functools import partial
from pathlib import Path

import pytest
import typer
from packaging.version import Version

import matchbench
from matchbench.cli import app
from matchbench.runs.execute import planning, rebuilding
from matchbench.store.records import Point

FIXTURES = Path(__file__).parent / "fixtures"
RELEASED = {"2476cd0": "1.0.0", "5f63f34": "1.0.0"}  # each commit, with its version number
TYPE_GRAPH = (
    "n_online n_offline n_edges online_labels offline_labels online_degrees offline_degrees "
    "neighbours edges transposed indptr indices from_edges from_pairs from_scipy from_igraph "
    "from_networkit to_scipy to_igraph to_networkit values capacities budgets with_amounts "
    "from_networkx"
).split()
TIMED_POLICY = "arrive release withdraw start_shift end_shift advance next_time waiting".split()
VIEWS = "results", "ratios", "service_by_type", "service_by_hour"
# Each has the options of `run`. Later trials of a fixed graph draw their preprocessing afresh.
GOLDEN = {
    "random": {"target": "erdos-renyi", "params": {"n": 16, "c": 3}, "trials": 3},
    "larger": {"target": "zipf", "params": {"n": 120}, "trials": 2},
    "fixed": {"target": "fh", "params": {"n": 24}, "trials": 1},
    "ordered": {"target": "ut", "params": {"n": 14}, "arrivals": "random-order", "trials": 1},
    "split": {"target": "erdos-renyi", "params": {"n": 12, "c": 2, "horizon": 24}, "trials": 2},
    **{
        name: {"target": "erdos-renyi", "params": {"n": 8, "horizon": 24, **market}, "trials": 2}
        for name, market in {
            "capacities": {"capacity": 2},
            "values": {"capacity": 2, "values": "uniform"},
            "disposal": {"disposal": "free", "values": "lognormal"},
            "budgets": {"budget": 1.5, "values": "uniform"},
            "timed": {"load": 1.5, "values": "uniform"},
            "waiting": {"load": 1.5, "patience": 30},
        }.items()
    },
}
# Version 3 changed the rows here, since SoftPrices overpriced vertices with values and few places.
CORRECTED = [("values", "SoftPrices"), ("budgets", "SoftPrices")]


def arguments(name, function):
    for at, each in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({each.name})"
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"{name}({each.name}) at {at}"
        if each.default is not each.empty:
            yield f"{name}({each.name}={each.default!r})"


def interface():
    """Everything that a program may rely on, a line each."""
    for name in matchbench.__all__:
        yield name
        if inspect.isfunction(member := getattr(matchbench, name)):
            yield from arguments(name, member)
    graph = matchbench.TypeGraph.from_edges([0], [0])
    policy = matchbench.policy(graph, "greedy")
    matchbench.ingest_file(FIXTURES / "scenario-1" / "city.toml", "city")
    timed = matchbench.policy("city", "nearest")
    for owner, names in (graph, TYPE_GRAPH), (policy, ["match", "reset"]), (timed, TIMED_POLICY):
        for name in names:
            yield (title := f"{type(owner).__name__}.{name}")
            if inspect.ismethod(member := getattr(owner, name)):
                yield from arguments(title, member)
    context = [*inspect.signature(matchbench.Context).parameters, *dir(matchbench.Context)]
    yield from (f"Context.{name}" for name in context if not name.startswith("_"))
    for name, command in typer.main.get_command(app).commands.items():
        yield f"matchbench {name}"
        for at, each in enumerate(command.params):
            flags = [flag for flag in each.opts + each.secondary_opts if flag.startswith("-")]
            yield from (f"matchbench {name} {flag}" for flag in flags or [f"argument {at}"])
    algorithms, families = matchbench.list_algorithms(), matchbench.list_families()
    for each in algorithms.itertuples():
        yield f"algorithm {each.name}, or {each.short_name}"
        yield from (f"algorithm {each.name}:{option}" for option in each.options)
    for each in families.itertuples():
        yield from (f"family {each.name} {key}={value}" for key, value in each.parameters.items())
    tables = {
        "run()": matchbench.run(graph, algorithms="greedy", trials=1, progress=False),
        "matching()": matchbench.matching(1, "greedy"),
        "choose()": matchbench.choose(1, progress=False),
        "list_algorithms()": algorithms,
        "list_families()": families,
        "list_graphs()": matchbench.list_graphs(),
        "list_runs()": matchbench.list_runs(),
        **{f"view {view}": matchbench.sql(f"FROM {view}") for view in VIEWS},
        "timed run()": matchbench.run("city", algorithms="nearest", train=0, progress=False),
        "timed matching()": matchbench.matching(2, "nearest"),
    }
    for title, table in tables.items():
        yield from (f"{title} column {at}: {name}" for at, name in enumerate(table.columns))


def is_timed(case):
    return "load" in GOLDEN[case]["params"]


def rows(case, algorithms):
    """For each algorithm, the offline vertex of every arrival in the case's first trial, and
    the size of its matching in each."""
    options = {"algorithms": algorithms, "seed": 3, "jobs": 1, "progress": False}
    db = {"db": ":memory:"}  # twice as quick as a file, for so many small questions
    run_id = matchbench.run(**GOLDEN[case], **options, **db)["run_id"][0]
    found = matchbench.sql(
        "SELECT algorithm, string_agg(matched || '/' || opt, ' ' ORDER BY trial) AS sizes "
        f"FROM results WHERE run_id = {run_id} AND status = 'ok' GROUP BY ALL ORDER BY ALL",
        **db,
    )
    for algorithm, sizes in found.to_numpy():
        matching = matchbench.matching(run_id, algorithm, **db)
        decisions = matching["resource" if is_timed(case) else "offline"].fillna("-")
        yield [case, algorithm, sizes, " ".join(decisions[:24])]


@pytest.mark.parametrize("fixture", sorted(FIXTURES.glob("*-interface.json")), ids=lambda p: p.name)
def test_nothing_released_has_gone(fixture):
    assert sorted(set(json.loads(fixture.read_text())) - set(interface())) == []


def test_the_version_is_not_that_of_a_release():
    assert Version(matchbench.__version__) > max(map(Version, RELEASED.values()))


def released_rows():
    for path in sorted(FIXTURES.glob("*-rows.csv")):
        yield from csv.reader(path.read_text().splitlines())


@pytest.fixture
def run_is_loaded_once(monkeypatch):
    """Spare each of a run's fifty matchings the same queries, which take longer than it does."""
    load, loaded = rebuilding.stored_rows, []

    def once(*arguments):
        if not loaded:
            loaded.append(load(*arguments))
        return loaded[0]

    monkeypatch.setattr(rebuilding, "stored_rows", once)


@pytest.mark.parametrize("case", GOLDEN)
def test_a_seed_gives_the_released_rows(case, run_is_loaded_once):
    latest = {row[1]: row for row in released_rows() if row[0] == case}
    assert len(latest) > 10
    assert sorted(rows(case, list(latest))) == sorted(latest.values())


def test_no_release_changed_a_row_but_to_correct_it():
    counts = Counter((case, algorithm) for case, algorithm, *_ in released_rows())
    assert [key for key, count in counts.items() if count > 1] == CORRECTED


@pytest.mark.parametrize(("case", "algorithm"), CORRECTED)
def test_a_run_of_the_release_keeps_the_rows_that_were_corrected(case, algorithm, monkeypatch):
    monkeypatch.setattr(planning, "Point", partial(Point, before_format_3=True))
    [row] = rows(case, [algorithm])
    assert row == next(each for each in released_rows() if each[:2] == [case, algorithm])


if __name__ == "__main__":
    stem = FIXTURES / f"version-{sys.argv[1]}"
    known = {line for p in FIXTURES.glob("*-interface.json") for line in json.loads(p.read_text())}
    added = [line for line in dict.fromkeys(interface()) if line not in known]
    Path(f"{stem}-interface.json").write_text(json.dumps(added, indent=0) + "\n")
    earlier = list(released_rows())
    with Path(f"{stem}-rows.csv").open("w", newline="") as file:
        for case in GOLDEN:
            found = rows(case, "all" if is_timed(case) else "all,all:lp=flow:x=natural")
            csv.writer(file, lineterminator="\n").writerows(r for r in found if r not in earlier)
