"""A verdict as a reader gets it: a few figures, at most four sentences, and the rest under them."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum, auto

from matchbench.analysis.exclusions import exclusions, no_recommendation
from matchbench.analysis.sensitivity import Sensitivity
from matchbench.analysis.verdict import Verdict
from matchbench.reports.text import caveats, certainty, service
from matchbench.reports.text.assumptions import assumptions, supply_rule
from matchbench.reports.text.headline import Figure, headline
from matchbench.reports.text.limits import ceiling_sentences
from matchbench.reports.text.robustness import losses, robustness
from matchbench.reports.text.rules import what_it_does
from matchbench.reports.text.vocabulary import Vocabulary

MOST_SENTENCES = 4


@dataclass(frozen=True)
class Answer:
    """Everything is plain text, and may hold the user's own names and headings.

    Attributes:
        short: At most four sentences. The first is the answer.
        figures: Served, earned where there are values, the gain, and how sure it is. There are
            none if nothing can be recommended.
        assumptions: What the answer takes for granted.
        details: All else that was found, the weightiest first.
        warnings: Those sentences of `short` or `details` that undermine the answer, or that say
            what gets worse in return for the gain.
        is_settled: The answer is sure, and has no warning.
    """

    short: Sequence[str]
    figures: Sequence[Figure] = ()
    assumptions: Sequence[str] = ()
    details: Sequence[str] = ()
    warnings: Sequence[str] = ()
    is_settled: bool = False

    @property
    def sections(self) -> dict[str, Sequence[str]]:
        """What stands under the short verdict, by heading."""
        found = {"What this assumes": self.assumptions, "In more detail": self.details}
        return {heading: lines for heading, lines in found.items() if lines}

    def lines(self) -> list[str]:
        """Lay out the whole as plain text."""
        lines = list(self.short)
        for heading, items in self.sections.items():
            lines += ["", f"{heading}:", *(f"- {item}" for item in items)]
        return lines


class _Claim(IntEnum):
    """A sentence's claim to a place in the short verdict, the strongest first."""

    ANSWER = auto()
    WARNING = auto()
    RESULT = auto()
    RULE = auto()
    ASIDE = auto()


def answer_of(
    verdict: Verdict, sensitivity: Sensitivity | None = None, state: str = "finished"
) -> Answer:
    """Put a verdict into words. `state` is that of its run."""
    if (chosen := verdict.recommended) is None:
        opening, *reasons = no_recommendation(verdict)
        return Answer([opening], details=reasons)
    words = Vocabulary(verdict)
    found = [*caveats.doubts(words, chosen), *caveats.left_out(words)]
    doubts = [*losses(words, sensitivity), *(each.sentence for each in found if each.is_grave)]
    if state != "finished":
        doubts.append(f"Run {verdict.point['run_id']} is {state}, so this may yet change.")
    # A trade-off must be read too, but it makes the gain no less sure.
    warnings = [*service.price_of_the_gain(words, chosen), *doubts]
    short, displaced = _shortened(_openings(words, chosen, warnings))
    details = [
        *displaced,
        *_baseline(words, chosen),
        *service.measures(words, chosen),
        service.reach(words, chosen),
        *ceiling_sentences(verdict.rows[chosen]),
        *(each.sentence for each in found),
        *robustness(verdict, sensitivity),
        *exclusions(verdict),
    ]
    return Answer(
        short,
        headline(words, chosen, bool(doubts) or verdict.supply_binds),
        list(assumptions(words, chosen)),
        [line for line in dict.fromkeys(details) if line not in short],
        warnings,
        verdict.is_settled and not warnings,
    )


def _openings(words: Vocabulary, chosen: str, warnings: list[str]) -> list[tuple[_Claim, str]]:
    """List the sentences that may be in the short verdict, in the order in which they are read."""
    verdict = words.verdict
    answer = _Claim.ANSWER, certainty.recommendation(words, chosen)
    rule = _Claim.RULE, f"{chosen} {what_it_does(words, chosen)}."
    warned = [(_Claim.WARNING, each) for each in warnings]
    if verdict.supply_binds:  # then rivals do not matter, but a whole log may only need periods
        limit, evidence = caveats.supply_limit(words)
        advised = [answer, rule]
        if not (verdict.one_sequence or verdict.gain(chosen).low > 0):
            as_good = f"{chosen} is as good a choice as any: it {what_it_does(words, chosen)}."
            advised = [(_Claim.ANSWER, as_good)]
        asides = [service.result(words, chosen)] if chosen != verdict.usual else []
        asides += certainty.more_data(words) if verdict.one_sequence else ()
        return [
            (_Claim.ANSWER, limit),
            (_Claim.RESULT, evidence),
            (_Claim.WARNING, f"That rests on the assumption that each {supply_rule(words)}."),
            *advised,
            *warned,
            *((_Claim.ASIDE, each) for each in asides),
        ]
    advice, rivals = list(certainty.more_data(words)), list(certainty.rivals(words, chosen))
    asides = [*rivals, *advice] if verdict.is_advice else [*advice, *rivals]
    result = _Claim.RESULT, service.result(words, chosen)
    return [answer, rule, result, *warned, *((_Claim.ASIDE, each) for each in asides)]


def _shortened(openings: list[tuple[_Claim, str]]) -> tuple[list[str], list[str]]:
    """Split the sentences into those with the strongest claims, and the rest.

    If the warnings do not all fit, the last sentence says so.
    """
    ranked = sorted(openings, key=lambda each: each[0])
    needed = sum(claim <= _Claim.WARNING for claim, _ in ranked)
    room = MOST_SENTENCES if needed <= MOST_SENTENCES else MOST_SENTENCES - 1
    short = [text for claim, text in openings if (claim, text) in ranked[:room]]
    if needed > room:
        short.append(f"Read the {needed - room} further warnings, which come first in the details.")
    return short, [text for _, text in ranked[room:]]


def _baseline(words: Vocabulary, chosen: str) -> list[str]:
    if (baseline := words.verdict.baseline) in (None, chosen):
        return []
    return [f"{baseline}, the rule to beat, {what_it_does(words, str(baseline))}."]
