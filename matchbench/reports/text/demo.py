"""What the table of `matchbench demo` shows, worked out from its own results."""

from matchbench.algorithms.catalogue import is_online
from matchbench.analysis.verdict import Verdict
from matchbench.reports.text.rules import what_it_does
from matchbench.reports.text.vocabulary import Vocabulary, fine_percent
from matchbench.support.phrases import counted, listed

_PLAINEST = "SimpleGreedy"


def demo_sentences(verdict: Verdict) -> list[str]:
    words, facts, best = Vocabulary(verdict), verdict.circumstances, verdict.leader
    lines = [
        "What this table shows:",
        f"- {verdict.where} is a made-up market of {counted(facts.resources, words.resource)}, "
        f"such as couriers. Each can serve just one {words.request}, and is suited to only some.",
        f"- In each of {counted(len(verdict.scores.opt), 'trial')}, "
        f"{counted(facts.arrivals, words.request)} came one by one. An algorithm had to give each "
        f"to a {words.resource} at once, without knowing which would come next.",
    ]
    for label in best, _PLAINEST:
        lines.append(
            f"- {label} {what_it_does(words, label)}. It served {words.served(label)}, or "
            f"{fine_percent(verdict.rows[label]['ratio'])} of what hindsight would have allowed."
        )
    peeking = [label for label in verdict.rows if not is_online(label)]
    return [
        *lines,
        f"- {listed(peeking)} see every {words.request} before they decide, and are there only for "
        f"comparison. A name with (g) takes any free {words.resource} where its plan gives none.",
    ]
