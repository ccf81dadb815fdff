"""What a verdict takes for granted: the supply, the traffic, the forecast, and chance."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from matchbench.core.graph import BUDGET, FREE_DISPOSAL
from matchbench.reports.text.vocabulary import Vocabulary
from matchbench.reports.text.wording import data_name
from matchbench.runs.arrivals.models import BACKTEST, FORESEEN
from matchbench.runs.arrivals.periods import Window
from matchbench.runs.design.experiment import CLOCK, IID, LISTED, REPLAY
from matchbench.support.phrases import counted, length, plural

_STRAYING = "forecast_error", "plan_error", "actual_volume"


def assumptions(words: Vocabulary, chosen: str) -> Iterator[str]:
    facts = words.verdict.circumstances
    patience = "waits until its deadline" if facts.requests_wait else "is served at once or lost"
    yield f"Each {supply_rule(words)}, and each {words.request} {patience}."
    if words.verdict.objective == BUDGET:
        yield "A bid is only taken if what is left of the budget covers all of it."
    if facts.has_condition:
        yield f"Any {words.requests} that requests.where leaves out take up nobody's time."
    if facts.shifts_end and facts.resources_return:
        yield "A job that starts during a shift is finished, even if that takes overtime."
    if facts.timed and facts.kind == BACKTEST:
        yield f"Every {words.trial} starts with all {words.resources} free."
    yield traffic(words)
    yield from forecast(words, chosen)
    if not facts.one_sequence:
        yield "“Surely” and the ranges allow for chance, with 95% confidence."


def supply_rule(words: Vocabulary) -> str:
    """Say what one resource can do, as in "courier takes at most one order a day"."""
    verdict, facts = words.verdict, words.verdict.circumstances
    room, total = facts.room_each, f"{facts.total_supply:,.12g}"
    period = words.per_trial or " in the whole sequence"
    if facts.timed:
        jobs = "as many jobs as its capacity" if room is None else _several(room, "job")
        if not facts.resources_return:
            return f"{words.resource} does {jobs} and never returns"
        place = " where it started" if facts.has_places else ""
        return f"{words.resource} does {jobs} at a time and is then free again{place}"
    if verdict.objective == BUDGET:
        limit = f"its own budget{period} ({total} in all)"
        return (
            f"{words.resource} spends at most {limit if room is None else f'{room:,.12g}{period}'}"
        )
    verb = "keeps the best" if verdict.objective == FREE_DISPOSAL else "takes at most"
    if room is None:
        many = f"as many {words.requests}{period} as its capacity ({total} in all)"
        return f"{words.resource} {verb} {many}"
    return f"{words.resource} {verb} {_several(room, words.request)}{period}"


def traffic(words: Vocabulary) -> str:
    """Say where the requests came from, and so what one trial is."""
    verdict, facts = words.verdict, words.verdict.circumstances
    source, came = data_name(verdict.point["arrival_model"]), counted(facts.arrivals, words.request)
    if "load" in verdict.point["params"]:
        return (
            f"A trial is {came}, whose times and lengths are drawn at random, the same at any hour."
        )
    if facts.kind == BACKTEST:
        count, dates = len(verdict.scores.opt), replayed_dates(words)
        return (
            f"Future {plural(words.trial)} will be like the {'one' if count == 1 else f'{count:,}'}"
            f" replayed from {source}{f' ({dates})' if dates else ''}.{_period_length(words)}"
        )
    if facts.kind == REPLAY:
        return f"Future traffic will be like the {came} replayed from {source}."
    if facts.kind == IID:
        odds = f"at the rates of {source}" if source else "with every kind equally likely"
        return f"A trial is {came}, drawn at random {odds}. There are no rush hours."
    order = "in the order in which they are stored" if facts.kind == LISTED else "in random order"
    return f"In a trial, each kind of {words.request} comes exactly once, {order}."


def forecast(words: Vocabulary, chosen: str) -> Iterator[str]:
    """Say which forecast the rules were given, and what the chosen one makes of it."""
    verdict, facts = words.verdict, words.verdict.circumstances
    rules = [verdict.built_in(label) for label, row in verdict.rows.items() if row["trials"]]
    if all(rule and not rule.needs_forecast for rule in rules):
        yield "None of these rules uses a forecast."
        return
    own, earlier = verdict.built_in(chosen), words.requests
    if facts.kind == BACKTEST:
        earlier = plural(words.trial)
    use = f" {chosen} does not use it." if own and not own.needs_forecast else ""
    if facts.kind in FORESEEN:
        text = "The forecast is the exact list of what will arrive."
    elif facts.kind == IID:
        params = verdict.point["params"]
        errors = [f"{key}={params[key]:g}" for key in _STRAYING if key in params]
        text = f"The forecast is flat, and knows how often each kind of {words.request} comes"
        text += f", apart from the error set by {' and '.join(errors)}." if errors else "."
    elif facts.forecast is None:
        text = f"No forecast was learned from earlier {earlier}."
        use = ""
    elif facts.forecast == CLOCK:
        text = (
            f"The forecast is by the clock: it learns from earlier {earlier} how many "
            f"{words.requests} come at each time of day."
        )
        if own and own.needs_forecast and not (own.reads_clock or facts.timed):
            use = f" {chosen} uses only its flat mean, which is the same at every hour."
    else:
        text = f"The forecast is flat: it learns from earlier {earlier}, but knows no rush hours."
    yield text + use


def replayed_dates(words: Vocabulary) -> str | None:
    """Write the first and the last date of a back-test, if its periods are lengths of time."""
    facts = words.verdict.circumstances
    if facts.starts is None or not (seconds := _period_seconds(facts.window)):
        return None
    first, last = facts.starts
    # A day that runs from 04:00 to 04:00 goes by the date on which it starts.
    return date_range(first, last + timedelta(seconds=max(seconds - 86_400, 0)))


def date_range(first: datetime, last: datetime) -> str:
    start, end = (f"{day.day} {day:%b %Y}" for day in (first, last))
    return start if start == end else f"{start.removesuffix(f' {last.year}')} to {end}"


def _period_length(words: Vocabulary) -> str:
    window = words.verdict.circumstances.window
    if words.trial != "period" or window is None:
        return ""
    seconds = _period_seconds(window)
    size = length(seconds) if seconds else counted(Window.of(window, 0).arrivals, words.request)
    return f" One period is {size}."


def _period_seconds(window: str | None) -> float | None:
    span = None if window is None else Window.of(window, 0).length
    return None if span is None else float(span / np.timedelta64(1, "s"))


def _several(count: float, noun: str) -> str:
    return f"one {noun}" if count == 1 else counted(count, noun)
