"""What to call arrivals and offline vertices, taken from the headings of the user's table."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from matchbench.analysis.circumstances import Circumstances

# A heading such as `zone` or `skill` names a kind of arrival, and "362 zones a day" would mislead.
_ARRIVALS = set(
    "applicant booking call caller candidate customer delivery guest impression job order "
    "passenger patient query request ride rider search student task ticket trip user visit "
    "visitor".split()
)
_NOT_NOUNS = set(
    "col column destination dest dst head id name node offline online other right second source "
    "target to vertex".split()
)


class Nouns(NamedTuple):
    arrival: str = "request"
    resource: str = "resource"


def nouns_of(facts: Circumstances) -> Nouns:
    """Use a scenario's own nouns, and otherwise what the headings suggest."""
    if facts.is_scenario:
        return Nouns(*facts.headings)
    return nouns_for(facts.headings)


def nouns_for(headings: Sequence[str]) -> Nouns:
    """Turn the headings `order_type` and `Courier ID` into "order" and "courier"."""
    nouns = Nouns()
    if len(headings) == 2:
        online, offline = map(_noun, headings)
        if online in _ARRIVALS:
            nouns = nouns._replace(arrival=online)
        if re.fullmatch(r"[^\W\d]{2,}( [^\W\d]+)?", offline) and offline not in _NOT_NOUNS:
            nouns = nouns._replace(resource=offline)
    return nouns


def _noun(heading: str | None) -> str:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[_\-.]", " ", heading or "").lower().split()
    if len(words) > 1 and words[-1] in ("id", "name", "type", "code", "no"):
        words.pop()
    noun = re.sub(r"ies$", "y", " ".join(words))
    return re.sub(r"(?<=ss|ch|sh)es$|(?<=bus|box)es$|(?<![su])s$", "", noun)
