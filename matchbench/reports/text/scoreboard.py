"""The table of algorithms by graphs, with the verdict's best in bold, for any format."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from matchbench.algorithms.catalogue import is_online
from matchbench.analysis.verdict import Verdict
from matchbench.reports import presentation
from matchbench.reports.results import Results
from matchbench.reports.text.wording import SAW_AHEAD, metric_name

NOT_ONLINE, FAILURES, SEES_FUTURE = "†", "‡", "§"


class Cell(NamedTuple):
    ratio: float
    margin: float  # NaN for none
    best: bool
    has_failures: bool
    sees_future: bool

    @property
    def number(self) -> str:
        return f"{self.ratio:.3f}"

    @property
    def spread(self) -> str:
        """The margin, rounded up so that it never claims too much."""
        if math.isnan(self.margin):
            return ""
        return f"±{math.ceil(round(self.margin * 1000, 3)) / 1000:.3f}"

    @property
    def mark(self) -> str:
        return (FAILURES if self.has_failures else "") + (SEES_FUTURE if self.sees_future else "")


class ScoreColumn(NamedTuple):
    where: str
    source: str
    cells: dict[str, Cell]


class Block(NamedTuple):
    """Columns that belong together: one sweep's, or those of graphs that stand alone."""

    title: str
    headings: list[str]
    rows: dict[str, list[Cell | None]]  # by the algorithm's name, with its mark
    highlighted: set[str]  # of those names


@dataclass(frozen=True)
class Scoreboard:
    columns: list[ScoreColumn]
    note: str
    names: dict[str, str]  # by label, in the order of the rows
    highlighted: set[str]  # labels

    @classmethod
    def of(cls, judged: Sequence[tuple[Results, Verdict]]) -> Scoreboard:
        rows = pd.concat([point.frame for point, _ in judged])
        spread = "one standard deviation" if "sd" in rows else "half a 95% interval"
        spread = "" if "without_spread" in rows else f", ± {spread}"
        finished = rows.dropna(subset="ratio")
        absent = presentation.shown_names(rows[~rows["algorithm"].isin(finished["algorithm"])])
        notes = {
            f"{metric_name('ratio', rows)}{spread}.": True,
            "Bold: no other rule that could be used is surely better.": True,
            "One sequence of arrivals shows no best, and its spread is only the algorithms' own "
            "randomness.": any(verdict.one_sequence for _, verdict in judged),
            f"{NOT_ONLINE} Not online: it sees all requests first.": not rows["algorithm"]
            .map(is_online)
            .all(),
            f"{FAILURES} Over the trials that it finished.": (
                (rows["unfinished"] > 0) & rows["ratio"].notna()
            ).any(),
            f"{SEES_FUTURE} Saw ahead. {SAW_AHEAD}": rows["sees_future"].any(),
            f"No result: {', '.join(absent.values())}.": bool(absent),
        }
        note = " ".join(text for text, applies in notes.items() if applies)
        names, highlighted = presentation.shown_names(finished), presentation.highlighted(rows)
        return cls([_column(*each) for each in judged], note, names, highlighted)

    def frame(self) -> pd.DataFrame:
        """Tabulate the bare ratios."""
        rows = [
            [label, *(c.cells[label].ratio if label in c.cells else None for c in self.columns)]
            for label in self.names
        ]
        return pd.DataFrame(rows, columns=["algorithm", *(c.where for c in self.columns)])

    def blocks(self) -> list[Block]:
        sources = [column.source for column in self.columns]
        groups: dict[str | None, list[ScoreColumn]] = {}
        for column in self.columns:
            swept = sources.count(column.source) > 1
            groups.setdefault(column.source if swept else None, []).append(column)
        return [_block(self, source, columns) for source, columns in groups.items()]


def _column(point: Results, verdict: Verdict) -> ScoreColumn:
    rows = point.frame.dropna(subset="ratio")
    margins = (rows["ratio"] - rows["ci_low"]).combine(rows["ci_high"] - rows["ratio"], max)
    if "without_spread" in rows:
        margins *= math.nan
    best = [] if verdict.one_sequence else verdict.tied
    cells = {
        row.algorithm: Cell(
            row.ratio, margin, row.algorithm in best, row.unfinished > 0, row.sees_future
        )
        for row, margin in zip(rows.itertuples(), rows.get("sd", margins), strict=True)
    }
    return ScoreColumn(point.where, rows["source"].iloc[0], cells)


def _block(board: Scoreboard, source: str | None, columns: list[ScoreColumn]) -> Block:
    """Make a block of columns. A sweep's title takes the settings that all of them share."""
    title, headings = "", [column.where for column in columns]
    if source is not None:
        settings = [heading.removeprefix(source).split() for heading in headings]
        shared = [each for each in settings[0] if all(each in others for others in settings)]
        title = " ".join([source, *shared])
        headings = [" ".join(each for each in own if each not in shared) for own in settings]
    names = {
        label: name + ("" if is_online(label) else NOT_ONLINE)
        for label, name in board.names.items()
        if any(label in column.cells for column in columns)
    }
    rows = {name: [column.cells.get(label) for column in columns] for label, name in names.items()}
    return Block(title, headings, rows, {names[each] for each in board.highlighted & names.keys()})
