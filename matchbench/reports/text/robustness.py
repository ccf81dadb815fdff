"""The sentences on how far traffic may stray from the forecast before a gain is lost."""

import math
from collections.abc import Iterator

from matchbench.analysis.sensitivity import Search, Sensitivity, can_be_tested
from matchbench.analysis.verdict import Verdict
from matchbench.reports.text.vocabulary import Vocabulary
from matchbench.support.phrases import percent


def robustness(verdict: Verdict, found: Sensitivity | None) -> Iterator[str]:
    if found is None:
        return
    if found.obstacle:
        yield f"Other amounts of traffic and wrong forecasts were not tried: {found.obstacle}"
        return
    words = Vocabulary(verdict)
    yield _volumes(words, found.lower, found.higher)
    yield from losses(words, found)
    if found.mix is None:
        yield f"{verdict.recommended} needs no forecast of which kinds of {words.request} come."
    elif found.mix.held or found.mix.failed:
        yield _mix(words, found.mix)


def not_tried(verdict: Verdict) -> Iterator[str]:
    """Say that a report, which plays no trials, lacks a test that `choose` makes."""
    if can_be_tested(verdict):
        yield (
            "Quieter or busier traffic and wrong forecasts were not tried for this report, and "
            "the gain may not hold there. To try them, run: matchbench choose --run "
            f"{verdict.point['run_id']}"
        )


def losses(words: Vocabulary, found: Sensitivity | None) -> Iterator[str]:
    """Warn of any volume of traffic at which the recommended rule is surely behind."""
    for loss in filter(None, (found.lower.loss, found.higher.loss) if found else ()):
        yield (
            f"If {loss.level:.0%} of the expected {words.requests} come, "
            f"{words.verdict.recommended} gets {percent(-loss.gain)} less than "
            f"{words.verdict.baseline}."
        )


def _volumes(words: Vocabulary, lower: Search, higher: Search) -> str:
    """Name the volumes that were played. Those between them may not have been."""
    held = " and with ".join(f"{each.held:.0%}" for each in (lower, higher) if each.held)
    failed = " or ".join(f"{each.failed:.0%}" for each in (lower, higher) if each.failed)
    if not held:
        return f"The gain is no longer sure with {failed} as many {words.requests}."
    end = f", but is no longer sure with {failed}" if failed else ""
    return f"The gain also holds with {held} as many {words.requests}{end}."


def _mix(words: Vocabulary, mix: Search) -> str:
    def wrong_by(level: float) -> str:
        return (
            f"the forecast for each kind of {words.request} is off by a typical factor of "
            f"{math.exp(level):.1f} (plan_error={level:g})"
        )

    if mix.held is None:
        return f"With the usual traffic, the gain is no longer sure if {wrong_by(mix.failed or 0)}."
    end = "the most that was tried"
    if mix.failed:
        end = f"but is no longer sure at a factor of {math.exp(mix.failed):.1f}"
    return f"With the usual traffic, the gain also holds if {wrong_by(mix.held)}, {end}."
