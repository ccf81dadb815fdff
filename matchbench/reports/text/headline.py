"""The few figures that lead a verdict: served, earned, the gain, and how sure it is."""

import math
from typing import NamedTuple

from matchbench.analysis.verdict import LIKELY, NEGLIGIBLE, SURE, UNTESTED
from matchbench.reports.text import service
from matchbench.reports.text.vocabulary import Vocabulary
from matchbench.support.phrases import capitalised, plural


class Figure(NamedTuple):
    """All three are plain text, and may hold the user's own headings."""

    label: str
    value: str
    help: str  # one sentence


def headline(words: Vocabulary, chosen: str, has_warning: bool) -> list[Figure]:
    served = f"{chosen} served {words.served(chosen)}."
    figures = [Figure(f"{capitalised(words.requests)} served", words.share_served(chosen), served)]
    if words.has_values:
        value = words.verdict.rows[chosen]["value"]
        earned = f"{chosen} earned {words.amount(value)}."
        label = f"{capitalised(words.value_name)} earned{words.per_trial}"
        figures.append(Figure(label, words.number(value), earned))
    return [*figures, _gain(words, chosen), _how_sure(words, chosen, has_warning)]


def _gain(words: Vocabulary, chosen: str) -> Figure:
    verdict, gain = words.verdict, words.verdict.gain(chosen)
    if chosen == verdict.baseline:
        return Figure("Gain", "None", f"{chosen} is itself the rule that the others had to beat.")
    if math.isnan(gain.estimate):
        return Figure("Gain", "Unknown", "No usual rule has a result to compare with.")
    total = words.total(gain.estimate)
    size = f"{'+' if total > 0 else '-' if total else ''}{words.number(abs(total))}"
    label = f"Gain{words.per_trial} over {verdict.baseline}"
    value = size if gain.low > 0 else f"{size} (not sure)"
    return Figure(label, value, service.result(words, chosen))


def _how_sure(words: Vocabulary, chosen: str, has_warning: bool) -> Figure:
    """Say how sure the advice is, in words that agree with the gain beside them."""
    verdict = words.verdict
    qualifiers: list[str] = []
    if verdict.confidence == UNTESTED:
        value, why = "Untested", f"One sequence of {words.requests} cannot tell luck from skill."
    elif len(verdict.candidates) == 1:
        value, why = "No rival", f"{chosen} is the only rule of this run that could be used."
    elif verdict.confidence == SURE:
        margin = words.amount(words.total(NEGLIGIBLE))
        # Beside a gain that is not sure, "Sure" would be read as a claim about that gain.
        is_shown = chosen == verdict.baseline or verdict.gain(chosen).low > 0
        value, qualifiers = ("Sure", []) if is_shown else ("Not sure", ["of a gain"])
        why = f"Allowing for chance, no rule here beats {chosen} by over {margin}."
    elif verdict.confidence == LIKELY and verdict.strongest_rival:
        rival, most = verdict.strongest_rival
        why = f"{rival} may yet beat {chosen}, by up to {words.amount(words.total(most))}."
        if chosen == verdict.baseline:
            value = "Likely"
        elif verdict.gain(chosen).low > 0:
            value, qualifiers = "Sure", ["of the gain"]
            why = f"{chosen} surely beats {verdict.baseline}, though {why}"
        else:
            value, qualifiers = "Not sure", ["of a gain"]
    else:
        value = "Not sure"
        why = f"There are too few {plural(words.trial)} to tell the best rules apart."
    if has_warning and verdict.is_advice:
        qualifiers.append("with a warning")
    return Figure("How sure", f"{value} ({', '.join(qualifiers)})" if qualifiers else value, why)
