import time
from pathlib import Path

import networkx as nx
import numpy as np
import psutil
import pytest
from hypothesis import strategies as st

import matchbench
from matchbench.algorithms.catalogue import select
from matchbench.algorithms.protocol import Forecast
from matchbench.algorithms.supply import full_supply
from matchbench.core.graph import TypeGraph
from matchbench.ingest.families import families
from matchbench.ingest.options import ReadOptions
from matchbench.ingest.reading import read_graph
from matchbench.store.database import Database

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(
    not (SHARED / "data").is_dir(), reason="the public graph files are not in ../shared/data"
)
REAL_GRAPHS = {
    "Caltech36": "socfb-Caltech36",
    "Reed98": "socfb-Reed98",
    "CE-GN": "bio-CE-GN",
    "CE-PG": "bio-CE-PG",
    "beause": "econ-beause",
    "mbeaflw": "econ-mbeaflw",
}
seeds = st.integers(0, 2**32)


@st.composite
def graphs(draw, most=8):
    """Small graphs of any density, with empty sides and isolated vertices among them."""
    shape = draw(st.integers(0, most)), draw(st.integers(0, most))
    density = draw(st.sampled_from([0.3, 0.5, 0.15, 0.8, 1.0, 0.0]))
    present = np.random.default_rng(draw(seeds)).random(shape) < density
    return TypeGraph.from_edges(*np.nonzero(present), *shape)


def graph_from(*neighbourhoods, n_offline=None):
    pairs = [(i, j) for i, neighbours in enumerate(neighbourhoods) for j in neighbours]
    return TypeGraph.from_edges(*zip(*pairs, strict=True), len(neighbourhoods), n_offline)


def generated(name, seed=0, **params):
    family = families()[name]
    return family.generate(family.checked(params), np.random.default_rng(seed))


def real_graph(name):
    path = SHARED / "data" / "paper" / f"{REAL_GRAPHS[name]}.txt"
    return read_graph(str(path), ReadOptions(convert="duplicate", edges="as-listed")).graph


def edge_list(graph):
    return list(zip(*(ends.tolist() for ends in graph.edges()), strict=True))


def labelled_edges(graph):
    return {(graph.online_labels[i], graph.offline_labels[j]) for i, j in edge_list(graph)}


def random_arrivals(graph, seed, count=None):
    count = (graph.n_online if count is None else count) if graph.n_online else 0
    return np.random.default_rng(seed).integers(graph.n_online or 1, size=count, dtype=np.int32)


def starter(name, graph, rates=None, seed=0):
    """A function from a seed to a fresh matcher."""
    [variant] = select(name)
    forecast = Forecast.uniform(graph) if rates is None else Forecast(graph, np.array(rates, float))
    plan = variant.prepare(forecast, np.random.default_rng(seed))
    return lambda trial=0: variant.start(plan, full_supply(graph), np.random.default_rng(trial))


def decisions(name, graph, arrivals, rates=None):
    return starter(name, graph, rates)()(np.array(arrivals, dtype=np.int32)).tolist()


def networkx_optimum(graph, arrivals):
    instance = nx.Graph()
    instance.add_nodes_from(top := [("arrival", a) for a in range(len(arrivals))])
    instance.add_edges_from(
        (("arrival", a), j) for a, i in enumerate(arrivals) for j in graph.neighbours(i).tolist()
    )
    return len(nx.bipartite.maximum_matching(instance, top)) // 2


def assert_valid_matching(graph, arrivals, matching):
    used = [j for j in matching.tolist() if j != -1]
    assert len(matching) == len(arrivals)
    assert len(used) == len(set(used))
    assert all(j == -1 or j in graph.neighbours(i) for i, j in zip(arrivals, matching, strict=True))


def run(target, **options):
    return matchbench.run(target, **{"jobs": 1, "progress": False, **options})


def result_rows(run_id, db=None):
    """Everything about a run's results but the times."""
    found = Database(db).query(
        "SELECT graph, params::VARCHAR, trial, algorithm, status, coalesce(matched, -1), opt, "
        f"graph_hash FROM results WHERE run_id = {run_id} ORDER BY ALL"
    )
    return list(map(list, found.rows))


def progress():
    """Return the latest run's row, which has its `state` and `trials_done`."""
    return matchbench.list_runs().iloc[-1]


def write(name, content):
    path = Path(name)
    path.parent.mkdir(exist_ok=True, parents=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(content, name="graph.txt", **options):
    return read_graph(str(write(name, content)), ReadOptions(**options))


def table(text, **options):
    """Reads rows that are written on one line, with slashes between."""
    return read(text.replace(" / ", "\n") + "\n", **options)


def edge_text(graph):
    return " ".join(sorted(f"{u}-{v}" for u, v in labelled_edges(graph)))


def copy_compiled(package):
    """Give a copy of the package the kernels that the original has compiled."""
    for path in (ROOT / "matchbench").rglob("*.kernel"):
        write(package / path.relative_to(ROOT / "matchbench"), path.read_bytes())


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.2)  # no shorter, as most conditions open the database
    return value


def is_alive(process):
    """Tell whether a process still runs. One that has ended is a zombie until its parent looks."""
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
