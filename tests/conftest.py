import gc
import os
import shutil
import signal
from dataclasses import replace
from unittest import mock

# Set before NumPy loads. Idle threads of these libraries spin, in every process that tests start.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import duckdb
import forking
import pytest
from commands import Cli
from hypothesis import HealthCheck, settings

from matchbench.runs.execute import worker
from matchbench.runs.paper import demo
from matchbench.store import database, memory
from matchbench.store.engine import attached
from matchbench.support.garbage import collect_rarely

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell starts a background job with SIGINT ignored, and the commands that tests start would
# inherit that. They inherit no handler, so with one set here they hear Ctrl-C as usual.
signal.signal(signal.SIGINT, signal.default_int_handler)

collect_rarely()


def pytest_collection_finish():
    gc.freeze()  # so that no later collection walks through all the modules again


def pytest_collection_modifyitems(items):
    """Start with the longest tests, so that short ones are left to even out the workers' ends.

    The contract tests go first. They compile in one process what the others need in several.
    """
    first = "test_contract.py", "test_published_tables.py", "test_browser.py", "test_long_runs.py"
    items.sort(key=lambda item: (*first, item.path.name).index(item.path.name))


@pytest.fixture(autouse=True, scope="session")
def quick_databases(tmp_path_factory):
    """Copy each new database from one that is built once. Give DuckDB one thread and small blocks.

    The commands that tests start in processes of their own do none of this.
    """
    built, connect = tmp_path_factory.mktemp("empty") / "empty.duckdb", duckdb.connect

    def copy(path):
        shutil.copy(built, path)
        with attached(path, False) as connection:
            connection.execute("UPDATE database_identity SET identity = uuid(); CHECKPOINT")

    def frugal(*arguments, config=None, **options):
        small = {"threads": 1, "default_block_size": 16_384}
        return connect(*arguments, config=small | (config or {}), **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(duckdb, "connect", frugal)
        database.build_empty(built)
        patch.setattr(database, "build_empty", copy)
        yield


@pytest.fixture(autouse=True, scope="session")
def quick_workers():
    """Fork the workers of runs. Those of a command in a process of its own start as usual."""
    with mock.patch.object(worker, "start_apart", forking.start):
        yield


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    """Each test has its own working folder, and so its own default database."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(memory, "MEMORY", type(memory.MEMORY)())
    for name in ("DB", "MAX_VERTICES", "MAX_EDGES", "MAX_BYTES"):
        monkeypatch.delenv(f"MATCHBENCH_{name}", raising=False)


@pytest.fixture
def cli():
    commands = Cli()
    yield commands
    commands.kill_all()


@pytest.fixture
def short_demo(monkeypatch):
    """Give the demo three trials at each of its points."""
    load = demo.load_experiment

    def shortened(path):
        whole = load(path)
        return replace(whole, sweeps=[replace(sweep, trials=3) for sweep in whole.sweeps])

    monkeypatch.setattr(demo, "load_experiment", shortened)


@pytest.fixture
def svg_only(monkeypatch):
    """Leave a report's PNG and PDF files empty, for tests that read only its other files."""
    for name in ("svg_to_png", "svg_to_pdf"):
        monkeypatch.setattr(f"vl_convert.{name}", lambda *_, **__: b"")
