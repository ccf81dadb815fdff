"""Linear programs, which CBC solves in a process of its own (cbc_process.py).

CBC prints to file descriptor 1 whatever its log level, is not safe among threads, and cannot be
stopped in the middle of a solve. Kept apart, it leaves the caller's output alone, and Ctrl-C just
ends it. One such process starts at the first solve, and serves its parent until that ends.
"""

import atexit
import itertools
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from io import BufferedReader, FileIO
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from matchbench.core.graph import TypeGraph
from matchbench.support.arrays import Floats
from matchbench.support.errors import MatchbenchError
from matchbench.support.processes import start_apart

_keys = itertools.count()


class Solution(NamedTuple):
    x: Floats
    duals: Floats  # what one more unit of each row's limit is worth


class PackingProgram:
    """Maximise the worth of bounded variables, subject to upper limits on weighted sums.

    `bounds` and `limits` may be changed between solves, and each solve starts from the last.
    """

    def __init__(self, bounds: Floats, rows: Any, limits: Floats, worth: Floats) -> None:
        """Set up a program whose `rows` are a SciPy sparse matrix."""
        columns = rows.tocsc()
        self._problem = (columns.indptr, columns.indices, columns.data), bounds, limits, worth
        self.bounds, self.limits = bounds.copy(), limits.copy()
        self._added: list[Sequence[int]] = []
        self._key, self._rows_sent = next(_keys), 0
        self._holder: _Process | None = None

    def limit(self, subsets: Sequence[Sequence[int]], most: float) -> None:
        """Add a row for the plain sum of each subset."""
        self._added += subsets
        self.limits = np.append(self.limits, np.full(len(subsets), most))

    def solve(self) -> Solution:
        with _shared.turn:
            process = _shared.process()
            is_new = process is not self._holder
            changes = self.bounds, self.limits, self._added[0 if is_new else self._rows_sent :]
            answer = process.ask(self._key, self._problem if is_new else None, changes)
            self._holder, self._rows_sent = process, len(self._added)
        if isinstance(answer, str):
            raise MatchbenchError(f"CBC could not solve a linear program: {answer}.")
        x, duals = map(np.frombuffer, answer)
        return Solution(np.maximum(x, 0.0), np.abs(duals))

    def __del__(self) -> None:
        if holder := getattr(self, "_holder", None):
            holder.dropped.append(self._key)


def vertex_rows(graph: TypeGraph, use: Floats) -> Any:
    """Make a row for each type with edges, then for each such offline vertex, weighted by `use`."""
    from scipy.sparse import csr_array

    online, offline = graph.edges()
    ends, edges = np.append(online, offline + graph.n_online), np.tile(np.arange(graph.n_edges), 2)
    rows = csr_array((np.append(np.ones(graph.n_edges), use), (ends, edges)))
    return rows[np.unique(ends)]


class _Process:
    def __init__(self) -> None:
        self.dropped: deque[int] = deque()  # the keys of programs that it may forget
        paths = os.pathsep.join(str(Path(each).absolute()) for each in sys.path if each)
        # Unbuffered, so that a fork inherits no half-sent request.
        self.child = start_apart(
            [str(Path(__file__).with_name("cbc_process.py"))],
            cwd=Path(__file__).parent,  # CBC aborts if its working folder has been deleted
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": paths},
        )
        self._requests, self._pipe = cast(
            tuple[FileIO, FileIO], (self.child.stdin, self.child.stdout)
        )
        self._answers = BufferedReader(self._pipe)

    def ask(self, *request: Any) -> Any:
        """Send a request and wait for its answer. Whatever cuts that short ends the process."""
        dropped = [self.dropped.popleft() for _ in range(len(self.dropped))]
        try:
            unsent = memoryview(pickle.dumps((dropped, *request)))
            while unsent:
                unsent = unsent[self._requests.write(unsent) :]
            return pickle.load(self._answers)
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            self.end()
            return f"its process ended with the exit code {self.child.returncode}"
        except BaseException:
            self.end()
            raise

    def end(self) -> None:
        self.child.kill()
        self.child.wait()
        self.let_go()

    def let_go(self) -> None:
        for pipe in (self._requests, self._pipe):
            with suppress(OSError):
                pipe.close()


class _Shared:
    """This process's solver, and whose turn it is to use it."""

    def __init__(self) -> None:
        self.turn = threading.Lock()
        self._process: _Process | None = None

    def process(self) -> _Process:
        if self._process is None or self._process.child.poll() is not None:
            self.end()
            self._process = _Process()
        return self._process

    def end(self) -> None:
        if self._process:
            self._process.end()

    def leave_to_parent(self) -> None:
        """Start afresh after a fork, since the solver and the lock are the parent's."""
        if self._process:
            self._process.let_go()
            self._process.child.returncode = 0  # not this process's to wait for
        self.turn, self._process = threading.Lock(), None


_shared = _Shared()
atexit.register(_shared.end)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_shared.leave_to_parent)
