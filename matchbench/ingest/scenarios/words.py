"""The user's own words for a request, a resource, a value and a cost, for messages and verdicts."""

import os
from typing import Any

from matchbench.ingest.files import sources
from matchbench.ingest.scenarios.definition import REQUESTS, RESOURCES, Definition
from matchbench.ingest.scenarios.syntax import is_distance
from matchbench.ingest.tables.vocabulary import IDS, heading_words
from matchbench.store.expressions import Expression

_NO_NOUNS = IDS | set(
    "name label ref reference row index data export file table sheet log list final sample csv "
    "shift roster rota schedule staff history".split()
)


def words_of(definition: Definition, expressions: dict[str, Expression]) -> dict[str, Any]:
    """Return `headings`, `value` and `cost`, as the details of a stored graph have them."""
    names = {
        key: definition[f"pairs.{key}_name"] or _amount_name(key, expressions[key])
        for key in ("value", "cost")
        if key in expressions
    }
    headings = [noun_of(definition, section) for section in (REQUESTS, RESOURCES)]
    return {"headings": headings, "value": names.get("value"), "cost": names.get("cost")}


def noun_of(definition: Definition, section: str) -> str:
    """Return the user's word for one request, or for one resource."""
    if stated := definition[f"{section}.noun"]:
        return str(stated)
    return guessed_noun(definition[f"{section}.id"] or "", definition[f"{section}.file"], section)


def guessed_noun(heading: str, file: Any, section: str) -> str:
    """Take `order` from the heading `order_id`, or else from the file `march-orders.csv`."""
    words = [] if "(" in heading or "|" in heading else heading_words(heading)
    if nouns := [word for word in words if word not in _NO_NOUNS and len(word) > 2]:
        return nouns[-1]
    words = heading_words(sources.default_name(os.fspath(file))) if sources.is_path(file) else []
    plurals = [word for word in words if word.endswith("s") and not word.endswith(("ss", "us"))]
    nouns = [word for word in map(_singular, plurals) if word not in _NO_NOUNS and len(word) > 2]
    return nouns[-1] if nouns else section.removesuffix("s")


def _singular(word: str) -> str:
    if word.endswith("ies"):
        return word[:-3] + "y"
    return word[:-2] if word.endswith(("sses", "xes", "ches", "shes", "buses")) else word[:-1]


def _amount_name(key: str, expression: Expression) -> str:
    if is_distance(expression):
        return "km"
    return str(expression.nodes[0].get("column_names", [key])[-1])
