"""What was tested, for a reader who was not there: who, when, with what supply, and what not."""

import re
from collections.abc import Iterator

from matchbench.analysis.provenance import Provenance
from matchbench.analysis.verdict import Verdict
from matchbench.core.graph import BUDGET
from matchbench.reports.text import caveats
from matchbench.reports.text.assumptions import assumptions, date_range, replayed_dates
from matchbench.reports.text.vocabulary import Vocabulary
from matchbench.runs.arrivals.models import BACKTEST
from matchbench.runs.design.experiment import REPLAY
from matchbench.support.phrases import counted, plural, quantity

Facts = dict[str, list[str]]  # sentences, by heading

MATCHED, DATES, NOTES = "What was matched", "Dates", "Notes on the data"
# This only decides under which heading a note stands. Every note is shown.
_OF_LEAVING_OUT = re.compile(r"\b(left out|kept|skipped|dropped)\b", re.IGNORECASE)


def setting(verdict: Verdict, source: Provenance) -> Facts:
    words = Vocabulary(verdict)
    chosen = verdict.recommended or next(iter(verdict.rows))
    omissions = [note for note in source.notes if _OF_LEAVING_OUT.search(note)]
    return {
        MATCHED: list(_matched(words, source)),
        DATES: [_dates(words, source)],
        "Supply": [_supply(words)],
        "Assumptions": list(assumptions(words, chosen)),
        "Left out": [*_left_out(words, source), *omissions] or ["Nothing that the run recorded."],
        "Totals": [" ".join(_totals(words))],
        NOTES: [note for note in source.notes if note not in omissions],
    }


def _matched(words: Vocabulary, source: Provenance) -> Iterator[str]:
    verdict, name = words.verdict, words.verdict.point["graph"]
    aim = f"serve the most {words.requests}"
    if words.has_values:
        aim = f"earn the most in {words.value_name}"
    yield f"The {words.requests} of {name} were matched to {words.resources}, so as to {aim}."
    if source.family:
        built = f" ({source.family_summary})" if source.family_summary else ""
        yield f"The data are made up: they come from the graph family {source.family}{built}."
    if verdict.circumstances.is_scenario:
        for key, opening in (
            ("eligible", "A pair is allowed if"),
            ("value", "A match is worth"),
            ("cost", "A match costs"),
        ):
            if key in source.formulas:
                yield f"{opening} {source.formulas[key]}."
    elif source.pairs is not None:
        yield (
            f"There were {counted(source.kinds, 'kind')} of {words.request}, and "
            f"{counted(source.pairs, 'allowed pair')} of one kind and one {words.resource}."
        )


def _dates(words: Vocabulary, source: Provenance) -> str:
    facts = words.verdict.circumstances
    if facts.kind not in (BACKTEST, REPLAY):
        return f"The {words.requests} were simulated, so they have no dates."
    dates = date_range(*source.dates) if source.dates else replayed_dates(words)
    played = counted(len(words.verdict.scores.opt), words.trial)
    played = "one sequence" if facts.kind == REPLAY else played
    if dates is None:
        return f"The {words.requests} were replayed as {played}. No dates were recorded."
    return f"The {words.requests} of {dates} were replayed as {played}."


def _supply(words: Vocabulary) -> str:
    verdict, facts = words.verdict, words.verdict.circumstances
    room = f"room for {counted(facts.total_supply, words.request)}{words.per_trial}"
    if verdict.objective == BUDGET:
        room = f"budgets of {facts.total_supply:,.12g}{words.per_trial}"
    elif facts.timed:
        room = f"room for {counted(facts.total_supply, 'job')}"
        if facts.resources_return:
            room += " at once"
    shifts = ", if all are on shift" if facts.is_scenario and facts.resources_return else ""
    together = "" if facts.resources == 1 else f" between them{shifts}"
    return f"{counted(facts.resources, words.resource)}, with {room}{together}."


def _totals(words: Vocabulary) -> Iterator[str]:
    """Add up a back-test's periods. Other trials are alike, so one of them stands for all."""
    verdict, facts = words.verdict, words.verdict.circumstances
    count, span = 1, "In the one sequence" if verdict.one_sequence else "In a mean trial"
    if facts.kind == BACKTEST:
        count, span = len(verdict.scores.opt), "In the whole replay"
    yield f"{span}, {counted(count * facts.arrivals, words.request)} came."
    for label in dict.fromkeys([verdict.recommended, verdict.baseline]):
        if label and not (row := verdict.rows[label])["unfinished"]:
            earned = f" and earned {words.value(count * row['value'])}" if words.has_values else ""
            yield f"{label} served {quantity(count * facts.served[label])}{earned}."


def _left_out(words: Vocabulary, source: Provenance) -> Iterator[str]:
    yield from (each.sentence for each in caveats.left_out(words))
    if source.kinds_without_pairs:
        kinds = counted(source.kinds_without_pairs, "kind")
        yield f"No {words.resource} may serve {kinds} of {words.request}."
    facts = words.verdict.circumstances
    if facts.kind == REPLAY and facts.forecast:
        yield f"The earlier {words.requests} were set aside for learning, and not replayed."
    if facts.kind != BACKTEST:
        return
    if (count := source.learned_periods) > 0:
        first = f"{words.trial} was" if count == 1 else f"{count:,} {plural(words.trial)} were"
        yield f"The first {first} set aside for learning, and not replayed."
    if (unplayed := source.periods - len(words.verdict.scores.opt)) > 0:
        yield f"The run left {counted(unplayed, f'further {words.trial}')} unplayed."
