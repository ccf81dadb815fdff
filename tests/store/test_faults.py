"""Whatever is wrong with the file, the user gets one message and loses nothing."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import duckdb
import pytest
from helpers import generated, run, write

import matchbench
from matchbench import MatchbenchError
from matchbench.store import database, graphs
from matchbench.store.database import Database

DB = Path("matchbench.duckdb")
ENDLESS = "SELECT max(hash(range)) FROM range(10000000000000)"
SMALL_DISK = """
import resource, sys
from matchbench.store.database import Database, MatchbenchError
for room in map(int, sys.argv[2:]):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
    try:
        with Database().write() as connection:
            connection.execute(sys.argv[1])
    except MatchbenchError as error:
        print(error)
"""


def store(name="g", db=None, n=3):
    matchbench.add_graph(generated("ut", n=n), name, db=db)


def errors_on_a_small_disk(sql, *rooms):
    line = [sys.executable, "-c", SMALL_DISK, sql, *map(str, rooms)]
    return subprocess.check_output(line, text=True).splitlines()


def test_a_full_disk_is_named_and_leaves_the_database_as_it_was():
    errors = errors_on_a_small_disk("SELECT 1", 0, 13_000, 100_000)
    assert [("Cannot create" in each, "Make room" in each) for each in errors] == [(True, True)] * 3
    assert not list(Path().rglob("*.duckdb")) + list(Path().rglob("*.wal"))
    store()
    many = "INSERT INTO rates SELECT 'x', range, random() FROM range(50000)"
    [error] = errors_on_a_small_disk(many, 100_000)
    assert "Make room" in error
    assert graphs.names(Database()) == ["g"]
    assert matchbench.sql("FROM rates").empty


@pytest.mark.parametrize("name", ['it\'s "x"', "memory.db", "s*.csv", ".hidden"])
def test_any_file_name_is_just_a_name(name):
    store(db=name)
    assert list(matchbench.sql("SELECT name FROM graphs", db=name)["name"]) == ["g"]
    assert sorted(os.listdir()) == [name, f"{name}.runs"]  # noqa: PTH208


def test_only_a_regular_file_can_be_a_database():
    os.mkfifo("pipe")
    Path("folder").mkdir()
    for path in ("pipe", "folder"):
        for use in (store, matchbench.list_graphs):
            with pytest.raises(MatchbenchError, match="not a regular file"):
                use(db=path)
    assert Path("pipe").is_fifo()
    for path in ("x" * 300, "a?b.duckdb", "a?b/c.duckdb", "a\0b", "\udcff"):
        with pytest.raises(MatchbenchError, match="another `db`"):
            store(db=path)


def test_a_read_only_folder_is_named(monkeypatch):
    def denied(*_):
        raise duckdb.IOException('IO Error: Cannot open file "x.wal": Permission denied')

    store()
    monkeypatch.setattr(database, "attached", denied)  # root may write anywhere
    with pytest.raises(MatchbenchError, match="Check the permissions"):
        store("h")


def test_a_damaged_file_is_named():
    store()
    whole = DB.read_bytes()
    for damaged in (whole[:20_000], whole[:12_288] + b"\x55" * (len(whole) - 12_288)):
        write(DB, damaged)
        with pytest.raises(MatchbenchError, match="is damaged"):
            matchbench.load_graph("g")


def test_a_leftover_wal_is_kept_and_explained():
    wal = write("matchbench.duckdb.wal", "the last results")
    with pytest.raises(MatchbenchError, match="Move it to where that database is now"):
        store()
    assert not DB.exists()
    wal.unlink()
    store()


def test_a_database_is_not_mistaken_for_the_one_that_took_its_path():
    store()
    graphs.names(db := Database())
    DB.rename("moved.duckdb")
    for successor in (lambda: None, lambda: store("other")):
        existed = successor() or DB.exists()
        for use in (db.read, db.write):
            with pytest.raises(MatchbenchError, match="moved, deleted or replaced"), use():
                pass
        assert DB.exists() == existed
    Path("moved.duckdb").replace(DB)
    assert graphs.names(db) == ["g"]


def ask_in_this_thread(sql):
    with Database().read(private=True) as connection:
        connection.execute(f"SET threads = 1; {sql}").fetchall()


@pytest.mark.parametrize("ask", [matchbench.sql, ask_in_this_thread])
def test_ctrl_c_inside_duckdb_is_a_keyboard_interrupt(ask):
    store()
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            ask(ENDLESS)
    finally:
        signal.signal(signal.SIGINT, before)
    store("h")


def test_the_file_is_free_between_uses_and_its_views_work_elsewhere():
    run("ut", params={"n": 3}, trials=2, algorithms="greedy")
    with pytest.raises(MatchbenchError, match="nonsense"):
        Database().query("SELECT nonsense")
    Database().query("FROM ratios")
    with duckdb.connect(DB.rename("other.duckdb")) as client:
        assert client.execute("SELECT trials, ci_low >= 0 FROM ratios").fetchall() == [(2, True)]


def test_a_users_sql_sees_one_database_and_leaves_nothing_behind():
    store()
    store(db="other.duckdb")
    matchbench.sql("ATTACH 'other.duckdb'; SET GLOBAL default_order = 'DESC'")
    assert matchbench.sql("SHOW DATABASES").to_numpy().tolist() == [["matchbench"]]
    assert Database().query("FROM range(2) ORDER BY 1").rows == [(0,), (1,)]
