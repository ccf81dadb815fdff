"""What a rule achieved: who was served, what was earned, how long they waited, at what cost."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from matchbench.analysis.verdict import Verdict
from matchbench.core.graph import BUDGET
from matchbench.reports.text.vocabulary import BEST_POSSIBLE, Vocabulary, fine_percent
from matchbench.support.phrases import length, listed, percent

_WORSE = 0.05  # a wait or a cost that grows by this share is worth a warning
_LEAST_WAIT = 1.0  # seconds


def result(words: Vocabulary, chosen: str) -> str:
    """Give a rule's gain over the baseline, or else what it served."""
    verdict, opening = words.verdict, f"{words.in_the_trials(chosen)}, {chosen}"
    gain = verdict.gain(chosen)
    if chosen == verdict.baseline or math.isnan(gain.estimate):
        return f"{opening} served {words.served(chosen)} ({words.share_served(chosen)})."
    verb = "earned" if words.has_values else "served"
    text = f"{opening} {verb} {words.lead(gain.estimate)} than {verdict.baseline}"
    if not gain.estimate:
        text = f"{opening} {verb} as {'much' if words.has_values else 'many'} as {verdict.baseline}"
    if math.isnan(gain.low):
        return f"{text}."
    return f"{text} ({words.lead_range(gain.low, gain.high)}, allowing for chance)."


def measures(words: Vocabulary, chosen: str) -> Iterator[str]:
    """Give each measure, with the baseline's beside it."""
    verdict = words.verdict
    row, usual = verdict.rows[chosen], _baseline_row(verdict, chosen)

    def beside(key: str, written: Callable[[float], str]) -> str:
        if usual is None or usual[key] is None:
            return ""
        return f" ({written(usual[key])} with {verdict.baseline})"

    share = words.share_served(chosen)
    if usual:
        share += f" ({words.share_served(str(verdict.baseline))} with {verdict.baseline})"
    yield f"{chosen} served {words.served(chosen)}, which is {share}."
    if words.has_values:
        yield f"It earned {words.amount(row['value'])}{beside('value', words.number)}."
    if row["mean_wait"] or (row["mean_wait"] is not None and usual and usual["mean_wait"]):
        yield (
            f"The mean wait of those served was {length(row['mean_wait'])}"
            f"{beside('mean_wait', length)}, and 95% of them waited at most "
            f"{length(row['p95_wait'])}{beside('p95_wait', length)}."
        )
    if row["utilisation"] is not None:
        busy = f"{percent(row['utilisation'])} of their time on shift"
        yield f"The {words.resources} were busy for {busy}{beside('utilisation', percent)}."
    elif not verdict.circumstances.timed:
        used = percent(row["fraction_matched"] or 0.0)
        supply = (
            "budgets" if verdict.objective == BUDGET else f"room that the {words.resources} have"
        )
        yield f"It used {used} of the {supply}."
    if row["mean_cost"] is not None:
        cost = words.cost(row["mean_cost"])
        yield f"The mean cost of a match was {cost}{beside('mean_cost', words.cost)}."


def reach(words: Vocabulary, chosen: str) -> str:
    """Set a rule against the best possible in hindsight, and say what that is."""
    verdict, row = words.verdict, words.verdict.rows[chosen]
    if not verdict.has_optimum:
        return f"It would take too long to work out {BEST_POSSIBLE}, so no rule is set against it."
    share, low, high = fine_percent(row["ratio"]), row["ci_low"], row["ci_high"]
    if not verdict.one_sequence and low is not None and high > low:
        share += f" ({fine_percent(low)} to {fine_percent(high)})"
    meaning = f"{BEST_POSSIBLE}, with every {words.request} known in advance"
    if row["opt_kind"] == "bound":
        return f"{chosen} got {share} of an upper bound on {meaning}. The true share may be higher."
    return f"{chosen} got {share} of {meaning}."


def price_of_the_gain(words: Vocabulary, chosen: str) -> Iterator[str]:
    """Warn of whatever gets worse, since rules are ranked by value or number served alone."""
    verdict = words.verdict
    row, usual = verdict.rows[chosen], _baseline_row(verdict, chosen)
    if usual is None or row["mean_wait"] is None or usual["mean_wait"] is None:
        return
    prices, usual_cost = [], usual["mean_cost"] or 0
    if (longer := row["mean_wait"] - usual["mean_wait"]) > max(
        _WORSE * usual["mean_wait"], _LEAST_WAIT
    ):
        prices.append(f"{words.requests} wait {length(longer)} longer")
    if row["share_served"] < usual["share_served"] - _WORSE / 10:
        fewer = percent(1 - row["share_served"] / usual["share_served"])
        prices.append(f"{fewer} fewer {'' if prices else f'{words.requests} '}are served")
    if (more := (row["mean_cost"] or 0) - usual_cost) > _WORSE * abs(usual_cost):
        prices.append(f"a match costs {words.cost(more, 'more')}")
    if prices:
        yield f"But on average {listed(prices)}, so keep {verdict.baseline} if that matters more."


def _baseline_row(verdict: Verdict, chosen: str) -> dict[str, Any] | None:
    row = verdict.rows.get(str(verdict.baseline))
    return row if row and row["trials"] and chosen != verdict.baseline else None
