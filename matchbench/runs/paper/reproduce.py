"""The paper's experiments, and our ratios beside the published ones."""

import csv
import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from matchbench.ingest import stored_graphs
from matchbench.ingest.files.sources import default_name
from matchbench.ingest.options import ReadOptions
from matchbench.runs.design.arguments import Execution
from matchbench.runs.design.experiment import Experiment
from matchbench.runs.design.experiment_file import load_experiment
from matchbench.runs.execute import runner
from matchbench.runs.paper.real_graphs import REAL_GRAPHS, download_advice, downloaded
from matchbench.store import graphs, queries
from matchbench.store.database import Database
from matchbench.support.errors import MatchbenchError, unknown
from matchbench.support.faces import for_shell
from matchbench.support.table import Table

log = logging.getLogger("matchbench")

_FOLDER = Path(__file__).parent / "experiments"
TABLES = ("stand-alone", "duplicate", "random-bipartition")
PARTS = (
    *TABLES,
    *("erdos-renyi", "left-regular", "right-regular", "molloy-reed", "preferential-attachment"),
    "running-time",
)
LATER = "later"  # the table of Huang, Lee, Lu and Shu; not part of `all`
_CONVERSIONS = {
    "duplicate": "duplicate",
    "random-bipartition": "random-bipartition",
    LATER: "duplicate",
}
_AS_LISTED = "As in the published table, a line `u v` is only the edge from online u to offline v."
_CONVENTIONS = {
    "stand-alone": "As in the published table, Rope has its forward links only (links=forward).",
    **dict.fromkeys(_CONVERSIONS, _AS_LISTED),
}


def reproduce(
    db: Database,
    part: str,
    data: Path | None,
    trials: int | None,
    seed: int,
    execution: Execution,
    download: bool = False,
) -> Table:
    """Run a part of the paper, or `all`, each as a run of its own.

    With `download`, the real graphs that are not in the folder `data` are fetched first.
    """
    tables = [
        beside_published(db, runner.start(db, each, execution), str(each.reproduces))
        for each in _experiments(db, part, data, trials, seed, download)
    ]
    return Table(tables[0].columns, [row for table in tables for row in table.rows])


def _experiments(
    db: Database,
    part: str,
    data: Path | None,
    trials: int | None,
    seed: int,
    download: bool = False,
) -> list[Experiment]:
    """Load the experiments of a part of the paper, and store the real graphs that they need."""
    if part not in (*PARTS, LATER, "all"):
        raise unknown("experiment", part, [*PARTS, LATER, "all"])
    if data is not None and not data.is_dir():
        advice = _advice(list(REAL_GRAPHS))
        raise MatchbenchError(f"--data {for_shell(str(data))} is not a folder. {advice}")
    ready = []
    for name in PARTS if part == "all" else [part]:
        experiment = load_experiment(_FOLDER / f"{name}.toml")
        sweeps = [
            replace(s, trials=s.trials if trials is None else trials) for s in experiment.sweeps
        ]
        if name in _CONVERSIONS:
            missing = _store_real_graphs(db, data, _CONVERSIONS[name], download)
            sweeps = [sweep for sweep in sweeps if sweep.label not in missing]
            if missing and not sweeps and part != "all":
                raise MatchbenchError(_advice(missing))
            if missing:
                log.warning("%s goes without some graphs. %s", name, _advice(missing))
        if sweeps:
            if name in _CONVENTIONS:
                log.info("%s: %s", name, _CONVENTIONS[name])
            ready.append(replace(experiment, sweeps=sweeps, seed=seed))
    return ready


def beside_published(db: Database, run_id: int, part: str) -> Table:
    """Return the run's ranking with the columns `experiment`, `published` and `difference`."""
    ranking = queries.ranking(db, run_id)
    records = ranking.records()
    for row in records:
        figure = published().get((part, row["graph"], row["algorithm"].partition(":")[0]))
        both = figure is not None and row["ratio"] is not None
        row.update(
            experiment=part, published=figure, difference=row["ratio"] - figure if both else None
        )
    return Table.from_records([*ranking.columns, "experiment", "published", "difference"], records)


def published_cells(db: Database, part: str, run_ids: Sequence[int]) -> Table:
    """Return every cell of a published table, with our figure from the latest run to have it."""
    ours = {
        (row["graph"], row["algorithm"].partition(":")[0]): row
        for run_id in sorted(run_ids)
        for row in beside_published(db, run_id, part).records()
        if row["difference"] is not None
    }
    cells = (
        ours.get((graph, name), {"graph": graph, "published": figure}) | {"algorithm": name}
        for (table, graph, name), figure in published().items()
        if table == part
    )
    columns = "graph", "algorithm", "trials", "ratio", "published", "difference"
    return Table.from_records(columns, cells)


@cache
def published() -> dict[tuple[str, str, str], float]:
    """Read the published ratios by (table, graph, algorithm), in the tables' own order."""
    figures: dict[tuple[str, str, str], float] = {}
    for path in sorted(_FOLDER.glob("published-*.csv")):
        with path.open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(line for line in file if not line.startswith("#")):
                algorithm, table = row.pop("algorithm"), path.stem.removeprefix("published-")
                figures |= {(table, graph, algorithm): float(cell) for graph, cell in row.items()}
    return figures


def _store_real_graphs(
    db: Database, data: Path | None, conversion: str, download: bool
) -> list[str]:
    """Store the paper's real graphs, and return the names of those that are missing.

    A graph is missing if it is neither in the folder nor stored by an earlier `reproduce`.
    """
    files = sorted(path for path in (data or Path("data")).rglob("*") if path.is_file())
    stored, missing = graphs.names(db), []
    for label, graph in REAL_GRAPHS.items():
        name = f"{label}-{conversion}"
        spellings = graph.name.lower(), label.lower()
        found = [path for path in files if default_name(str(path)).lower() in spellings]
        if found := found or ([downloaded(label)] if download else []):
            options = ReadOptions(convert=conversion, edges="as-listed")
            stored_graphs.ingest(
                db, str(found[0]), options, name, replace=_is_from_the_paper(db, name, spellings)
            )
        elif data is not None or name not in stored:
            missing.append(label)
    return missing


def _is_from_the_paper(db: Database, name: str, spellings: tuple[str, str]) -> bool:
    """Tell whether the graph with this name came from the paper's file, and may be replaced.

    A graph that the user stored under the same name, from some other file, must stay.
    """
    if name not in graphs.names(db):
        return False
    return default_name(graphs.find(db, name)["source"]).lower() in spellings


def _advice(labels: list[str]) -> str:
    return (
        f"Add --download to fetch the real graphs, or get them yourself. {download_advice(labels)}"
    )
