"""The `cli` fixture: matchbench's commands, called in this process or in one of their own."""

import csv
import io
import logging
import signal
import subprocess
import sys
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest import mock

import forking

from matchbench.cli import main
from matchbench.runs.execute import watchdog


class Done(NamedTuple):
    returncode: int
    out: str
    err: str


class Cli:
    def __init__(self):
        self._started = []

    def __call__(self, *arguments, ok=True):
        """Run a command in this process, as on a machine with one core unless it has --jobs."""
        out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
        with redirect_stdout(out), redirect_stderr(err):
            returncode = _call_main(arguments)
        return _checked(ok, returncode, *(each.buffer.getvalue().decode() for each in (out, err)))

    def in_new_process(self, *arguments, ok=True):
        """Run a command as a user does. This takes seconds, but sees what C code prints."""
        done = subprocess.run(
            [sys.executable, "-m", "matchbench", *map(str, arguments)],
            capture_output=True,
            text=True,
        )
        return _checked(ok, done.returncode, done.stdout, done.stderr)

    def start(self, *arguments):
        """Start a command in a process of its own, which is killed when the test ends."""
        pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
        self._started.append(forking.start(["-m", "matchbench", *arguments], text=True, **pipes))
        return self._started[-1]

    def rows(self, *arguments):
        return list(csv.DictReader(self(*arguments, "--format", "csv").out.splitlines()))

    def error(self, *arguments):
        done = self(*arguments, ok=False)
        assert done.out == ""
        return done.err

    def kill_all(self):
        for process in self._started:
            with process:
                process.kill()


def one_core():
    """Make runs without `jobs` play in this process, since a worker takes a second to start."""
    return mock.patch("os.sched_getaffinity", return_value={0}, create=True)


def _checked(ok, returncode, out, err):
    assert (returncode == 0) == ok, err
    assert "Traceback" not in err
    return Done(returncode, out, err)


def _call_main(arguments):
    """Return the exit code of `main`, and undo what it sets up for the whole process."""
    log = logging.getLogger("matchbench")
    with ExitStack() as stack:
        stack.callback(signal.signal, signal.SIGTERM, signal.getsignal(signal.SIGTERM))
        stack.callback(log.setLevel, log.level)
        stack.enter_context(mock.patch.multiple(log, handlers=[], propagate=True))
        stack.enter_context(mock.patch.object(watchdog, "may_end_process", False))
        stack.enter_context(one_core())
        stack.enter_context(mock.patch("sys.argv", ["matchbench", *map(str, arguments)]))
        try:
            main()
        except SystemExit as ending:
            if not isinstance(ending.code, str):
                return ending.code or 0
            print(ending.code, file=sys.stderr)
            return 1
    return 0
