"""How sure a recommendation is: its first sentence, its rivals, and what more data would tell."""

import math
from collections.abc import Iterator

import numpy as np

from matchbench.analysis.exclusions import BACK_TEST
from matchbench.analysis.verdict import LIKELY, NEGLIGIBLE, SURE
from matchbench.reports.text.vocabulary import Vocabulary
from matchbench.runs.design.experiment import REPLAY
from matchbench.support.phrases import listed, plural

_BY_DAYS = "For an answer, replay ten or more days one by one: add --window 1d, or another length"


def recommendation(words: Vocabulary, chosen: str) -> str:
    """Say what to use, and whether it is surely better than the baseline."""
    verdict = words.verdict
    where, baseline = words.where, verdict.baseline
    if verdict.one_sequence:
        return (
            f"{chosen} is the best guess on {where}, but one sequence of {words.requests} is too "
            "little to tell rules apart."
        )
    gain = verdict.gain(chosen)
    if not verdict.is_advice:
        doubt = f"it is better than {baseline}"
        if chosen == baseline or math.isnan(gain.estimate):
            doubt = "nothing else is better"
        return (
            f"{chosen} is the best guess on {where}, but there are too few {plural(words.trial)} "
            f"to be sure that {doubt}."
        )
    if verdict.circumstances.order_is_the_files:
        where += ", if the log's rows are in order of arrival"
    if chosen == baseline:
        return f"Use {chosen} on {where}: no other rule that could be used is surely better."
    if math.isnan(gain.estimate):
        return f"Use {chosen} on {where}, though no usual rule has a result to compare it with."
    if gain.low > 0:
        return f"Use {chosen} on {where}: it is surely better than {baseline}."
    return f"Use {chosen} on {where}, though it is not surely better than {baseline}."


def rivals(words: Vocabulary, chosen: str) -> Iterator[str]:
    """Say how the other rules stand, beginning with what bears most on the choice."""
    verdict, leader = words.verdict, words.verdict.leader
    if not verdict.one_sequence:
        proven = [label for label in verdict.candidates if verdict.gain(label).low > 0]
        if proven and chosen not in proven:
            yield f"{listed(proven)} did steadily enough to surely beat {verdict.baseline}."
        yield from _close_rivals(words, chosen)
    if (ahead := verdict.lead(leader, chosen).estimate) > 0:
        is_usual = verdict.circumstances.timed and chosen == verdict.baseline
        simpler = "the usual rule" if is_usual else "simpler"
        yield (
            f"{leader} got {words.lead(ahead)} than {chosen}, but that is little, and {chosen} is "
            f"{simpler}."
        )


def _close_rivals(words: Vocabulary, chosen: str) -> Iterator[str]:
    verdict = words.verdict
    others = [label for label in verdict.tied if label != chosen]
    if len(verdict.candidates) == 1:
        yield "No other rule of this run can be recommended."
    elif not others:
        yield f"{chosen} is surely ahead of every other rule here that could be used."
    elif all(verdict.always_equal(chosen, other) for other in others):
        yield f"{listed(others)} got exactly the same as {chosen} in every {words.trial}."
    elif np.array_equal(verdict.scores.got[chosen], verdict.scores.opt):
        yield f"No rule got more than {chosen} in any {words.trial}."
    elif verdict.confidence == SURE:
        yield f"{listed(others)} may do as well, or get up to {words.lead(NEGLIGIBLE)}."
    elif verdict.confidence == LIKELY and verdict.strongest_rival:
        rival, most = verdict.strongest_rival
        lead = words.amount(words.total(most))
        yield f"{rival} may yet prove better than {chosen}, by up to {lead}."


def more_data(words: Vocabulary) -> Iterator[str]:
    verdict = words.verdict
    if verdict.one_sequence and verdict.circumstances.timed:
        yield f"{_BY_DAYS}."
    elif verdict.one_sequence and verdict.circumstances.kind == REPLAY:
        yield f"{_BY_DAYS} after which the {words.resources} start afresh."
    elif verdict.one_sequence:
        yield f"For an answer, {BACK_TEST}, or draw {words.requests} at random with --arrivals iid."
    elif question := verdict.open_question:
        pair = f"whether {verdict.leader} is better than {question.rival}"
        if (count := question.more_trials) is None:
            yield f"To tell {pair}, raise --blocks, since these trials all share one random plan."
            return
        more = f"{count:,} more {words.trial if count == 1 else plural(words.trial)}"
        if math.isnan(question.lead):
            yield f"It takes at least {more} to tell {pair}."
        else:
            lead = words.amount(words.total(question.lead))
            yield f"About {more} should tell {pair}, if its true lead is {lead}."
