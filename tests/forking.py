"""Starting `python -m MODULE` without waiting for its imports.

Tests start about a hundred processes, and each would spend most of its life importing Numba and the
like. So each is forked from a server that has imported them once. It is a process like any other,
with its own pipes, signals and exit code, and whatever it starts itself starts in the usual way.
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
    """Start this Python on `-m MODULE ...`, with the options of `subprocess.Popen`."""
    process = _Forked if sys.platform == "linux" else subprocess.Popen
    return process([sys.executable, *map(str, arguments)], **options)


class _Forked(subprocess.Popen):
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
        server = subprocess.Popen([sys.executable, "-P", __file__, module], stdin=its_end)
    atexit.register(lambda: (requests.close(), server.wait()))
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
            os.write(reporter, b"%d" % child)
            os.write(reporter, b"%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
        finally:
            os._exit(0)
    for own, each in enumerate(streams):
        os.dup2(each, own)
    for each in descriptors:
        os.close(each)
    sys.stdout, sys.stderr = (os.fdopen(fd, "w", 1, closefd=False) for fd in (1, 2))
    return pickle.loads(request)


if __name__ == "__main__":
    from matchbench.support.garbage import collect_rarely

    collect_rarely()
    for name in _IMPORTS[sys.argv[1]]:
        import_module(name)
    sys.argv, folder, environment = _forked_for_next_request()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path[:0] = filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
