"""What a rule does, in the user's nouns.

The rules that verdicts most often name have a sentence here that follows one request. Any other is
described by its own `summary`.
"""

import re

from matchbench.algorithms.catalogue import plain_name
from matchbench.reports.text.vocabulary import Vocabulary

_GIVES = "gives each request to the free resource "
_KEEPS_FREE = _GIVES + "that the requests still to come are expected to need least"
FOLLOWING_A_REQUEST = {
    "SimpleGreedy": "gives each request to the first free resource on the list",
    "Ranking": "shuffles the resources once, and gives each request to the first that is free",
    "MinDegree": _GIVES + "that the fewest requests so far could have used",
    "MinPredictedDegree": _GIVES + "that the fewest requests are expected to need",
    **dict.fromkeys(["LeastWanted", "Lookahead", "Foresight"], _KEEPS_FREE),
    "ValueGreedy": _GIVES + "where it is worth most",
    "MSVV": _GIVES + "where it is worth most, after a discount for those that are filling up",
    "SoftPrices": "saves room for the requests still to come, and turns away any that is worth "
    "less than the room it would take",
    "LongestIdle": "gives each request to the resource that has been idle longest",
    "Nearest": _GIVES + "at the least cost",
    "Batch": "lets requests wait, and at regular times makes the best matches among all present",
    "LastCall": "waits until someone is about to leave, and matches them with all present in mind",
    "TimePrices": "weighs each request against what else the resource could do with that time, "
    "and may wait for a better match",
}


def what_it_does(words: Vocabulary, label: str) -> str:
    """Finish a sentence whose subject is a rule, without the full stop."""
    verdict, name = words.verdict, plain_name(label)
    if (algorithm := verdict.built_in(label)) is None:
        description = (verdict.circumstances.descriptions.get(name) or "").removesuffix(".")
        return "is your own rule" + (f" (“{description}”)" if description else "")
    if name == "TimePrices" and not verdict.circumstances.resources_return:
        # Where nobody returns, time has no price.
        name = "LastCall" if verdict.circumstances.requests_wait else "ValueGreedy"

    def in_own_words(found: re.Match[str]) -> str:
        article, noun, is_plural = found.groups()
        one, many = words.request, words.requests
        if noun == "resource":
            one, many = words.resource, words.resources
        if article:
            return f"{'an' if one[0] in 'aeio' else 'a'} {one}"
        return many if is_plural else one

    text = FOLLOWING_A_REQUEST.get(name, algorithm.summary)
    if name == "ValueGreedy" and verdict.circumstances.requests_wait:
        # Where a request pays the same whoever serves it, only this sets the rule apart.
        text += ", and serves the most valuable waiting request first"
    return re.sub(r"\b(an? )?(request|arrival|resource)(s)?\b", in_own_words, text)
