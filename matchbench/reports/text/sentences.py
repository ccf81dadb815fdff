"""A verdict as lines of plain text."""

from matchbench.analysis.choice import Choice
from matchbench.analysis.verdict import Verdict
from matchbench.reports.text.answer import answer_of


def choice_sentences(choice: Choice) -> list[str]:
    return answer_of(choice.verdict, choice.sensitivity, choice.state).lines()


def sentences(verdict: Verdict) -> list[str]:
    """Put a verdict into words. The first line is the answer."""
    return answer_of(verdict).lines()
