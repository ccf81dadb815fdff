"""Compiling the demo's kernels on one core, while `make demo` is still installing on another.

Only the Makefile's `FIRST_*` packages are there yet, so nothing here may need any other.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

from matchbench.runs.execute.planning import plan
from matchbench.runs.paper.demo import demo_experiment
from matchbench.runs.play.trial import Player
from matchbench.store.database import Database


def compile_demo_kernels() -> None:
    with TemporaryDirectory() as folder:
        db = Database(Path(folder) / "demo.duckdb")
        job = plan(db, demo_experiment(db))
    player = Player(job)
    for point in job.points:
        player.get_ready(point.point)


if __name__ == "__main__":
    compile_demo_kernels()
