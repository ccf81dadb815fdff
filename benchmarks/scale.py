"""Large graphs and long runs."""

import statistics
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow
import pyarrow.csv

import matchbench
from benchmarks.measuring import (
    ROOT,
    SECOND_RELEASE,
    Process,
    Rows,
    command,
    graph_of,
    second_release,
    seconds,
)
from benchmarks.scaling import processor_seconds
from matchbench.algorithms.catalogue import select
from matchbench.algorithms.protocol import Forecast

_BY_FLOW = "--algorithms=paper:lp=flow"
_LINEAR = "--algorithms=MinDegree,MinPredictedDegree,Balance-SWOR,Balance-OCS,LeastWanted,Foresight"


def growth(folder: Path) -> Rows:
    """Time one trial of the 14 rows on Erdős-Rényi with c = 10, and give ratios at a million."""
    _one_trial(folder, "erdos-renyi", "-pn=100", _BY_FLOW)
    for n in (10**3, 10**4, 10**5, 10**6):
        run = _one_trial(folder, "erdos-renyi", f"-pn={n}", "-pc=10", _BY_FLOW)
        yield {"n": f"{n:,}", "Seconds": run.seconds, "Peak GB": run.gigabytes}
    more = _one_trial(folder, "erdos-renyi", "-pn=1000000", "-pc=10", _LINEAR)
    for row in sorted(run.rows() + more.rows(), key=lambda row: -float(row["ratio"])):
        yield {
            "Algorithm": row["algorithm"],
            "Ratio": f"{float(row['ratio']):.4f}",
            "Preprocessing (s)": f"{float(row['prepare_ms']) / 1000:.1f}",
            "Online (s)": f"{float(row['online_ms']) / 1000:.2f}",
        }


def long_paths(folder: Path) -> Rows:
    """Preprocessing seconds where augmenting paths are long; ManshadiEtAl with 10 samples."""
    chosen = "--algorithms=feldman,bahmani,jaillet,brubach:lp=flow,manshadi:samples=10"
    for graph in (["erdos-renyi", "-pc=3"], ["erdos-renyi", "-pc=5"], ["rope"]):
        rows = _one_trial(folder, *graph, "-pn=1000000", chosen).rows()
        times = sorted((row["algorithm"], float(row["prepare_ms"]) / 1000) for row in rows)
        yield {"n = 1,000,000 (s)": " ".join(graph).replace("-pc", "c"), **dict(times)}


def flow_growth(folder: Path) -> Rows:
    """Time preparing on Erdős-Rényi with c = 4 at two sizes, in turns, on five graphs of each."""

    def preparing(name: str, n: int, seed: int) -> float:
        [variant], forecast = (
            select(name),
            Forecast.uniform(graph_of("erdos-renyi", seed, n=n, c=4)),
        )
        return processor_seconds(partial(variant.prepare, forecast, np.random.default_rng(seed)))

    for name in ("JailletLu", "BahmaniKapralov", "BrubachEtAl:lp=flow"):
        preparing(name, 200_000, 0)  # to compile
        turns = [[preparing(name, n, seed) for n in (20_000, 200_000)] for seed in range(5)]
        ratios = [longer / shorter for shorter, longer in turns]
        yield {
            "Preparing": name,
            "n = 20,000 (s)": statistics.median(shorter for shorter, _ in turns),
            "n = 200,000 (s)": statistics.median(longer for _, longer in turns),
            "Times as long": statistics.median(ratios),
            "Range": f"{min(ratios):.0f} to {max(ratios):.0f}",
        }


def large_foresight(folder: Path) -> Rows:
    """Time Foresight on a million vertices, in this code and in the second release's.

    The processor time of the same command with SimpleGreedy is taken off, since it is nearly all
    for starting, the graph and OPT.
    """

    def played(code: Path) -> tuple[float, str]:
        line = "erdos-renyi", "-pc=10", f"--db={code.name}.duckdb"
        _one_trial(folder, *line, "-pn=100000", "-agreedy,foresight", code=code)  # to compile
        rest, run = (
            _one_trial(folder, *line, "-pn=1000000", name, code=code)
            for name in ("-agreedy", "-aforesight")
        )
        return (
            run.processor_seconds - rest.processor_seconds,
            f"{float(run.rows()[0]['ratio']):.6f}",
        )

    (before, old_ratio), (now, ratio) = played(second_release(folder)), played(ROOT)
    yield {"Code": SECOND_RELEASE, "Processor seconds": before, "Share": 1.0, "Ratio": old_ratio}
    yield {"Code": "Now", "Processor seconds": now, "Share": now / before, "Ratio": ratio}


def ten_million(folder: Path) -> Rows:
    """Time three simple algorithms and OPT on ten million vertices a side, and on one million."""
    line = "erdos-renyi", "-pc=10", "--algorithms=Ranking,MinDegree,LeastWanted"
    _one_trial(folder, *line, "-pn=100000")  # to compile
    runs = {n: _one_trial(folder, *line, f"-pn={n}", one_core=False) for n in (10**6, 10**7)}
    for n, run in runs.items():
        yield {
            "n": f"{n:,}",
            "Seconds": run.seconds,
            "Processor seconds": run.processor_seconds,
            "Times that of a million": run.processor_seconds / runs[10**6].processor_seconds,
            "Peak GB": run.gigabytes,
            **{row["algorithm"]: f"{float(row['ratio']):.4f}" for row in run.rows()},
        }


def large(folder: Path) -> Rows:
    def row(work: str, run: Process) -> dict[str, object]:
        return {"Work": work, "Seconds": run.seconds, "Peak GB": run.gigabytes}

    dense = _one_trial(folder, "left-regular", "-pd=100", "--algorithms=brubach")
    yield row("BrubachEtAl by python-mip, left-regular d=100", dense)
    _write_edges(folder / "large.txt")
    yield row("Ingest ten million edges", command(folder, "ingest", "large.txt", "--convert=none"))
    load, db = matchbench.load_graph, folder / "matchbench.duckdb"
    yield {
        "Work": "Load them back",
        "Seconds": seconds(lambda: load("large", db=db)),
        "Peak GB": "",
    }
    yield row("LeastWanted on them, with OPT", _one_trial(folder, "large", "-aleastwanted"))


def memory(folder: Path) -> Rows:
    """Peak memory as trials grow tenfold."""
    for trials in (1000, 10_000):
        run = command(folder, "run", "erdos-renyi", "-pn=30", f"--trials={trials}")
        yield {"Trials": f"{trials:,}", "Seconds": run.seconds, "Peak GB": run.gigabytes}


def _one_trial(folder: Path, *arguments: str, **how: Any) -> Process:
    return command(folder, "run", *arguments, "--trials=1", "--format=csv", **how)


def _write_edges(path: Path) -> None:
    online, offline = graph_of("left-regular", n=10**6, d=10).edges()
    order = np.random.default_rng(0).permutation(len(online))
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter=" ")
    pyarrow.csv.write_csv(pyarrow.table({"a": online[order], "b": offline[order]}), path, options)
