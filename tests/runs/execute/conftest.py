import socket
import subprocess
import sys

import pytest


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two worker processes on loopback, in a folder without the database."""
    pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    (folder := tmp_path / "elsewhere").mkdir()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    lines = [["scheduler", "--port", str(port), *local]]
    lines += [["worker", address, "--nthreads", "1", "--no-nanny", *local]] * 2
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *line], cwd=folder, stderr=subprocess.DEVNULL
        )
        for line in lines
    ]
    yield address, processes
    for process in processes:
        process.kill()
        process.wait()
