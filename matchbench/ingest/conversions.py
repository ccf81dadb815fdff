"""From a file's entries to a type graph, with the paper's two conversions for one vertex set."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from matchbench.core.graph import TypeGraph
from matchbench.core.libraries import across_sides
from matchbench.ingest.options import ReadOptions, is_formula
from matchbench.ingest.readers.raw_graph import SEPARATE_AXES, SEPARATE_LABELS, RawGraph
from matchbench.ingest.statements.values import combined, is_cost, worth_less_cost
from matchbench.ingest.supply import with_supply
from matchbench.ingest.tables.vocabulary import heading_word
from matchbench.support.arrays import Bools, Floats, Ints
from matchbench.support.errors import MatchbenchError
from matchbench.support.faces import for_shell
from matchbench.support.phrases import counted


@dataclass(frozen=True)
class Reading:
    """Under random-bipartition, `graph` is the duplicated graph that each trial is cut from."""

    graph: TypeGraph
    format: str
    conversion: str
    edge_mode: str
    counts: dict[str, int]
    notes: list[str]
    headings: tuple[str, ...]  # of a table's online and offline column
    columns: list[dict[str, Any]]  # the role of each
    value_name: str | None


def convert(raw: RawGraph, options: ReadOptions) -> Reading:
    notes = list(raw.notes)
    conversion = options.convert or ("none" if raw.two_sided else "duplicate")
    if conversion != "none" and raw.offline_labels is not None:
        raise MatchbenchError(
            f"the graph is two-sided already ({raw.two_sided}). Leave out --convert."
        )
    if options.convert is None:
        notes += _default_notes(raw)
    apart = raw.offline_labels is not None or (conversion == "none" and not raw.declares_vertices)
    edge_mode = options.edges or ("as-listed" if raw.directed else "undirected")
    tails, heads, values = raw.tails, raw.heads, _checked_values(raw, options, notes)
    online = offline = raw.labels
    if raw.offline_labels is not None:
        offline = raw.offline_labels
    elif apart:
        listed = raw.listed or (tails, heads)
        tails, online = _used(tails, listed[0], online)
        heads, offline = _used(heads, listed[1], offline)
    options.limits.check_vertices(max(len(online), len(offline)), "the graph")
    loops = 0 if apart else len(np.unique(tails[tails == heads]))
    mirrored = edge_mode == "undirected" and not apart
    if mirrored:
        is_pair = tails != heads if options.repeats else slice(None)  # a loop is summed only once
        tails, heads = np.r_[tails, heads[is_pair]], np.r_[heads, tails[is_pair]]
        values = None if values is None else np.r_[values, values[is_pair]]
    if values is not None and options.repeats and len(values):
        tails, heads, values = combined(tails, heads, values, options.repeats)
    losing = 0 if values is None else int(np.sum(values < 0))
    if values is not None and losing:
        if losing == len(values):
            raise MatchbenchError("every pair costs more than a match is worth. Raise --worth.")
        tails, heads, values = tails[values >= 0], heads[values >= 0], values[values >= 0]
        notes.append(f"Left out {counted(losing, 'pair')} whose cost is more than the worth.")
    online, offline = _distinct(online, notes), _distinct(offline, notes if apart else [])
    try:
        graph = TypeGraph.from_edges(
            tails, heads, online_labels=online, offline_labels=offline, value=values
        )
    except MatchbenchError as error:
        advice = (
            " Or combine them with --repeats mean, max or sum."
            if "given with" in str(error)
            else ""
        )
        raise MatchbenchError(f"{error}{advice}") from None
    graph = with_supply(graph, options, notes, raw)
    options.limits.check_edges(graph.n_edges, "the graph")
    lonely = graph.online_degrees == 0, graph.offline_degrees == 0
    edges = graph.n_edges + losing
    counts = {
        "repeated": len(raw.tails) - ((edges + loops) // 2 if mirrored else edges),
        "loops": loops,
        "isolated": int(sum(map(np.sum, lonely)) if apart else np.sum(lonely[0] & lonely[1])),
        "zeros": raw.zeros,
        "ignored_weights": raw.weights if values is None else 0,
    }
    edge_mode = "as-listed" if apart else edge_mode
    return Reading(
        graph,
        raw.format,
        conversion,
        edge_mode,
        counts,
        notes,
        raw.headings or (),
        raw.columns,
        None if values is None or options.cost else raw.value_name,
    )


def _checked_values(raw: RawGraph, options: ReadOptions, notes: list[str]) -> Floats | None:
    """Return each entry's value, or None without values. Only a cost can make one negative."""
    name = "weight" if raw.format.startswith("matrix") else raw.value_name or "weight"
    if raw.values is None or (len(raw.values) and np.isnan(raw.values).all()):
        if options.value_name:
            raise MatchbenchError(f"its edges have no weights. Leave out {options.value_flag}.")
        if options.repeats and raw.format.startswith("edge list"):
            notes.append("--repeats does nothing without --value or --cost.")
        if raw.weights:
            notes.append(_use_of(raw.value_name or "", name))
        return None
    if is_cost(raw.value_name or "") and not options.cost and not is_formula(name):
        notes.append(
            f"Values are maximised, so the greatest {raw.value_name!r} is best. If you want it "
            f"low, pass --cost {for_shell(name)} and --worth in place of --value."
        )
    is_wrong = ~(raw.values >= 0) if options.cost else ~(raw.values >= 0) | np.isinf(raw.values)
    if (wrong := np.flatnonzero(is_wrong)).size:
        at, heads = wrong[0], raw.labels if raw.offline_labels is None else raw.offline_labels
        found = "none" if np.isnan(raw.values[at]) else f"{raw.values[at]:g}"
        sql = f"({name})" if is_formula(name) else name
        raise MatchbenchError(
            f"a {options.value_flag[2:]} is a finite number of at least 0, which is not so for "
            f"{counted(len(wrong), 'pair')}: that of {raw.labels[raw.tails[at]]!r} and "
            f"{heads[raw.heads[at]]!r} has {found}. To leave them out, pass "
            f"{options.where_also(f'{sql} >= 0')}."
        )
    return worth_less_cost(raw, raw.values, options) if options.cost else raw.values


def _use_of(heading: str, name: str) -> str:
    """Advise the flag that suits weights under this heading."""
    unused = f"{heading!r} is not used" if heading else "Its weights are not used"
    if is_cost(heading):
        advice = f"To prefer a low one, pass --cost {for_shell(name)}, with --worth."
    elif heading_word(heading) == "capacity":
        return f"{unused}. To limit the matches by it, pass --capacity {for_shell(name)}."
    else:
        advice = (
            f"To earn the most in total, pass --value {for_shell(name)}. For other uses, see "
            "--cost, --capacity, --budget and --supply."
        )
    return f"{unused}, so every match counts the same. {advice}"


def split_sides(raw: RawGraph, is_offline: Bools, evidence: str) -> None:
    """Divide a file's one vertex set into the two sides that the file declares."""
    try:
        raw.tails, raw.heads = across_sides(raw.tails, raw.heads, is_offline, raw.labels)
    except MatchbenchError as error:
        raise MatchbenchError(f"{evidence}, but {error}") from None
    labels = np.array(raw.labels, dtype=object)
    raw.labels, raw.offline_labels = list(labels[~is_offline]), list(labels[is_offline])
    raw.two_sided = evidence


def _default_notes(raw: RawGraph) -> list[str]:
    if not raw.two_sided:
        return [
            "The file has one set of vertices, so each was duplicated onto both sides. If its two "
            "columns are two different sides, pass --convert none. To split the vertices at random "
            "in each trial, pass --convert random-bipartition."
        ]
    is_headed = any(each["heading"] for each in raw.columns)
    if raw.two_sided == SEPARATE_AXES or (raw.two_sided == SEPARATE_LABELS and is_headed):
        return []  # an earlier note has said which side arrives
    side = "second" if raw.is_transposed else "first"
    return [f"Read as two-sided, because {raw.two_sided}. The {side} side is the one that arrives."]


def _used(ends: Ints, listed: Ints, labels: Sequence[str]) -> tuple[Ints, list[str]]:
    """Renumber one column's ends among the labels that occur in it."""
    occurs = np.zeros(len(labels), dtype=np.bool_)
    occurs[listed] = True
    kept = [labels[at] for at in np.flatnonzero(occurs).tolist()]
    return (np.cumsum(occurs, dtype=np.int32) - 1)[ends], kept


def _distinct(labels: Sequence[str], notes: list[str]) -> Sequence[str]:
    if len(set(labels)) == len(labels):
        return labels
    uses = Counter(labels)
    notes.append("Some vertices share a label, so their positions were added to tell them apart.")
    return [f"{s} [{at}]" if uses[s] > 1 else s for at, s in enumerate(labels, 1)]
