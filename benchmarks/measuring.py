"""Timing, peak memory, and the unit that makes times comparable across machines."""

import csv
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import maximum_bipartite_matching

from matchbench.core.graph import TypeGraph
from matchbench.ingest.families import families
from matchbench.support.arrays import Ints

Rows = Iterator[dict[str, Any]]
ROOT = Path(__file__).parents[1]
SECOND_RELEASE = "5f63f34"
DATA = ROOT.parent / "shared" / "data" / "paper"

# A child starts with its parent's peak memory, so a small process in between does the measuring.
# On Linux it also adopts and waits for orphans, such as a worker's CBC, or their time is lost.
_MEASURE = """
import contextlib, ctypes, json, os, resource, subprocess, sys, time
if sys.platform == "linux":
    ctypes.CDLL(None).prctl(36, 1, 0, 0, 0)  # PR_SET_CHILD_SUBREAPER
if sys.argv[1] == "1" and hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
began = time.perf_counter()
done = subprocess.run(sys.argv[2:], capture_output=True, text=True)
if done.returncode:
    sys.exit(done.stderr)
took = time.perf_counter() - began
with contextlib.suppress(ChildProcessError):
    while True:
        os.wait()
used = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps([took, used.ru_utime + used.ru_stime, peak / 1e9, done.stdout]))
"""


class Process(NamedTuple):
    seconds: float
    processor_seconds: float
    gigabytes: float
    output: str

    def rows(self) -> list[dict[str, str]]:
        return list(csv.DictReader(self.output.splitlines()))


def command(folder: Path, *arguments: object, one_core: bool = True, code: Path = ROOT) -> Process:
    """Measure a whole `matchbench` process, working in the folder."""
    line = [sys.executable, "-m", "matchbench", *map(str, arguments)]
    measured = subprocess.check_output(
        [sys.executable, "-c", _MEASURE, str(int(one_core)), *line],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(code)},
    )
    return Process(*json.loads(measured))


def second_release(folder: Path) -> Path:
    """Unpack the package as the second release had it, and return the folder to import it from."""
    (code := folder / "code").mkdir()
    archive = subprocess.check_output(["git", "archive", SECOND_RELEASE, "matchbench"], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=code, check=True)
    return code


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def scipy_seconds(graph: TypeGraph) -> float:
    """Time SciPy's matching of one instance of the graph."""
    matrix, arrivals = graph.to_scipy(), arrivals_for(graph)
    return seconds(lambda: maximum_bipartite_matching(matrix[arrivals]))


def graph_of(family: str, seed: int = 0, **params: Any) -> TypeGraph:
    chosen = families()[family]
    return chosen.generate(chosen.checked(params), np.random.default_rng(seed))


def arrivals_for(graph: TypeGraph, seed: int = 0) -> Ints:
    return np.random.default_rng(seed).integers(graph.n_online, size=graph.n_online, dtype=np.int32)


def unit() -> float:
    """Time SciPy's matching of one instance of Erdős-Rényi with n = 1000 and c = 4.9."""
    graph = graph_of("erdos-renyi", n=1000, c=4.9)
    matrix, samples = graph.to_scipy(), [arrivals_for(graph, seed) for seed in range(300)]
    return seconds(lambda: [maximum_bipartite_matching(matrix[a]) for a in samples]) / len(samples)


def in_units(work: Callable[[], object], count: int, repeats: int = 5) -> tuple[float, float]:
    """Measure the median cost of one of `count` items in units and ms, timing the unit too."""
    work()
    return median_units([(seconds(work) / count, unit()) for _ in range(repeats)])


def median_units(pairs: list[tuple[float, float]]) -> tuple[float, float]:
    """Take the median in units and in ms, from pairs of a cost and the unit in seconds."""
    units = statistics.median(cost / each for cost, each in pairs)
    return units, 1000 * statistics.median(cost for cost, _ in pairs)


def print_table(rows: Iterable[dict[str, Any]]) -> None:
    """Print rows as they come. A row with other columns starts another table."""
    columns: list[str] = []
    for row in rows:
        if list(row) != columns:
            print(("\n" if columns else "") + f"| {' | '.join(row)} |\n|{'---|' * len(row)}")
            columns = list(row)
        cells = (f"{v:.3g}" if isinstance(v, float) else str(v) for v in row.values())
        print(f"| {' | '.join(cells)} |", flush=True)
