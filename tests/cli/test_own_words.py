"""`init` and `ingest` speak of the user's orders and couriers, never of types or vertices."""

import re
from pathlib import Path

import pytest
from helpers import write

from matchbench.support.phrases import back_test_plan, periods

JARGON = re.compile(r"\b(types?|offline|online|vertex|vertices|edges?)\b")
VISITS = "visit_id,booked,Minutes\n1,2026-03-02 08:10,30\n2,2026-03-05 19:00,45\n"
NURSES = "Nurse,From,To\nAda,08:00,16:00\nBo,09:00,12:00\n"
PAIRS = "zone,courier,fee\nnorth,ann,3\nnorth,bob,2\nsouth,ann,4\nsouth,ann,4\nwest,,1\n"


def test_a_scenario_is_described_in_the_nouns_of_its_tables(cli):
    said = cli("init", write("visits.csv", VISITS), write("nurses.csv", NURSES)).err
    assert "Each visit arrives at `booked`" in said and "Any nurse may serve any visit" in said
    text = Path("scenario.toml").read_text()
    write("city.toml", re.sub(r"# (duration|id|start|end) =", r"\1 =", text))
    tried, stored = cli("ingest", "city.toml", "--dry-run"), cli("ingest", "city.toml")
    assert "nurses needed" in tried.out and "30 min" in tried.out
    assert "Nobody can serve 1 of the 2 visits, because no eligible nurse is on shift" in stored.err
    assert "It has 2 visits, 2 nurses and 4 pairs" in stored.out
    assert stored.err.endswith("matchbench choose city --window 1d\n")
    assert not JARGON.search(said + tried.out + stored.out + stored.err)


def test_a_table_of_pairs_its_supply_and_its_log_are_described_by_their_headings(cli):
    supply = write("seats.csv", "courier,capacity\nann,2\nbob,3\nzed,1\n")
    done = cli("ingest", write("pairs.csv", PAIRS), "--value", "fee", "--supply", supply)
    assert "3 kinds of request (from 'zone'), 2 couriers and 3 pairs" in done.out
    assert "capacities of the couriers add up to 5" in done.out and "total 'fee'" in done.out
    assert "are stored once: 1" in done.out and "in no pair: 1" in done.out
    log = write("log.csv", "zone\nnorth\nsouth\neast\nnorth\n")
    noted = cli("run", "pairs", "--log", log, "--dry-run").err
    assert "not among the dataset's 'zone' labels: 'east'" in noted
    assert not JARGON.search(done.out + done.err + noted)
    assert "is a file. Store it first" in cli.error("run", "pairs.csv")


@pytest.mark.parametrize(
    ("learned", "count", "window", "words"),
    [
        (1, 28, "1d", "Day 1 is only used for learning. Days 2 to 28 are replayed, each with a"),
        (2, 3, "1w", "Weeks 1 to 2 are only used for learning. Week 3 is replayed, with a"),
        (0, 3, "6h", "Each period is replayed, with no forecast."),
    ],
)
def test_a_back_test_is_described_in_its_own_periods(learned, count, window, words):
    assert back_test_plan(learned, count, window).startswith(words)


def test_periods_are_counted_by_their_name():
    found = [periods(2, window) for window in ("1d", "6h", 500)]
    assert found == ["2 days", "2 periods of 6h", "2 periods of 500 arrivals"]


def test_lists_have_plain_headings_and_lengths_of_time_have_units(cli):
    cli("ingest", write("pairs.csv", PAIRS), "--value", "fee")
    head, _, row = cli("graphs").out.splitlines()
    assert head.split() == ["name", "requests", "resources", "pairs", "supply", "aim"]
    assert row.split() == ["pairs", "3", "2", "3", "2", "earn", "most"]
    planned = cli("run", "pairs", "-p", "load=1", "-p", "patience=10m,20m", "--dry-run").out
    assert "patience=20 min" in planned and "arrival_model" not in planned


def test_init_finds_a_length_by_its_unit_and_suspects_swapped_tables(cli):
    calls = write("calls.csv", "Received,On job (min),Invoice\n2026-03-02 09:00,30,80\n")
    trucks = write("trucks.csv", "Truck\nT1\n")
    assert "wrong way round" in cli("init", trucks, calls).err
    assert "wrong way round" not in cli("init", calls, trucks, "--replace").err
    text = Path("scenario.toml").read_text()
    assert '"On job (min)" * 60' in text and "request.Invoice" in text
