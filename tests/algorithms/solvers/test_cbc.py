import os
import pickle
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from helpers import generated, random_arrivals

import matchbench
from matchbench.algorithms.solvers import cbc
from matchbench.algorithms.solvers.simplex import brubach_lp_by_simplex

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and POSIX signals")


def lp_value():
    return brubach_lp_by_simplex(generated("erdos-renyi", n=30, c=3)).sum()


def test_solving_prints_nothing_and_loses_nothing_that_another_thread_prints(capfd):
    done, written = threading.Event(), []

    def chatter():
        while not done.wait(0.0002):
            written.append(os.write(1, b"x"))

    thread = threading.Thread(target=chatter)
    thread.start()
    try:
        for _ in range(10):
            lp_value()
    finally:
        done.set()
        thread.join()
    assert written
    assert capfd.readouterr() == ("x" * len(written), "")


def test_it_solves_with_stdout_closed():
    code = """
import os, sys
os.close(1)
sys.stdout = None
import numpy as np, scipy.sparse
from matchbench.algorithms.solvers.cbc import PackingProgram
one = np.ones(1)
print(PackingProgram(9 * one, scipy.sparse.eye_array(1), 2 * one, one).solve().x, file=sys.stderr)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "[2.]\n")


@posix_only
def test_an_interrupt_ends_a_solve_that_would_never_return():
    before, child = lp_value(), cbc._shared.process().child
    child.send_signal(signal.SIGSTOP)
    handler = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    main, ask = threading.get_ident(), cbc._Process.ask.__code__

    def interrupt_once_waiting():
        while sys._current_frames()[main].f_code is not ask:
            threading.Event().wait(0.05)
        signal.pthread_kill(main, signal.SIGUSR1)

    threading.Thread(target=interrupt_once_waiting, daemon=True).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            lp_value()
    finally:
        signal.signal(signal.SIGUSR1, handler)
    assert child.returncode == -signal.SIGKILL
    assert lp_value() == before


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_policy_has_a_solver_of_its_own_and_still_pickles():
    graph = generated("erdos-renyi", n=10, c=4)
    graph = graph.with_amounts(value=np.arange(graph.n_edges) % 3 + 1, budget=12)
    policy, arrivals = (
        matchbench.policy(graph, "bayesselector", horizon=60),
        random_arrivals(graph, 0, 60),
    )
    list(map(policy.match, arrivals[:20]))

    def copy_goes_on_alike():
        list(map(policy.match, arrivals[20:40]))
        copy = pickle.loads(pickle.dumps(policy))
        return copy.__getstate__()["history"] == policy.__getstate__()["history"]

    if not (pid := os.fork()):
        try:
            os._exit(0 if copy_goes_on_alike() else 1)
        finally:
            os._exit(2)
    assert copy_goes_on_alike()
    assert os.waitpid(pid, 0)[1] == 0


@posix_only
def test_the_solver_outlives_the_folder_that_it_was_started_in(tmp_path, monkeypatch):
    (gone := tmp_path / "gone").mkdir()
    monkeypatch.chdir(gone)
    cbc._shared.end()
    before = lp_value()
    monkeypatch.chdir(tmp_path)
    gone.rmdir()
    assert lp_value() == before
