"""The words of a verdict, on made-up trials."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from matchbench.algorithms.catalogue import BUILT_IN
from matchbench.analysis.circumstances import Circumstances
from matchbench.analysis.pairing import Scores
from matchbench.analysis.sensitivity import Attempt, Search, Sensitivity
from matchbench.analysis.verdict import COLUMNS, Verdict
from matchbench.dispatch.catalogue import DISPATCHERS
from matchbench.reports.export import index_page
from matchbench.reports.text.answer import answer_of
from matchbench.reports.text.assumptions import assumptions
from matchbench.reports.text.columns import written
from matchbench.reports.text.comparison import comparison
from matchbench.reports.text.demo import demo_sentences
from matchbench.reports.text.robustness import not_tried
from matchbench.reports.text.rules import FOLLOWING_A_REQUEST, what_it_does
from matchbench.reports.text.vocabulary import Vocabulary

SURE = {"SoftPrices": [90, 91, 89, 90] * 3, "ValueGreedy": [70] * 12}
UNSURE = {"SoftPrices": [99, 50, 91], "ValueGreedy": [70] * 3}
SWAMPED = {"SoftPrices": [100] * 5, "ValueGreedy": [100] * 5}
PRIVATE = r"\b(offline|online|vertex|neighbour|cheapest|period|tied|OPT|optimum|ratio|candidate)"


def verdict_on(got, objective="value", **facts):
    """Each day brings 200 orders, of which each rule serves 50. Hindsight would earn 100."""
    got = {label: np.array(values, float) for label, values in got.items()}
    point = {"graph": "town", "params": {}, "arrival_model": "backtest:log.csv#0", "run_id": 1}
    point |= {"opt_kind": "exact", "unfinished": 0, "fraction_matched": 1.0}
    rows = {
        label: dict.fromkeys(COLUMNS)
        | point
        | {"algorithm": label, "trials": len(each), "prepare_ms": 1.0, "online_ms": 1.0}
        | {"value": each.mean(), "ratio": each.mean() / 100}
        for label, each in got.items()
    }
    usual = Circumstances(
        kind="backtest",
        window="1d",
        known_arrivals=200,
        served=dict.fromkeys(got, 50),
        headings=["order", "agent_id"],
        value_heading="fee_eur",
        forecast="clock",
    )
    scores = Scores(np.full(len(next(iter(got.values()))), 100.0), got, {}, True)
    return Verdict(rows, scores, list(got)[-1], objective, replace(usual, **facts))


def test_the_answer_is_in_the_users_words_and_units():
    answer = answer_of(verdict_on(SURE))
    assert answer.short[0] == "Use SoftPrices on town: it is surely better than ValueGreedy."
    assert "the orders still to come" in answer.short[1]
    assert "12 days, SoftPrices earned 20 euros more a day than ValueGreedy" in answer.short[2]
    assert [figure[:2] for figure in answer.figures] == [
        ("Orders served", "25%"),
        ("Euros earned a day", "90"),
        ("Gain a day over ValueGreedy", "+20"),
        ("How sure", "Sure"),
    ]
    assert answer.is_settled


def test_a_gain_that_is_not_sure_never_looks_it():
    verdict = verdict_on(UNSURE)
    answer, (_, low, high) = answer_of(verdict), verdict.gain("SoftPrices")
    assert "best guess" in answer.short[0]
    assert f"from {-100 * low:.1f} less to {100 * high:.1f} more" in answer.short[2]
    assert "more days" in answer.short[3]
    assert [figure.value for figure in answer.figures[2:]] == ["+10 (not sure)", "Not sure"]
    assert not answer.is_settled


def test_a_choice_that_can_lose_little_is_not_called_sure_unless_its_gain_is():
    verdict = verdict_on({"SoftPrices": [69, 73] * 6, "ValueGreedy": [70] * 12})
    assert verdict.confidence == "sure"
    gain, how_sure = (figure.value for figure in answer_of(verdict).figures[2:])
    assert (gain.endswith("(not sure)"), how_sure) == (True, "Not sure (of a gain)")


@pytest.mark.parametrize("got", [SURE, UNSURE, SWAMPED])
def test_four_sentences_hold_every_warning_or_count_those_that_follow(got):
    loss = Sensitivity(lower=Search(0.9, 0.8, Attempt(0.5, -0.15, False, True)))
    for flaws in product([False, True], repeat=5):
        unsorted, one_draw, dropped, loses, is_running = flaws
        verdict = verdict_on(
            got, order_is_the_files=unsorted, one_draw=one_draw, dropped=40 * dropped
        )
        answer = answer_of(
            verdict, loss if loses else None, "running" if is_running else "finished"
        )
        assert len(re.findall(r"\.(?: |$)", " ".join(answer.short))) == len(answer.short) <= 4
        assert max(len(line.split()) for line in answer.short) <= 30
        assert not re.search(PRIVATE, " ".join(answer.lines()))
        assert len(answer.warnings) == sum(flaws)
        below = [each for each in answer.warnings if each not in answer.short]
        assert below == answer.details[: len(below)]
        assert not below or f"{len(below)} further warnings" in answer.short[-1]
        assert not (any(flaws) and (answer.is_settled or answer.figures[-1].value == "Sure"))
        assert any("the orders still" in s or "gives each order" in s for s in answer.lines())


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("EUR", "20 euros more a day"),
        ("Price (€)", "20 euros more a day"),
        ("Invoice (£)", "20 pounds more a day"),
        ("Max bid ($)", "20 dollars more a day"),
        ("Fee (k$)", "20 more in Fee (k$) a day"),
        ("Thousand $", "20 more in Thousand $ a day"),
        ("pay", "20 more in pay a day"),
        ("thousand_eur", "20 more in thousand_eur a day"),
        ("fee_k_usd", "20 more in fee_k_usd a day"),
        (None, "20 more in value a day"),
    ],
)
def test_a_heading_gives_a_unit_only_where_it_is_plain(heading, words):
    assert Vocabulary(verdict_on(SURE, value_heading=heading)).lead(0.2) == words


@pytest.mark.parametrize(
    ("chosen", "forecast", "words"),
    [
        ("SoftPrices", "clock", r"by the clock.* time of day\.$"),
        ("SoftPrices", "flat", r"is flat.* no rush hours\.$"),
        ("StaticPrices", "clock", "StaticPrices uses only its flat mean"),
        ("MSVV", "clock", "None of these rules uses a forecast"),
    ],
)
def test_the_assumptions_name_the_forecast(chosen, forecast, words):
    got = {chosen: SURE["SoftPrices"], "ValueGreedy": SURE["ValueGreedy"]}
    assumptions = answer_of(verdict_on(got, forecast=forecast)).assumptions
    assert any(re.search(words, line) for line in assumptions)


def test_every_rule_is_described_in_the_users_nouns():
    assert set(FOLLOWING_A_REQUEST) <= {each.name for each in (*BUILT_IN, *DISPATCHERS)}
    for rules, timed in (BUILT_IN, False), (DISPATCHERS, True):
        words = Vocabulary(verdict_on({each.name: [1] for each in rules}, timed=timed))
        for each in rules:
            text = what_it_does(words, each.name)
            assert not re.search(r"resource|request|neighbour|vertex|\ba (agent|order)", text)


@pytest.mark.parametrize("wait", [False, True])
def test_value_greedy_is_said_to_reorder_the_queue_where_there_is_one(wait):
    words = Vocabulary(verdict_on(SURE, timed=True, requests_wait=wait))
    assert ("most valuable waiting order first" in what_it_does(words, "ValueGreedy")) == wait


def test_the_table_has_gains_in_the_users_units_and_even_decimals():
    table = {column.heading: column.cells for column in comparison(verdict_on(SURE))}
    assert (table["Earned"], table["Gain"]) == (["90.00", "70.00"], ["+20.0", ""])
    assert (table["Of best"], table["Verdict"]) == (["90.0%", "70.0%"], ["use", ""])
    assert written("mean_wait", [600, 30, None]) == ["10.0 min", "0.5 min", ""]


def test_the_demo_explains_the_best_rule_that_could_be_used():
    got = {"3-Pass": [99] * 3, "Foresight": [95] * 3, "SimpleGreedy": [80] * 3}
    *_, best, plainest, peeking = demo_sentences(verdict_on(got, "count"))
    assert re.search(r"Foresight gives each order.* 95\.0%", best)
    assert re.search(r"SimpleGreedy gives each order.* 80\.0%", plainest)
    assert "3-Pass" in peeking


def test_a_sure_gain_is_shown_as_sure_while_a_rival_may_be_better_still():
    got = {"SoftPrices": [90] * 12, "MSVV": [82, 96] * 6, "ValueGreedy": [70] * 12}
    verdict = verdict_on(got)
    answer = answer_of(verdict)
    assert verdict.confidence == "likely"
    assert "surely better than ValueGreedy" in answer.short[0]
    assert answer.figures[-1].value == "Sure (of the gain)"
    assert "MSVV may yet beat SoftPrices" in answer.figures[-1].help
    running = answer_of(verdict, state="running")
    assert running.figures[-1].value == "Sure (of the gain, with a warning)"


def test_data_named_after_their_table_are_called_yours():
    verdict = verdict_on(SURE)
    for row in verdict.rows.values():
        row["graph"] = "orders"
    assert answer_of(verdict).short[0].startswith("Use SoftPrices on your orders:")


def test_a_report_admits_that_a_sure_gain_was_not_tried_at_other_volumes():
    verdict = verdict_on(SURE)
    page = "".join(index_page._answer(verdict, answer_of(verdict), {}, is_folded=False))
    assert re.search(r"not tried for this report.*matchbench choose --run \d", page)
    assert not list(not_tried(verdict_on(UNSURE)))


@pytest.mark.parametrize("shifts_end", [False, True])
def test_overtime_is_among_the_assumptions_where_shifts_end(shifts_end):
    verdict = verdict_on(SURE, timed=True, resources_return=True, shifts_end=shifts_end)
    said = " ".join(assumptions(Vocabulary(verdict), "SoftPrices"))
    assert ("overtime" in said) == shifts_end


@pytest.mark.parametrize("objective", ["budget", "value"])
def test_whole_bids_are_among_the_assumptions_under_budgets(objective):
    said = " ".join(assumptions(Vocabulary(verdict_on(SURE, objective=objective)), "SoftPrices"))
    assert ("covers all of it" in said) == (objective == "budget")
