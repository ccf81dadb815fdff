"""What undermines a verdict's answer, and what no rule could have served."""

from collections.abc import Iterator
from typing import NamedTuple

from matchbench.analysis.exclusions import BACK_TEST
from matchbench.core.graph import BUDGET
from matchbench.reports.text.vocabulary import BEST_POSSIBLE, Vocabulary
from matchbench.runs.arrivals.models import FORESEEN
from matchbench.support.phrases import counted, percent

_USED_UP = 0.75  # of the supply; with more of it idle, arrivals may simply lack neighbours
_GRAVE_SHARE = 0.05  # of the requests; if so many cannot be served, the data may be amiss


class Caveat(NamedTuple):
    sentence: str
    is_grave: bool = True  # it belongs in the short verdict, and not only under it


def supply_limit(words: Vocabulary) -> tuple[str, str]:
    """Say that supply is the limit, and what shows it."""
    verdict, usual = words.verdict, str(words.verdict.usual)
    row = verdict.rows[usual]
    limit = "The budgets" if verdict.objective == BUDGET else f"The {words.resources}"
    if (row["fraction_matched"] or 0) < _USED_UP:
        limit += ", or who may serve whom,"
    evidence = "and every other rule got about the same"
    if verdict.gets_all_there_is(usual):
        evidence = f"yet got {percent(row['ratio'])} of {BEST_POSSIBLE}"
    return (
        f"{limit} are the limit on {words.where}, and no rule does much better than {usual}.",
        f"{usual} served only {words.served(usual)} ({words.share_served(usual)}), {evidence}.",
    )


def doubts(words: Vocabulary, chosen: str) -> Iterator[Caveat]:
    """Name the flaws of the test itself, each followed by its remedy."""
    verdict, facts = words.verdict, words.verdict.circumstances
    if facts.lacks_traffic:
        yield Caveat(
            f"These {words.requests} were made up, with every kind equally likely, so test on "
            "your own traffic with --log FILE."
        )
    if facts.order_is_the_files:
        yield Caveat(
            f"The log has no times that order its {words.requests}, so sorting the file another "
            "way may change this answer."
        )
        yield Caveat("Unless the log's rows are in order of arrival, add --arrivals iid.", False)
    if facts.kind in FORESEEN and verdict.built_in(chosen) is None:
        yield Caveat(
            f"If {chosen} reads the graph or the rates, this test flatters it, since here they are "
            "the exact list of what will arrive."
        )
        yield Caveat(f"For a fair test of {chosen}, {BACK_TEST}.", False)
    if facts.one_draw and not facts.one_sequence:
        yield Caveat(
            "An earlier version made this run, and its ranges leave out the luck of any random "
            "plan: run it again to be sure."
        )


def left_out(words: Vocabulary) -> Iterator[Caveat]:
    """Name the requests and bids that no rule could use."""
    verdict, facts = words.verdict, words.verdict.circumstances
    if facts.dropped is None:
        unknown = f"{words.requests} of kinds that {verdict.point['graph']} does not list"
        yield Caveat(f"This run did not count any {unknown}.", False)
    elif facts.dropped:
        share = facts.dropped / facts.arrivals
        yield Caveat(
            f"No rule could serve {counted(facts.dropped, words.request)}{words.per_trial} "
            f"({percent(share)}), of kinds that {verdict.point['graph']} does not list.",
            share >= _GRAVE_SHARE,
        )
    if facts.unservable:
        yield Caveat(
            f"No rule can serve {percent(facts.unservable)} of the {words.requests}, since no "
            f"{words.resource} may take them, or none who may is on shift.",
            facts.unservable >= _GRAVE_SHARE,
        )
    if count := facts.unaffordable_bids:
        bids, them = ("1 bid is", "it") if count == 1 else (f"{count:,} bids are", "them")
        yield Caveat(
            f"{bids} above the {words.resource}'s whole budget, so no rule can accept {them}.",
            False,
        )
