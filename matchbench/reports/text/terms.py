"""The terms that a report's page may use, each with its meaning."""

import re
from collections.abc import Mapping

# By the term as it is listed: the pattern that finds it in a text, and its meaning.
_TERMS = {
    "request, arrival": (
        r"requests?|arrivals?",
        "something that comes in and needs serving, such as an order, a call or a search",
    ),
    "resource": ("resources?", "who or what serves a request, such as a courier or an advertiser"),
    "kind, type": (
        "kinds?|types?",
        "requests that the same resources may serve, at the same value",
    ),
    "rule, algorithm, policy": (
        "rules?|algorithms?|polic(y|ies)",
        "a way to decide which resource gets each request",
    ),
    "supply": ("supply", "all that the resources can take, as places, budgets or time on shift"),
    "capacity": ("capacit(y|ies)", "how many requests one resource can take"),
    "best possible in hindsight, optimum, OPT": (
        "hindsight|optim(um|a)|OPT",
        "the most that anyone could serve or earn who knew every request in advance",
    ),
    "upper bound": (
        "bound",
        "a figure at or above the best possible in hindsight, used where that is too hard to work "
        "out, so a rule's true share may be higher than is shown",
    ),
    "ratio": (
        "ratios?",
        "what a rule served or earned, as a share of the best possible in hindsight: 0.95 is 95%",
    ),
    "gain": ("gains?", "how much more a rule served or earned than the rule to beat"),
    "rule to beat, baseline": (
        "to beat|baseline|usual rule",
        "the simple rule that the others are compared with",
    ),
    "surely": (
        "sure(ly)?",
        "by more than chance would explain, with 95% confidence, even after picking the best of "
        "several rules",
    ),
    "range, 95% interval": (
        "ranges?|intervals?",
        "where the true figure lies, with 95% confidence, if future traffic is like that tested",
    ),
    "standard deviation": (r"standard deviation|s\.d", "how far a typical trial is from the mean"),
    "trial": (
        "trials?",
        "one sequence of requests, replayed or simulated, which every rule plays with fresh supply",
    ),
    "period": ("periods?", "one stretch of a log, such as a day, which is replayed as one trial"),
    "replay, back-test": (
        "replay(ed|s)?|back-test",
        "playing recorded requests again, in their order; a back-test does so period by period",
    ),
    "forecast": ("forecasts?", "the requests that a rule is told to expect"),
    "rates": ("rates?", "how many requests of each kind are expected in one trial"),
    "i.i.d.": (r"i\.i\.d|iid", "each request is drawn at random, whatever came before it"),
    "online": ("online", "deciding as requests come, without knowing the later ones"),
    "offline vertex": ("offline|vertex|vertices", "graph theory's word for a resource"),
    "graph": ("graphs?", "the list of which resources may serve which kinds of request"),
    "graph family": ("family|families", "a recipe for made-up graphs"),
    "edge": ("edges?|adjacent", "an allowed pair of a kind of request and a resource"),
    "neighbour": ("neighbours?", "a resource that may serve a given request"),
    "degree": ("degrees?", "how many allowed pairs a kind of request, or a resource, is in"),
    "matching": ("matchings?", "a choice of which resource serves which request"),
    "eligible": ("eligible", "allowed to serve a given request"),
    "patience": ("patience", "how long a request waits before it is lost"),
    "greedy": ("greedy", "never turning away a request that could be served"),
    "linear program, LP": ("LP|linear program", "a calculation that finds the best plan on paper"),
    "Pareto front": ("Pareto", "the rules for which no other is both better and quicker"),
    "ceiling": ("ceiling", "a ratio that no rule can expect to exceed without seeing the future"),
    "proven guarantee": (
        "guarantee",
        "the ratio that a rule is proved to reach on average, on any graph with such arrivals",
    ),
    "plugin": ("plugins?", "a rule that the user wrote"),
    "point": ("points?", "one combination of the settings that the run varied"),
    "seed": ("seed", "the number that fixes every random draw, so that the run can be repeated"),
}


def terms_in(text: str) -> dict[str, str]:
    """Define the terms that a text uses, and those that their definitions use in turn."""
    found: Mapping[str, str] = {}
    while True:
        whole = " ".join([text, *found.values()])
        used = {
            term: meaning
            for term, (pattern, meaning) in _TERMS.items()
            if re.search(rf"\b({pattern})\b", whole, re.IGNORECASE)
        }
        if used == found:
            return used
        found = used
