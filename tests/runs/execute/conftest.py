import socket
import subprocess
from contextlib import contextmanager

import forking
import pytest


@contextmanager
def started_cluster(folder, workers):
    """Start a scheduler and its workers on loopback, in a folder without the database."""
    distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    lines = [["scheduler", "--port", str(port), *local]]
    lines += [["worker", address, "--nthreads", "1", "--no-nanny", *local]] * workers
    processes = [
        forking.start(["-m", "dask", *line], cwd=folder, stderr=subprocess.DEVNULL)
        for line in lines
    ]
    try:
        with distributed.Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def cluster(tmp_path_factory, request):
    """The address and processes of a cluster that this test may kill. A parameter is its size."""
    with started_cluster(tmp_path_factory.mktemp("cluster"), request.param) as started:
        yield started


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    """The address of a cluster that the tests of one file share, and must leave running."""
    with started_cluster(tmp_path_factory.mktemp("cluster"), 2) as (address, _):
        yield address
