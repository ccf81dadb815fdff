"""The table under a verdict: every rule's totals in the user's units, and what each column is."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from matchbench.algorithms.catalogue import is_online
from matchbench.analysis.verdict import Verdict
from matchbench.reports.text.columns import decimals, formatted, ranges, written
from matchbench.reports.text.vocabulary import BEST_POSSIBLE, Vocabulary

RULE, VERDICT = "Rule", "Verdict"
_Rows = list[dict[str, Any]]
_MARKS = {
    "in the running": "no other rule is surely better",
    "saw ahead": "it knew what would arrive",
    "failed": "it did not finish every trial",
}


class Column(NamedTuple):
    heading: str
    cells: list[str]
    meaning: str = ""  # finishes a sentence that the heading begins


def comparison(verdict: Verdict) -> list[Column]:
    """Tabulate a point's rules, best first. A column that would be empty is left out."""
    words, rows = Vocabulary(verdict), verdict.table().records()
    marks = [_mark(row) for row in rows]
    explained = [f"“{mark}” if {meaning}" for mark, meaning in _MARKS.items() if mark in marks]
    columns = [
        Column(RULE, [row["algorithm"] for row in rows]),
        *_totals(words, rows),
        *(_service(words, rows) if verdict.circumstances.timed else _gains(words, rows)),
        _of_the_best(rows),
        *([] if verdict.circumstances.timed else [_time(words, rows)]),
        Column(VERDICT, marks, f"says {', and '.join(explained)}" if explained else ""),
    ]
    return [column for column in columns if any(column.cells)]


def legend(columns: list[Column]) -> list[str]:
    return [f"“{each.heading}” {each.meaning}." for each in columns if each.meaning]


def _totals(words: Vocabulary, rows: _Rows) -> Iterator[Column]:
    served = written("share_served", _of(rows, "share_served"))
    yield Column("Served", served)
    if words.has_values:
        earned = written("value", _of(rows, "value"))
        yield Column("Earned", earned, f"is in {words.value_name}{words.per_trial}")


def _gains(words: Vocabulary, rows: _Rows) -> Iterator[Column]:
    """Give each rule's gain over the baseline, and its range, in requests or in value."""
    totals = [
        [None if share is None else words.total(share) for share in _of(rows, key)]
        for key in ("gain", "gain_low", "gain_high")
    ]
    form = f"+,.{decimals([each for column in totals for each in column], 3)}f"
    gains, lows, highs = (formatted(column, form) for column in totals)
    for at, row in enumerate(rows):
        if row["algorithm"] == words.verdict.baseline:
            gains[at] = lows[at] = ""
    unit = (words.value_name if words.has_values else words.requests) + words.per_trial
    yield Column("Gain", gains, f"is over {words.verdict.baseline}, in {unit}")
    yield Column("Range", ranges(lows, highs), "is where the true gain lies, allowing for chance")


def _service(words: Vocabulary, rows: _Rows) -> Iterator[Column]:
    unit = f", in {words.cost_name}" if words.cost_name else ""
    for heading, key, meaning in (
        ("Wait", "mean_wait", "is the mean wait of those served"),
        ("95% wait", "p95_wait", "is the wait that 95% of those served did not exceed"),
        ("Busy", "utilisation", f"is the share of their shifts that {words.resources} worked"),
        ("Cost", "mean_cost", f"is the mean cost of a match{unit}"),
    ):
        if any(_of(rows, key)):
            yield Column(heading, written(key, _of(rows, key)), meaning)


def _of_the_best(rows: _Rows) -> Column:
    bound = "an upper bound on " if "bound" in _of(rows, "opt_kind") else ""
    meaning = f"is what a rule got, as a share of {bound}{BEST_POSSIBLE}"
    return Column("Of best", formatted(_of(rows, "ratio"), ".1%"), meaning)


def _time(words: Vocabulary, rows: _Rows) -> Column:
    times = [row["prepare_ms"] + row["online_ms"] if row["trials"] else None for row in rows]
    meaning = f"is the computing time{words.per_trial}, in milliseconds"
    return Column("Time", written("total_ms", times), meaning)


def _mark(row: dict[str, Any]) -> str:
    if row["unfinished"]:
        return "failed" if row["trials"] else "no result"
    if row["recommended"]:
        return "use" if row["confidence"] in ("sure", "likely") else "best guess"
    if row["sees_future"] or not is_online(row["algorithm"]):
        return "saw ahead"
    return "in the running" if row["tied"] and row["confidence"] != "untested" else ""


def _of(rows: _Rows, key: str) -> list[Any]:
    return [row[key] for row in rows]
