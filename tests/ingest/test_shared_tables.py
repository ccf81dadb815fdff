"""Every row of the two lists of expected readings in ../shared/data."""

import csv
import shlex
from pathlib import Path

from flags_as_typed import as_keywords
from helpers import SHARED, needs_shared

from matchbench import MatchbenchError
from matchbench.ingest.arrival_files import load_log, load_rates
from matchbench.ingest.options import ArrivalFileOptions, ReadOptions
from matchbench.ingest.reading import read_graph
from matchbench.runs.arrivals.learning import build_model
from matchbench.runs.design.experiment import Arrivals
from matchbench.support.declared_options import gathered


@needs_shared
def test_the_shared_tables():
    folder = SHARED / "data" / "tables"

    def outcome(row):
        if row["role"] == "graph":
            options = ReadOptions(convert=row["flags"].removeprefix("--convert ") or None)
            graph = read_graph(folder / row["file"], options).graph
            return f"{graph.n_online} {graph.n_offline} {graph.n_edges}"
        base = read_graph(folder / row["graph"], ReadOptions())
        given = folder / row["file"], base.graph, base.headings
        if row["role"] == "rates":
            return str(round(load_rates(*given, ArrivalFileOptions()).rates.sum()))
        encoding = "cp1251" if "cp1251" in row["file"] else None
        types = load_log(*given, ArrivalFileOptions(log_encoding=encoding)).types
        return " ".join(base.graph.online_labels[at] for at in types[len(types) // 2 :])

    with (folder / "expected.tsv").open(encoding="utf-8") as listing:
        rows = list(csv.DictReader(listing, delimiter="\t"))
    assert rows
    for row in rows:
        try:
            assert outcome(row) == row["expected"], row
        except MatchbenchError as error:
            words = row["or_a_refusal_that_names"]
            assert words and words in str(error).replace(row["file"], ""), row


# For each row of tables-more, in order: the flags that it needs besides its own, and what it gives.
MORE = [
    ("", "size 3 4 6; types billing tech sales"),
    ("", "size 3 4 6"),
    ("--drop-columns searches", "size 3 3 6"),
    ("--drop-columns name", "size 4 3 6"),
    ("", "size 3 3 9; says Values are maximised"),
    ("", "says the greatest 'rank' is best"),
    ("", "types 10001 10002 02134 02139"),
    ("", "says A spreadsheet has rounded ids"),
    ("", "types 007 012"),
    ("", "periods 2 2 2 2 2 2"),
    ("", "periods 2 2 1"),
    ("", "arrivals east west east west; ordered True"),
    ("--day-starts 04:00", "periods 4 4 4"),
    ("", "periods 4 4 4; arrivals" + " east east west west" * 3),
    ("--timezone America/New_York", "periods 3 3 3"),
    ("", "says '2134' differs from the dataset's '02134' only in leading zeros"),
    ("--loose-labels", "capacities 120=1 007=2 012=3"),
    ("--loose-labels", "budgets acme=100 bolt=50 core=70"),
    ("", "values 1.5 2 0.25 3; says 'total_value' is not used"),
    ("", "says mix the currencies $, EUR"),
    ("", "says mix the currencies EUR, JPY, USD"),
    ("", "values 1200 800 15000 950"),
    ("", "values 1.5 1200 0 3"),
    ("", "values 0.5 0.125 0.8 0.05"),
    ("", "values 1.5 2 3 4"),
    ("--supply-transpose --budget column2", "budgets acme=100 bolt=50 core=70"),
    ("--where 'column3 >= 0'", "size 2 2 2"),
    ("--repeats mean", "size 3 2 4; values 8.5 10.5 11.5 9.5"),
    ("", "size 3 3 3; capacities A=2 B=3 OLD=0"),
]


def facts(command, flags):
    ingest, _, run = command.removesuffix(" --dry-run").partition(" && ")
    _, file, *words = shlex.split(ingest)
    reading = read_graph(
        file, ReadOptions(**({} if run else as_keywords(f"{shlex.join(words)} {flags}")))
    )
    graph = reading.graph
    if run:
        given = as_keywords(f"{run.partition(' -j 1 ')[2]} {flags}") | {"train": 0}
        model = build_model(gathered(Arrivals, given), graph, reading.headings)
        return {
            "periods": [each.end - each.first for each in model.traffic.periods],
            "arrivals": [graph.online_labels[at] for at in model.traffic.replay],
            "ordered": ["order_is_the_files" not in model.reading],
            "says": model.notes,
        }
    rooms = {"capacities": graph.capacities, "budgets": graph.budgets}
    return {
        "size": [graph.n_online, graph.n_offline, graph.n_edges],
        "types": graph.online_labels,
        "values": [] if graph.values is None else [f"{value:g}" for value in graph.values],
        "says": reading.notes,
    } | {
        kind: [
            f"{label}={amount:g}"
            for label, amount in zip(graph.offline_labels, amounts, strict=True)
        ]
        for kind, amounts in rooms.items()
        if amounts is not None
    }


@needs_shared
def test_the_shared_tables_that_need_a_flag_or_a_message(monkeypatch):
    monkeypatch.chdir(SHARED / "data" / "tables-more")
    with Path("expected.tsv").open(encoding="utf-8") as listing:
        commands = [row["command"] for row in csv.DictReader(listing, delimiter="\t")]
    for command, (flags, expected) in zip(commands, MORE, strict=True):
        found = {key: " ".join(map(str, each)) for key, each in facts(command, flags).items()}
        for key, _, text in (fact.partition(" ") for fact in expected.split("; ")):
            assert text in found[key] if key == "says" else text == found[key], command
