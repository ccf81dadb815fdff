import numpy as np
import pytest

from matchbench.algorithms.clock.rhythm import starts_with_arrivals
from matchbench.runs.arrivals.tally import Tally


def test_steps_may_be_asked_for_in_any_order():
    rng, tally = np.random.default_rng(0), Tally()
    types = rng.integers(7, size=50).astype(np.int32)
    for step in [0, 50, 50, 49, *rng.integers(51, size=200)]:
        counts = tally.before(types, step, 8)
        assert counts.tolist() == [types[:step].tolist().count(i) for i in range(8)]
        counts[:] = -1  # what a caller does with the answer must not reach the next


def test_earlier_steps_are_not_read_again():
    types, tally = np.zeros(10, np.int32), Tally()
    tally.before(types, 6, 2)
    types[:] = 1
    assert tally.before(types, 10, 2).tolist() == [6, 4]


@pytest.mark.parametrize("length", [1.0, 60.0, 3600.0])
def test_only_periods_that_hold_an_arrival_are_learned_from(length):
    times = np.sort(np.random.default_rng(0).choice([0, 1, 59, 60, 61, 3600, 11_000.5], 300))
    expected = sorted({7200 + (time - 7200) // length * length for time in times})
    assert starts_with_arrivals(times, 7200.0, length).tolist() == expected
