"""Ceilings and worst cases in a few plain lines."""

from __future__ import annotations

import math
import shlex
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from matchbench.runs.design.experiment import IID
from matchbench.support.phrases import counted
from matchbench.support.table import Table

if TYPE_CHECKING:
    from matchbench.analysis.worst.case import WorstCase

_LARGEST_DENOMINATOR = 10_000


def ceiling_sentences(row: Mapping[str, Any]) -> Iterator[str]:
    """Say how much is left to gain over a row of `ratios`, if its run has a ceiling."""
    if (ceiling := row.get("ceiling")) is None:
        return
    low, high = row["ceiling_low"], row["ceiling_high"]
    gap = round(ceiling, 3) - round(row["ratio"], 3)
    left = f"at most {gap:.1%} of it is left to gain" if gap > 0 else "no further gain shows here"
    if high is not None and row["ci_low"] is not None:
        widest = max(round(high, 3) - round(row["ci_low"], 3), 0)
        left += f", or {widest:.1%} allowing for chance"
    if ceiling == 1:
        yield f"No ceiling below the best possible in hindsight was found, so {left}."
    else:
        interval = "" if high is None else f" ({low:.1%} to {high:.1%})"
        yield (
            f"No rule that decides as requests come can expect over {ceiling:.1%}{interval} of the "
            f"best possible in hindsight, so {left}."
        )


def ceiling_notes(table: Table) -> Iterator[str]:
    rows = table.records()
    yield (
        "The ceiling is a share of the best possible in hindsight. No rule that decides as "
        "requests come can expect more."
    )
    if any(row["ceiling"] is not None and row["ceiling"] < 1 for row in rows):
        yield "It is estimated from trials, so ci_high is the safe figure. More --trials narrow it."
    if any(row["ceiling"] == 1 for row in rows):
        yield "A ceiling of 1 means that no lower one was found, not that a rule can reach 1."
    if any(row["ceiling"] is None for row in rows):
        yield "There is no ceiling where nothing can be matched."
    if any(row["forecast_only"] for row in rows):
        yield (
            "It holds for the forecast only: these requests are not drawn at random from it, so a "
            "rule may do better on them."
        )


def worst_case_sentences(
    name: str, case: WorstCase, plugins: Sequence[Any], db: Path | None
) -> Iterator[str]:
    graph, (low, high), is_iid = case.graph, case.interval, case.arrival_model == IID
    offline = "offline vertex" if graph.n_offline == 1 else "offline vertices"
    sizes = (
        f"{counted(graph.n_online, 'type' if is_iid else 'arrival')}, {graph.n_offline:,} "
        f"{offline} and {counted(graph.n_edges, 'edge')}"
    )
    yield f"{case.label} gets {_share(case)} on {name}, which has {sizes}."
    if not case.measure.is_exact and low is not None:
        yield (
            f"That is measured on {counted(case.measure.trials, 'fresh trial')} (95% interval "
            f"{low:.3f} to {high:.3f})."
        )
    if case.proven is not None and high is not None and high < case.proven - 1e-9:
        yield (
            f"This is below its proven ratio of {case.proven:.4f}. Measure it again with more "
            "--trials. If it stays there, the code does not do what the proof assumes."
        )
    elif case.proven is not None and case.measure.is_exact and math.isclose(case.proven, low or 0):
        yield "That is its proven ratio, so no instance is worse."
    else:
        floor = "" if case.proven is None else f", down to its proven ratio of {case.proven:.4f}"
        yield f"A search proves nothing about other instances: some may be worse{floor}."
    if case.proven_if_large is not None:
        yield f"Its proven ratio of {case.proven_if_large:.4f} holds only with many arrivals."
    words = ["matchbench", "run", name, "-a", case.label]
    words += [] if is_iid else ["--arrivals", "listed"]
    words += ["--hide-future"] if case.hides_future and plugins else []
    words += [word for plugin in plugins for word in ("--plugin", str(plugin))]
    words += [] if db is None else ["--db", str(db)]
    yield f"Run it again with: {shlex.join(words)}"


def _share(case: WorstCase) -> str:
    ratio, fraction = case.measure.ratio, Fraction(case.measure.ratio)
    whole = "the optimum" if len(case.matchings) > 1 else "an upper bound on the optimum"
    fraction = fraction.limit_denominator(_LARGEST_DENOMINATOR)
    if case.measure.is_exact and 0 < ratio < 1 and abs(fraction - ratio) < 1e-13:
        return f"exactly {fraction} ({ratio:.3f}) of {whole}"
    return f"{ratio:.3f} of {whole}"
