import gzip
import json
import pickle
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import duckdb
import pytest
from helpers import ROOT, generated, labelled_edges, run, write

import matchbench
from matchbench import MatchbenchError
from matchbench.store import schema, user_sql
from matchbench.store.database import Database
from matchbench.store.examples import EXAMPLES
from matchbench.store.user_sql import QueryLimits, confined_query

FIXTURES = ROOT / "tests" / "fixtures"
KILLED_INGEST = """
import os, signal, matchbench
from matchbench.store import graphs
append = graphs.append
def append_then_die(connection, table, *columns, **constants):
    append(connection, table, *columns, **constants)
    if table == "edges":
        os.kill(os.getpid(), signal.SIGKILL)
graphs.append = append_then_die
matchbench.ingest_file("new.txt", "g", replace=True)
"""


def assert_version_1_is_whole():
    assert labelled_edges(matchbench.load_graph("shop")) == {("a", "x"), ("a", "y"), ("007", "y")}
    assert_resumes_as_it_began(rows=112)


def assert_resumes_as_it_began(rows):
    assert list(matchbench.list_runs()["state"]) == ["finished", "interrupted"]
    matchbench.resume(2, jobs=1, progress=False)
    # Run 2 is run 1 again, so this also pins the derivation of random streams.
    first, second = (
        matchbench.sql(
            f"SELECT point, trial, algorithm, matched, opt, value FROM results "
            f"WHERE run_id = {k} ORDER BY ALL"
        )
        for k in (1, 2)
    )
    assert len(first) == rows
    assert first.equals(second)


def database_of(version):
    packed = FIXTURES / f"version-{version}.duckdb.gz"
    return write("matchbench.duckdb", gzip.decompress(packed.read_bytes()))


@pytest.fixture
def version_1():
    return database_of(1)


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """A database with runs in it, for tests that must not be able to change it."""
    with chdir(tmp_path_factory.mktemp("upgraded")):
        return Database(database_of(1))


def test_files_of_format_version_1_open_whole(version_1):
    assert_version_1_is_whole()
    assert len(run(FIXTURES / "version-1.toml")) == 28


def test_files_of_format_version_2_open_whole():
    database_of(2)
    ads = matchbench.load_graph("ads")
    assert (ads.values.tolist(), ads.budgets.tolist()) == ([0.3, 0.2, 0.4], [0.8, 0.5])
    assert_resumes_as_it_began(rows=32)
    assert len(run(FIXTURES / "version-2.toml")) == 10


def test_files_of_format_version_3_open_whole():
    database_of(3)
    assert_resumes_as_it_began(rows=16)
    served = matchbench.sql("SELECT * EXCLUDE (run_id), count(*) FROM service_by_type GROUP BY ALL")
    assert set(served.iloc[:, -1]) == {2}  # the same in both runs
    assert matchbench.matching(1, "nearest")["resource"].notna().any()
    assert len(run(FIXTURES / "version-3.toml")) == 8


@pytest.mark.parametrize("is_its_own", [True, False])
def test_a_spool_of_format_1_is_stored_only_in_its_own_run(version_1, is_its_own, caplog):
    spool = (FIXTURES / "version-1.spool").read_text()
    [(*fields, rows)] = json.loads(spool)
    if not is_its_own:
        spool = json.dumps([[*fields[:2], "0" * 32, *fields[3:], rows]])
    write("matchbench.duckdb.runs/2.spool", spool)
    assert_version_1_is_whole()
    [[opt_ms]] = matchbench.sql(
        f"SELECT opt_ms FROM trials WHERE (run_id, point, trial) = (2, {fields[0]}, {fields[1]})"
    ).to_numpy()
    assert (opt_ms == fields[-1]) == is_its_own
    assert ("of another run" in caplog.text) != is_its_own
    assert matchbench.sql("SELECT DISTINCT identity FROM runs").size == 2


def test_a_migration_runs_on_first_use_and_a_failed_one_changes_nothing(version_1, monkeypatch):
    step = write("002.sql", "ALTER TABLE runs ADD COLUMN later INTEGER; SELECT error('no')")
    monkeypatch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, step])
    with pytest.raises(MatchbenchError, match="Error: no"):
        matchbench.list_graphs()
    write(step, "ALTER TABLE runs ADD COLUMN later INTEGER")
    assert matchbench.sql("FROM schema_version")["version"][0] == len(schema.MIGRATIONS)
    assert_version_1_is_whole()


def test_newer_and_foreign_files_are_refused_untouched(version_1):
    with duckdb.connect(version_1) as connection:
        connection.execute("UPDATE schema_version SET version = 99")
    with duckdb.connect("other.duckdb") as connection:
        connection.execute("CREATE TABLE mine AS SELECT 1")
    write("notes.txt", "hello")
    for path, message in [
        (version_1, "Upgrade"),
        ("other.duckdb", "not a matchbench"),
        ("notes.txt", "Cannot open"),
    ]:
        before = Path(path).read_bytes()
        with pytest.raises(MatchbenchError, match=message):
            matchbench.generate("ut", params={"n": 2}, db=path)
        assert Path(path).read_bytes() == before


def test_ingest_is_one_transaction_under_sigkill():
    matchbench.add_graph(old := generated("ut", n=4), "g")
    write("new.txt", "1 2\n2 3\n")
    assert subprocess.run([sys.executable, "-c", KILLED_INGEST], check=False).returncode == -9
    assert matchbench.load_graph("g") == old
    assert len(matchbench.sql("FROM edges")) == old.n_edges


def test_the_same_file_again_changes_nothing():
    write("g.txt", "1 2\n2 3\n")
    assert [matchbench.ingest_file("g.txt")["status"][0] for _ in range(2)] == [
        "added",
        "unchanged",
    ]
    with pytest.raises(MatchbenchError, match="replace=True"):
        matchbench.ingest_file("g.txt", convert="random-bipartition")
    assert len(matchbench.sql("FROM graphs")) == 1


@pytest.fixture
def queries_in_this_process(monkeypatch):
    """Spare the process of each confined query, which is there to limit its time and memory."""

    def answer(line, input, **_):
        answered = user_sql._answer(*pickle.loads(input))
        return subprocess.CompletedProcess(line, 0, pickle.dumps(answered))

    monkeypatch.setattr(user_sql.subprocess, "run", answer)
    monkeypatch.setattr(user_sql, "_cap_memory", lambda megabytes: None)


def test_the_apps_examples_run(queries_in_this_process):
    run("erdos-renyi", params={"n": 30}, trials=2, algorithms="feldman,feldman-g,onlineoptimum")
    for name, sql in EXAMPLES.items():
        assert confined_query(Database(), sql, QueryLimits(seconds=60))[0].rows, name


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("DELETE FROM runs", "read-only"),
        ("SELECT 1; DROP TABLE runs", "read-only"),
        ("SET enable_external_access = true", "read-only"),
        ("COPY runs TO 'out.csv'", "read-only"),
        ("ATTACH 'out.csv' AS other", "read-only"),
        ("FROM read_text('mine.csv')", "disabled"),
        ("FROM 'mine.csv'", "disabled"),
        ("FROM glob('*')", "disabled"),
        ("SELEC 1", "syntax error"),
        ("-- nothing", "empty"),
    ],
)
def test_the_apps_queries_are_confined(upgraded, queries_in_this_process, sql, message):
    write("mine.csv", "a\n1\n")
    with pytest.raises(MatchbenchError, match=message):
        confined_query(upgraded, sql, QueryLimits(seconds=60, megabytes=200))
    assert not Path("out.csv").exists()


@pytest.mark.parametrize("query", ["list(range) FROM range(1000000000)", "repeat('x', 1000000000)"])
def test_the_apps_queries_are_limited_in_memory(upgraded, query):
    with pytest.raises(MatchbenchError, match="memory"):
        confined_query(upgraded, f"SELECT {query}", QueryLimits(seconds=60, megabytes=200))


def test_the_apps_queries_are_limited_in_rows_and_time():
    table, more = confined_query(Database(), "FROM range(10000000000)", QueryLimits(60, rows=7))
    assert (len(table.rows), more) == (7, True)
    with pytest.raises(MatchbenchError, match="stopped after 1 second"):
        confined_query(
            Database(), "SELECT max(hash(range)) FROM range(10000000000000)", QueryLimits(1)
        )


def test_reads_inside_a_read_share_its_connection_and_nothing_else_does():
    run("ut", params={"n": 3}, trials=1, algorithms="greedy")
    db = Database()
    with db.read() as outer:
        with db.read() as inner, Database("other.duckdb").read() as other:
            assert inner is outer
            assert other.execute("FROM runs").fetchall() == []
        with db.read(private=True) as private, db.read() as beside_it:
            assert private not in (outer, beside_it)
        assert db.query("SELECT run_id FROM runs").rows == [(1,)]
    matchbench.rename_run(1, "the file is free again")
    assert db.query("SELECT name FROM runs").rows == [("the file is free again",)]
