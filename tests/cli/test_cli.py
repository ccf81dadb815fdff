import json
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, write

NASTY = '=it\'s <b>50%</b> "a_b" [red];--'


def test_from_a_file_to_sql(cli):
    write("g.txt", "1 2\n2 3\n3 1\n3 4\n")
    [summary] = cli.rows("ingest", "g.txt", "--name", NASTY, "--edges", "as-listed")
    assert [summary[key] for key in ("name", "online", "offline", "edges")] == [
        "'" + NASTY,
        "4",
        "4",
        "4",
    ]
    assert NASTY in cli("graphs").out
    shown = cli("run", NASTY, "--trials", "5")
    assert "BrubachEtAl(g)" in shown.out
    assert "5/5 trials" in shown.err
    found = json.loads(cli("run", NASTY, "--trials", "5", "--format", "json").out)
    assert {row["graph"] for row in found} == {NASTY}
    assert [row["ratio"] for row in found] == sorted((row["ratio"] for row in found), reverse=True)
    assert len(cli.rows("sql", "SELECT algorithm, ratio FROM ratios WHERE run_id = 2")) == 14
    assert len(cli.rows("matching", "1", "-a", "ranking")) == 4
    cli("rename", "1", "first")
    cli("delete", "2")
    assert [(row["name"], row["state"]) for row in cli.rows("runs")] == [("first", "finished")]
    cli("export", NASTY, "copy.mtx")
    assert "exists already" in cli.error("export", NASTY, "copy.mtx")
    assert cli.rows("ingest", "copy.mtx", "--name", NASTY, "--replace")[0]["edges"] == "4"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["ingest", "missing.txt"], "missing.txt: no such file"),
        (["ingest", "bad.txt"], "bad.txt: line 2"),
        (["ingest", "bad.txt", "--convert", "twice"], "Valid: none, duplicate"),
        (["generate", "ut", "--name", "ut"], "name of a family"),
        (["run", "nope"], "Valid: g, erdos-renyi"),
        (["run", "g", "-a", "nope"], "Valid: FeldmanEtAl"),
        (["run", "ut", "-p", "n"], "KEY=VALUE"),
        (["resume", "1"], "no runs"),
        (["reproduce"], "stand-alone"),
        (["sql", "DROP TABLE graphs"], "read-only"),
        (["export", "g", "no/folder.csv"], "No such file"),
    ],
)
def test_a_mistake_gives_one_message_and_changes_nothing(cli, arguments, message):
    import matchbench

    write("bad.txt", "1 2\n3\n")
    matchbench.generate("ut", "g", params={"n": 3})
    before = Path("matchbench.duckdb").read_bytes()
    assert message in cli.error(*arguments)
    assert Path("matchbench.duckdb").read_bytes() == before


def test_the_database_comes_from_the_flag_and_then_the_environment(cli, monkeypatch):
    monkeypatch.setenv("MATCHBENCH_DB", "from-environment.duckdb")
    cli("generate", "ut", "-p", "n=2")
    assert [row["name"] for row in cli.rows("graphs")] == ["ut-n2"]
    assert cli.rows("graphs", "--db", "absent.duckdb") == []
    assert not Path("absent.duckdb").exists()


@pytest.mark.parametrize("arguments", [["--help"], ["graphs"], ["sql", "SELECT 1"]])
def test_quick_commands_import_nothing_heavy(arguments):
    line = [sys.executable, "-X", "importtime", "-m", "matchbench", *arguments]
    imports = subprocess.run(line, capture_output=True, text=True, check=True).stderr.split()
    assert "typer" in imports
    assert not {"numba", "pandas", "igraph", "networkit", "streamlit"} & set(imports)


@pytest.mark.skipif(not (ROOT / ".venv" / ".runs").exists(), reason="`make setup` has not run")
def test_make_ingest_keeps_text_as_text(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("MATCHBENCH_DB", str(tmp_path / "made.duckdb"))
    name, file = (
        "a 'b' \"c\" $HOME $(shell echo d) `echo e`; f",
        write(tmp_path / "my $file.txt", "1 2\n2 3\n"),
    )
    make = ["make", "-C", ROOT, "-o", ".venv/.runs", "ingest", f"FILE={file}", f"NAME={name}"]
    subprocess.run([*make, "CONVERT=duplicate", "EDGES=as-listed"], check=True, capture_output=True)
    assert [(row["name"], row["edges"]) for row in cli.rows("graphs")] == [(name, "2")]


def test_a_dry_run_shows_the_reading_and_stores_nothing(cli):
    write("g.csv", "id,user,item\n1,a,x\n2,a,y\n")
    done = cli("ingest", "g.csv", "--dry-run")
    assert "not stored" in done.out
    assert "Left out 'id'" in done.err
    assert not Path("matchbench.duckdb").exists()


@pytest.mark.parametrize("trials", [1, 3])
def test_a_matching_says_when_it_is_one_trial_of_several(cli, trials):
    cli("run", "ut", "-pn=3", "-agreedy", f"--trials={trials}")
    assert ("trials 0 to 2" in cli("matching", "1", "-agreedy").err) == (trials == 3)
