"""A child process that plays trials, and its supervisor.

Compiled kernels and CBC cannot be interrupted, so a timeout has to kill a process. The standard
pools cannot kill one task, and they re-import the user's script.
"""

import io
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import Counter
from contextlib import suppress
from typing import IO, Any

from matchbench.runs.play.steps import PREPARING, Failure, Step, overdue
from matchbench.runs.play.trial import Player
from matchbench.runs.plugin_imports import serve
from matchbench.store.records import Trial
from matchbench.support.errors import MatchbenchError
from matchbench.support.garbage import collect_rarely
from matchbench.support.processes import start_apart

_GRACE = 0.25  # seconds; a step that ends within them times itself out, and spares a restart
_LONGEST_TIMER = threading.TIMEOUT_MAX / 2  # seconds; a longer one overflows
_MOST_DEATHS = 3  # in one trial, outside any algorithm


class Worker:
    """Restarts its process whenever that dies. Use from one thread; `close` from any."""

    def __init__(self, pickled_job: bytes, timeout: float | None) -> None:
        self._pickled_job, self._timeout = pickled_job, timeout
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._guard = threading.Lock()
        self._fixed_failures: dict[int, dict[Step, Failure]] = {}

    def get_ready(self, point: int) -> None:
        """Load what a point needs. Any failure comes again in a trial, and is dealt with there."""
        if isinstance(self._attempt((point,))[0], MatchbenchError):
            self._stop_process()

    def play(self, point: int, trial: int, cores: int = 1) -> Trial:
        """Play a trial. If the process dies twice in the same step, that step has failed."""
        failures = dict(self._fixed_failures.get(point, {}))
        deaths: Counter[Step | None] = Counter()
        while True:
            watched = bool(self._timeout or deaths)
            answer, step, late = self._attempt((point, trial, failures, watched, cores))
            if isinstance(answer, MatchbenchError):
                raise answer
            if isinstance(answer, tuple):
                result, is_fixed = answer
                if is_fixed:  # no later trial need wait for the same preprocessing to fail
                    lasting = {s: f for s, f in failures.items() if s.stage == PREPARING}
                    self._fixed_failures = {point: lasting}
                return result
            deaths[step] += not late
            if step is not None and late and self._timeout:
                failures[step] = overdue(step, self._timeout)
            elif step is not None and deaths[step] > 1:
                problem = f"{step.stage} ended its process (exit code {answer})"
                failures[step] = Failure("failed", problem)
            elif deaths[None] >= _MOST_DEATHS:
                raise MatchbenchError(
                    f"A worker died {_MOST_DEATHS} times on trial {trial} of point {point} (exit "
                    f"code {answer}). If memory is short, resume with fewer --jobs."
                )

    def close(self) -> None:
        with self._guard:
            self._closed = True
            self._stop_process()

    def _stop_process(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            process.wait()

    def _attempt(self, request: tuple[Any, ...]) -> tuple[Any, Step | None, bool]:
        """Ask once. Returns the answer or exit code, the last step, and whether we killed it."""
        is_new = self._process is None
        process = self._process or self._start()
        assert process.stdin and process.stdout
        step: Step | None = None
        late = threading.Event()
        timer = threading.Timer(0, late.set)

        def kill() -> None:
            late.set()
            process.kill()

        try:
            for message in [self._pickled_job, request] if is_new else [request]:
                _send(process.stdin, message)
            while isinstance(answer := pickle.load(process.stdout), Step | None):
                timer.cancel()
                step = answer
                if step and self._timeout and self._timeout < _LONGEST_TIMER:
                    timer = threading.Timer(self._timeout + _GRACE, kill)
                    timer.start()
            return answer, None, False
        except (EOFError, OSError, pickle.UnpicklingError):
            self._process = None
            with suppress(OSError), process:
                process.kill()
            return process.wait(), step, late.is_set()
        finally:
            timer.cancel()

    def _start(self) -> subprocess.Popen[bytes]:
        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        with self._guard:
            if self._closed:
                raise MatchbenchError("The worker was closed.")
            self._process = start_apart(
                ["-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=one_thread | os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            )
            return self._process


def _send(stream: IO[bytes], message: Any) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def _serve() -> None:
    collect_rarely()
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever an algorithm prints goes to stderr
    sys.stdout = sys.stderr
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                inbox.put(pickle.load(requests))
        finally:
            os._exit(0)  # the parent is gone

    threading.Thread(target=listen, daemon=True).start()
    try:
        pickles = io.BytesIO(inbox.get())
        serve(pickle.load(pickles))
        player = Player(pickle.load(pickles))
        while True:
            point, *request = inbox.get()
            if not request:
                player.get_ready(point)
                _send(answers, ())
                continue
            trial, failures, watched, cores = request
            announce = (lambda step: _send(answers, step)) if watched else None
            _send(answers, (player.play(point, trial, failures, announce, cores), player.is_fixed))
    except BrokenPipeError:
        pass
    except Exception as error:
        known = isinstance(error, MatchbenchError)
        message = str(error) if known else f"A worker raised {type(error).__name__}: {error}"
        _send(answers, MatchbenchError(message))
    threading.Event().wait()  # for the parent to read the answer and hang up


if __name__ == "__main__":
    _serve()
