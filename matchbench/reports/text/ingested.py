"""What `ingest` says that it stored, in the words of the user's own tables."""

from collections.abc import Mapping
from typing import Any

from matchbench.reports.text.nouns import Nouns, nouns_for
from matchbench.store.records import SCENARIO
from matchbench.support.phrases import counted, listed, plural

_STATUSES = {
    "added": "is now stored",
    "unchanged": "was stored already",
    "not stored": "is not stored, since this is a dry run",
}


def ingested_sentences(summary: Mapping[str, Any]) -> list[str]:
    """Describe a scenario, or a graph whose table named its sides. Any other gets no sentences."""
    headings: list[str] = summary.get("headings") or []
    if summary["format"] == SCENARIO:
        nouns = Nouns(*headings)
        sizes = [counted(summary["online"], nouns.arrival)]
    elif summary["conversion"] == "none" and (nouns := nouns_for(headings)) != Nouns():
        sizes = [f"{counted(summary['online'], 'kind')} of {nouns.arrival}"]
        sizes[0] += f" (from {headings[0]!r})" if headings[0] not in ("", nouns.arrival) else ""
    else:
        return []
    sizes.append(counted(summary["offline"], nouns.resource))
    if summary["edges"] is not None:
        sizes.append(f"{counted(summary['edges'], 'pair')} that may be matched")
    status = _STATUSES.get(summary["status"], f"is {summary['status']}")
    return [
        f"{summary['name']} {status}. It has {listed(sizes)}.",
        *_supply(summary, nouns),
        _aim(summary, nouns),
        *_oddities(summary),
    ]


def _supply(summary: Mapping[str, Any], nouns: Nouns) -> list[str]:
    total, resources = summary["supply"], plural(nouns.resource)
    if summary["format"] == SCENARIO:
        is_single = total == summary["offline"]
        return [] if is_single else [f"In all they can do {counted(total, 'job')} at once."]
    if total is None:
        return [f"Each {nouns.resource} can be matched once. To allow more, pass --capacity."]
    kind = "budgets" if summary["objective"] == "budget" else "capacities"
    return [f"The {kind} of the {resources} add up to {total:,.10g}."]


def _aim(summary: Mapping[str, Any], nouns: Nouns) -> str:
    if summary["objective"] == "count":
        return f"The aim is to serve as many {plural(nouns.arrival)} as possible."
    value = repr(summary["value"]) if summary["value"] else "value"
    return f"The aim is the greatest total {value}."


def _oddities(summary: Mapping[str, Any]) -> list[str]:
    found = {
        "Pairs that were listed again, and are stored once": summary["repeated"],
        "Labels that are in no pair": summary["isolated"],
        "Pairs with an amount of 0, which may still be matched": summary["zeros"],
    }
    return [f"{what}: {count:,}." for what, count in found.items() if count]
