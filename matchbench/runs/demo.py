"""A short real experiment that needs no data, and gives every page of the app something to show."""

from pathlib import Path

from matchbench.runs import library
from matchbench.runs.experiment import Experiment
from matchbench.runs.experiment_file import load_experiment
from matchbench.store.database import Database


def demo_experiment(db: Database) -> Experiment:
    """Stores the demo's two graphs, and returns its experiment."""
    library.generate(db, "erdos-renyi", {"n": 10, "c": 2.5}, "demo-small")
    library.generate(db, "preferential-attachment", {"n": 500, "c": 6}, "demo-market")
    return load_experiment(Path(__file__).parent / "experiments" / "demo.toml")
