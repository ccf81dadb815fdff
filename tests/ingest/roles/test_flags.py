"""Which rows of a table are edges."""

import re
import shlex

import pytest
from helpers import edge_text, table, write

import matchbench
from matchbench import MatchbenchError


def advised_edges(text):
    """The number of edges under each --only-if that the refusal, or a note, offers."""
    try:
        said = "\n".join(table(text).notes)
    except MatchbenchError as error:
        said = str(error)
    offered = re.findall(r"--only-if ('[^']*'|[^\s.]*[^\s.,])", said)
    return [table(text, only_if=shlex.split(each)[0]).graph.n_edges for each in offered]


def with_flags(heading, true, false, odd=None, odd_at=5):
    """30 zones by 20 drivers, with 60 true rows."""
    cells = [true if row % 10 == row // 20 % 10 else false for row in range(600)]
    cells[odd_at] = odd or cells[odd_at]
    rows = (f"z{row // 20},d{row % 20},{cell}" for row, cell in enumerate(cells))
    return " / ".join([f"zone,driver,{heading}", *rows])


@pytest.mark.parametrize("odd_at", [5, 590])
@pytest.mark.parametrize("heading", ["eligible", "is_allowed", "available", "can_deliver"])
@pytest.mark.parametrize("truths", [("yes", "no"), ("TRUE", "FALSE"), ("1", "0")])
def test_one_odd_cell_does_not_hide_a_flag(truths, heading, odd_at):
    text = with_flags(heading, *truths, "pending", odd_at)
    with pytest.raises(MatchbenchError, match="--only-if"):
        table(text)
    offered = advised_edges(text)
    assert (offered[0], offered[-1]) == (60, 600)


@pytest.mark.parametrize("truths", [("yes", "no"), ("1", "0")])
def test_one_odd_cell_does_not_turn_a_header_of_unknown_words_into_an_edge(truths):
    text = with_flags("eligible", *truths, "pending").replace("zone,driver", "z,d")
    offered = advised_edges(text)
    assert (offered[0], offered[-1]) == (60, 600)


@pytest.mark.parametrize("truths", [("Yes", "No (licence)"), ("green", "red"), ("2", "0")])
def test_unknown_words_under_a_flags_heading_are_refused(truths):
    with pytest.raises(MatchbenchError, match="neither true nor false"):
        table(with_flags("eligible", *truths))


@pytest.mark.parametrize(
    "truths", [("allow", "deny"), ("ok", "blocked"), ("eligible", "ineligible")]
)
def test_known_words_under_a_flags_heading_are_read(truths):
    graph = table(with_flags("eligible", *truths)).graph
    assert (graph.n_online, graph.n_offline, graph.n_edges) == (30, 20, 60)


@pytest.mark.parametrize(
    "cells",
    [
        ("active", "inactive"),
        ("allowed", "blocked"),
        ("approved", "rejected"),
        ("available", "unavailable"),
        ("on duty", "on leave"),
    ],
)
def test_a_status_is_pointed_out_with_a_flag_that_heeds_it(cells):
    text = with_flags("status", *cells)
    assert table(text).graph.n_edges == 600
    assert advised_edges(text) == [60]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("available", ("Mon", "Tue")),
        ("available", ("1", "4")),
        ("active", ("9-17", "8-12")),
        ("valid", ("2026-03-01", "2026-04-01")),
        ("ok", ("0.9", "0.4")),
    ],
)
def test_other_data_under_a_heading_like_a_flags_is_no_reason_to_refuse(heading, cells):
    assert table(with_flags(heading, *cells)).graph.n_edges == 600


TWO = "user,item,eligible,{} / a,x,yes,{} / a,y,yes,{} / b,x,no,{} / b,y,yes,{}"


@pytest.mark.parametrize("heading", ["is_vip", "remote", "checked", "valid_email", "is_active"])
@pytest.mark.parametrize("truths", [("yes", "no"), ("TRUE", "FALSE"), ("1", "0")])
def test_an_unrelated_truth_keeps_every_row_and_gets_a_note(truths, heading):
    text = with_flags(heading, *truths)
    assert table(text).graph.n_edges == 600
    assert advised_edges(text) == [60]


def test_a_second_flag_is_not_passed_over():
    text = TWO.format("blocked", "no", "yes", "no", "no")
    with pytest.raises(MatchbenchError, match="'blocked' is true or false"):
        table(text)
    assert advised_edges(text) == [1, 2, 3]
    assert advised_edges(TWO.format("status", "active", "paused", "active", "active")) == [2]


@pytest.mark.parametrize(
    ("only_if", "expected"),
    [
        ("plan=Gold", "a-x b-x"),
        ("plan=gold, plan=trial", "a-x a-y b-x"),
        ("not:plan=gold", "a-y b-y"),
        ("eligible,not:4=free", "a-x a-y"),
        ("not:eligible,plan=gold", "b-x"),
    ],
)
def test_every_condition_must_hold(only_if, expected):
    text = TWO.format("plan", "gold", "trial", "GOLD", "free")
    assert edge_text(table(text, only_if=only_if).graph) == expected


@pytest.mark.parametrize(("word", "other"), [("blocked", "ok"), ("ineligible", "")])
def test_not_a_column_whose_cells_repeat_its_heading(word, other):
    text = f"user,item,{word} / a,x,{word} / a,y,{other}"
    assert edge_text(table(text, only_if=f"not:{word}").graph) == "a-y"


def test_a_cell_that_never_occurs_is_refused():
    with pytest.raises(MatchbenchError, match="Did you mean 'gold'"):
        table(TWO.format("plan", "gold", "trial", "gold", "free"), only_if="plan=golt")


@pytest.mark.parametrize("heading", ["a=b", "fit, or not"])
def test_a_heading_with_punctuation_is_still_one_column(heading):
    text = f'user,item,"{heading}" / a,x,yes / a,y,no'
    assert edge_text(table(text, only_if=f"not:{heading}").graph) == "a-y"


def test_the_flag_may_be_given_twice(cli):
    file = write("two.csv", TWO.format("active", "yes", "no", "yes", "yes").replace(" / ", "\n"))
    cli("ingest", str(file), "--only-if", "eligible", "--only-if", "active")
    assert edge_text(matchbench.load_graph("two")) == "a-x b-y"
