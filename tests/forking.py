"""Starting `python -m MODULE` without waiting for its imports.

Tests start about a hundred processes, and each would spend most of its life importing Numba and the
like. So each is forked from a server that has imported them once. It has its own pipes, signals and
exit code, and whatever it starts itself starts in the usual way.

It differs from a new interpreter in three ways. It is not the test's child, though it ends when the
tests do. All forks of one server hash text alike. And what is read while importing, such as
NUMBA_DISABLE_JIT, comes from the server's environment. If that matters, use `cli.in_new_process`.
"""

import atexit
import os
import pickle
import runpy
import select
import signal
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

_IMPORTS = {
    "matchbench": ["matchbench.cli", "matchbench.runs.execute.runner", "igraph", "scipy.sparse"],
    "matchbench.runs.execute.worker": ["matchbench.runs.play.trial", "igraph", "scipy.sparse"],
    "dask": ["dask.cli", "matchbench.runs.execute.cluster"],
}
_starting = threading.Lock()


def start(arguments, **options):
    """Start this Python on `-m MODULE ...`. Options are as for Popen: streams, `cwd` and `env`."""
    process = _Forked if sys.platform == "linux" else subprocess.Popen
    return process([sys.executable, *map(str, arguments)], **options)


class _Forked(subprocess.Popen):
    """Popen makes the pipes and talks through them. Only its private start is replaced."""

    def _execute_child(self, line, _program, _before, _close, _pass, folder, env, *more):
        pipes = more[3:9]  # the two ends of stdin, stdout and stderr; -1 where there is no pipe
        streams = [fd if fd >= 0 else own for own, fd in enumerate([pipes[0], pipes[3], pipes[5]])]
        request = pickle.dumps([line[2:], folder or Path.cwd(), dict(env or os.environ)])
        self._news, reporter = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with _starting, reporter:
            socket.send_fds(_server(line[2]), [request], [*streams, reporter.fileno()])
        self._close_pipe_fds(*pipes)
        self.pid = int(self._news.recv(16))

    def poll(self):
        return self._exit_code(within=0)

    def wait(self, timeout=None):
        if self._exit_code(within=timeout) is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.returncode

    def _exit_code(self, within):
        if select.select([self._news], [], [], within)[0]:  # it stays readable for other threads
            self.returncode = int(self._news.recv(16, socket.MSG_PEEK))
        return self.returncode


@cache
def _server(module):
    requests, its_end = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with its_end:
        line = [sys.executable, "-P", __file__, *_IMPORTS[module]]
        server = subprocess.Popen(line, stdin=its_end)
    atexit.register(lambda: (server.kill(), server.wait()))
    return requests


def _forked_for_next_request():
    """Serve until the tests hang up. This returns only in a new process, with its request."""
    requests = socket.socket(fileno=os.dup(0))
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while True:
        request, descriptors, _, _ = socket.recv_fds(requests, 1 << 20, 4)
        if not request:
            os._exit(0)
        if os.fork() == 0:
            break
        for each in descriptors:
            os.close(each)
    requests.close()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    *streams, reporter = descriptors
    if child := os.fork():  # only a parent can learn an exit code, so this one stays to report it
        try:
            for each in (0, *streams):
                os.close(each)
            _report_on(child, reporter)
        finally:
            os._exit(0)
    os.setsid()
    for own, each in enumerate(streams):
        os.dup2(each, own)
    for each in descriptors:
        os.close(each)
    sys.stdout = os.fdopen(1, "w", closefd=False)
    sys.stderr = os.fdopen(2, "w", 1, errors="backslashreplace", closefd=False)
    return pickle.loads(request)


def _report_on(child, reporter):
    """Send a process's id and then its exit code, or kill it if the test hangs up first."""

    def kill_on_hang_up():
        with suppress(OSError):
            os.read(reporter, 1)
        os.kill(child, signal.SIGKILL)

    threading.Thread(target=kill_on_hang_up, daemon=True).start()
    os.write(reporter, b"%d" % child)
    os.write(reporter, b"%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))


if __name__ == "__main__":
    from matchbench.support.garbage import collect_rarely

    collect_rarely()
    for name in sys.argv[1:]:
        import_module(name)
    sys.argv, folder, environment = _forked_for_next_request()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path[:0] = filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
