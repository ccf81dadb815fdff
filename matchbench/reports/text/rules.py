"""What a rule does, in the user's nouns and with no word of theory.

A rule that is not listed here is described by its own `summary`.
"""

import re

from matchbench.algorithms.catalogue import plain_name
from matchbench.reports.text.vocabulary import Vocabulary

_GIVES = "gives each {request} to the free {resource} "
_PLANNED = "follows a plan of who serves whom, which it makes in advance from the forecast"
_KEEPS_FREE = _GIVES + "that the {requests} still to come are expected to need least"
_SPREADS = "picks a free {resource} at random, and favours those that have had few chances so far"
_PRICES = "weighs what each {request} is worth against "
IN_PLAIN_WORDS = {
    "SimpleGreedy": "gives each {request} to the first free {resource} on the list",
    "Ranking": "shuffles the {resources} once, and gives each {request} to the first that is free",
    "MinDegree": _GIVES + "that the fewest {requests} so far could have used",
    "MinPredictedDegree": _GIVES + "that the fewest {requests} are expected to need",
    **dict.fromkeys(["LeastWanted", "Lookahead", "Foresight"], _KEEPS_FREE),
    **dict.fromkeys(["Balance-SWOR", "Balance-OCS"], _SPREADS),
    **dict.fromkeys(
        "FeldmanEtAl BahmaniKapralov ManshadiEtAl JailletLu BrubachEtAl HaeuplerEtAl PoissonOCS "
        "StochasticSWOR TopHalfSampling CorrelatedSampling JailletLuNonIntegral "
        "SuggestedMatching".split(),
        _PLANNED,
    ),
    **dict.fromkeys(
        ["BalancedRule", "BayesSelector"],
        "follows a plan of who serves whom, and makes it anew as the {resources} fill up",
    ),
    "RegularizedGreedy": _GIVES + "that a plan made from the forecast will miss least",
    "OnlineOptimum": "works out the best choice in every situation that the forecast allows",
    "ValueGreedy": _GIVES + "where it is worth most",
    "RelativeBalance": "gives each {request} to the {resource} with the largest share of room left",
    **dict.fromkeys(
        ["PerturbedGreedy", "PeriodicReranking"],
        _GIVES + "where it is worth most, after a random discount for each {resource}",
    ),
    **dict.fromkeys(
        ["MSVV", "RankBasedAllocation"],
        _GIVES + "where it is worth most, after a discount for those that are filling up",
    ),
    "SoftPrices": "saves room for the {requests} still to come, and turns away any that is worth "
    "less than the room it would take",
    "StaticPrices": _PRICES + "a fixed price for each {resource}, and may turn it away",
    "DualDescent": _PRICES + "a price that rises for {resources} that fill too fast",
    "ExponentialAveraging": _PRICES + "what each {resource} holds already, and may turn it away",
    "LongestIdle": "gives each {request} to the {resource} that has been idle longest",
    "Nearest": _GIVES + "at the least cost",
    "Batch": "lets {requests} wait, and at regular times makes the best matches among all present",
    "LastCall": "waits until someone is about to leave, and matches them with all present in mind",
    "TimePrices": "weighs each {request} against what else the {resource} could do with that "
    "time, and may wait for a better match",
}


def what_it_does(words: Vocabulary, label: str) -> str:
    """Finish a sentence whose subject is a rule, without the full stop."""
    verdict, name = words.verdict, plain_name(label)
    if (algorithm := verdict.built_in(label)) is None:
        description = (verdict.circumstances.descriptions.get(name) or "").removesuffix(".")
        return "is your own rule" + (f" (“{description}”)" if description else "")
    if name == "TimePrices" and verdict.rows[label]["utilisation"] is None:
        # Where nobody returns, time has no price.
        name = "LastCall" if verdict.circumstances.requests_wait else "ValueGreedy"
    if name not in IN_PLAIN_WORDS:
        return re.sub(
            r"\b(neighbour|vertex|resource)\b", lambda _: words.resource, algorithm.summary
        )
    nouns = {key: getattr(words, key) for key in ("request", "requests", "resource", "resources")}
    return IN_PLAIN_WORDS[name].format(**nouns)
