import subprocess
import sys
from pathlib import Path
from unittest import mock

from matchbench.support import processes


def test_on_windows_a_worker_is_set_apart_by_its_own_flags(monkeypatch):
    monkeypatch.setattr(processes, "sys", mock.Mock(platform="win32", executable=sys.executable))
    windows = mock.Mock(
        CREATE_NEW_PROCESS_GROUP=512, CREATE_NO_WINDOW=1 << 27, Popen=mock.Mock(subprocess.Popen)
    )
    monkeypatch.setattr(processes, "subprocess", windows)
    processes.start_apart([])
    assert windows.Popen.call_args.kwargs == {"creationflags": 512 | 1 << 27}


def test_a_forked_command_behaves_as_a_new_one(cli, monkeypatch):
    monkeypatch.setenv("MATCHBENCH_DB", "named.duckdb")
    for arguments, ok in (["--version"], True), (["resume", "7"], False):
        process = cli.start(*arguments)
        printed = process.communicate()
        assert (process.returncode, *printed) == cli.in_new_process(*arguments, ok=ok)
    assert str(Path.cwd() / "named.duckdb") in printed[1]
