"""Where users wait: the demo, long horizons, a large trial, preprocessing, and one arrival."""

import os
import shutil
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import matchbench
from benchmarks.measuring import ROOT, Rows, arrivals_for, command, graph_of, scipy_seconds, seconds
from matchbench.algorithms.catalogue import select
from matchbench.algorithms.protocol import Forecast
from matchbench.algorithms.solvers.optimum import optimum

_FIRST_RELEASE = "2476cd0"
# All that `choose` may recommend by default, with the market that each is served in.
_SERVED = {
    "count": (
        *("SimpleGreedy", "Ranking", "MinDegree", "Balance-SWOR(g)", "MinPredictedDegree"),
        *("LeastWanted", "Foresight", "StochasticSWOR(g)", "RegularizedGreedy"),
    ),
    "budget": (
        *("ValueGreedy", "RelativeBalance", "PerturbedGreedy", "MSVV", "DualDescent"),
        *("SuggestedMatching", "StaticPrices", "SoftPrices"),
    ),
    "free-disposal": ("ExponentialAveraging",),
}


def first_minute(folder: Path) -> Rows:
    """Time `make demo` and that of the first release in turns, since a machine's speed drifts."""
    for turn in range(1, 6):
        (before, _), (now, size) = (_demo(folder / "clone", at) for at in (_FIRST_RELEASE, "HEAD"))
        yield {
            "Turn": turn,
            "Baseline (s)": before,
            "Now (s)": now,
            "Ratio": now / before,
            "GB": size,
        }


def _demo(clone: Path, commit: str) -> tuple[float, float]:
    """Measure seconds, and gigabytes installed, in a fresh clone with empty caches."""
    run = partial(subprocess.run, check=True, capture_output=True)
    run(["git", "clone", ROOT, clone])
    run(["git", "checkout", commit], cwd=clone)
    caches = dict.fromkeys(("PIP_CACHE_DIR", "UV_CACHE_DIR"), str(clone / ".cache"))
    os.sync()  # or this turn would wait for the last one's writes
    taken = seconds(partial(run, ["make", "demo"], cwd=clone, env=os.environ | caches))
    size = sum(path.lstat().st_size for path in (clone / ".venv").rglob("*"))
    shutil.rmtree(clone)
    return taken, size / 1e9


def horizons(folder: Path) -> Rows:
    """Time from 10,000 arrivals to a million, on Erdős-Rényi with n = 1000 and c = 10."""
    graph, rng = graph_of("erdos-renyi", n=1000, c=10), np.random.default_rng(0)

    def best_ms(work: str, horizon: int) -> float:
        arrivals = rng.integers(1000, size=horizon, dtype=np.int32)

        def once() -> object:
            if work == "OPT":
                return optimum(graph, arrivals)
            return select(work)[0].prepare(Forecast(graph, np.full(1000, horizon / 1000)), rng)

        return 1000 * min(seconds(once) for _ in range(4))

    for work in ("OPT", "ManshadiEtAl", "FeldmanEtAl"):
        ms = {f"{horizon:,} (ms)": best_ms(work, horizon) for horizon in (10**4, 10**5, 10**6)}
        short, _, long = ms.values()
        yield {"Work": work, **ms, "Times slower": long / short}


def large_trial(folder: Path) -> Rows:
    """Time the paper's 14 rows at a million vertices on all cores, in SciPy matchings."""
    graph = graph_of("erdos-renyi", n=10**6, c=10)
    line = "run", "erdos-renyi", "-pc=10", "--algorithms=paper:lp=flow", "--trials=1"
    command(folder, *line, "-pn=100000")  # to compile
    began, before = time.process_time(), scipy_seconds(graph)
    run = command(folder, *line, "-pn=1000000", one_core=False)
    unit = (before + scipy_seconds(graph)) / 2
    processor_unit = (time.process_time() - began) / 2  # the command's own is not in it
    yield {
        "Seconds": run.seconds,
        "SciPy (s)": unit,
        "Matchings": run.seconds / unit,
        "In processor time, of all cores": run.processor_seconds / processor_unit,
        "Peak GB": run.gigabytes,
    }


def preprocessing(folder: Path) -> Rows:
    """Time a fixed graph whose LP costs far more than its trials, on one worker and on two."""
    command(folder, "generate", "erdos-renyi", "-pn=10000", "-pc=5", "--name=fixed")
    command(folder, "run", "ut", "-abrubach", "--trials=1")
    line = "run", "fixed", "-abrubach", "--trials=20"
    one, two = (command(folder, *line, f"--jobs={jobs}", one_core=False) for jobs in (1, 2))
    yield {
        "Processor seconds, one worker": one.processor_seconds,
        "Two": two.processor_seconds,
        "Ratio": two.processor_seconds / one.processor_seconds,
    }


def serving(folder: Path) -> Rows:
    """Time `Policy.match` in microseconds, with 1,000 types of degree 10."""
    plain = graph_of("left-regular", n=1000, d=10)
    values = np.random.default_rng(0).uniform(0.1, 1, plain.n_edges).round(2)
    markets = {
        "count": plain,
        "budget": plain.with_amounts(value=values, budget=1),
        "free-disposal": plain.with_amounts(value=values).with_free_disposal(),
    }
    labels = list(map(str, arrivals_for(plain)))
    for objective, names in _SERVED.items():
        for name in names:
            policy = matchbench.policy(markets[objective], name)
            median, slow = _microseconds(policy.match, policy.reset, labels)
            lookup, _ = _microseconds(dict.fromkeys(labels).get, bool, labels)
            yield {
                "Policy": name,
                "Median (µs)": median,
                "In dictionary look-ups": round(median / lookup),
                "99th percentile (µs)": f"{slow:,.0f}",
            }


def _microseconds(
    match: Callable[[str], object], reset: Callable[[int], object], labels: list[str]
) -> list[float]:
    """Measure the median and the 99th percentile of a call."""
    times = []
    for trial in range(11):
        reset(trial)
        for label in labels:
            began = time.perf_counter()
            match(label)
            times.append(1e6 * (time.perf_counter() - began))
    return np.percentile(times[len(labels) :], [50, 99]).tolist()  # the first trial compiles
