"""Notes on labels and rows that were read as they stand, but may not be meant so."""

import re

from matchbench.ingest.tables.table import Column
from matchbench.ingest.tables.vocabulary import TOTAL
from matchbench.support.arrays import Bools

_PLACEHOLDERS = "NA N/A #N/A NULL null NaN nan None \\N #REF! #VALUE! #NAME? #DIV/0!".split()
_MOST_COMPARED = 50_000  # among more labels, two that differ only in case are probably codes


def doubtful_labels(column: Column, labels: list[str]) -> list[str]:
    """Note a label that may stand for none, and two labels that may stand for one vertex."""
    notes = []
    if found := set(_PLACEHOLDERS).intersection(labels):
        odd = min(found, key=_PLACEHOLDERS.index)
        notes.append(f"Read {odd!r} in {column.name} as a label. Blank it if it stands for none.")
    spellings: dict[str, str] = {}
    for label in labels if len(labels) <= _MOST_COMPARED else ():
        first = spellings.setdefault(label.casefold(), label)
        if first != label and len(label) > 2:
            notes.append(
                f"Read {first!r} and {label!r} in {column.name} as two different labels. If they "
                "are the same, spell them alike."
            )
            break
    return notes


def doubtful_rows(online: Column, offline: Column, is_edge: Bools) -> list[str]:
    """Note a row of totals or a header among the edges, and labels that were written only once."""
    table, notes = online.table, []
    if len(is_edge) and is_edge[-1]:
        label = online.coded.values[online.coded.codes[-1]]
        if TOTAL.fullmatch(label):
            flag = table.options.where_also(f"{online.sql} <> '{label}'")
            notes.append(f"Read the last row, {label!r}, as a pair. To leave it out, pass {flag}.")
    pairs = list(zip(online.sample, offline.sample, strict=True))
    if table.layout.header is None and table.options.header is None and _is_repeated_header(pairs):
        notes.append(
            "Read the first row as a pair. If it is a header that comes again, as in files that "
            "were joined, pass --header."
        )
    if pairs and pairs[0][0] and 3 * sum(not a and bool(b) for a, b in pairs) >= len(pairs):
        notes.append(
            f"If a blank in {online.name} stands for the label above it, as in a pivot table, "
            "fill it in: those rows give no pairs."
        )
    return notes


def _is_repeated_header(pairs: list[tuple[str, str]]) -> bool:
    """Tell whether the first row's words come again together, and never with other labels."""
    others = [pair for pair in pairs if pair != pairs[0]]
    return (
        2 < len(others) < len(pairs) - 1
        and not re.search(r"\d", "".join(pairs[0]))
        and all(set(pairs[0]).isdisjoint(pair) for pair in others)
    )
