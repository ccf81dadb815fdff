"""Counting a log's earlier arrivals for each period of a back-test, without starting over."""

import numpy as np

from matchbench.support.arrays import Ints, Longs


class Tally:
    """Remembers its last count of one log, and counts only the steps between that and the next."""

    def __init__(self) -> None:
        self._last: tuple[int, Longs] = 0, np.zeros(0, np.int64)  # one pair, as threads share it

    def before(self, types: Ints, step: int, n_types: int) -> Longs:
        """Count the arrivals of each type before a step. Steps may be asked for in any order."""
        known, counts = self._last
        if len(counts) != n_types or step < known - step:
            known, counts = 0, np.zeros(n_types, np.int64)
        between = np.bincount(types[min(known, step) : max(known, step)], minlength=n_types)
        counts = counts + between if step > known else counts - between
        self._last = step, counts
        return counts.copy()
