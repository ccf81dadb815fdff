"""One period's forecast with a clock, and playing an algorithm that plans again as time passes."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from matchbench.algorithms.clock.rhythm import Rhythm, slot_of
from matchbench.algorithms.clock.today import N_DELAYS, ON_TIME, STEP, log_rates, weigh_delays
from matchbench.core.scenario import HOUR
from matchbench.support.arrays import Floats, Ints
from matchbench.support.kernels import kernel

PROGRESS = 2 + N_DELAYS + 1
_TRACE = 1e-3  # arrivals that are still expected after the end, to break ties among any that come
_PLANS, _PLANS_LEFT, _MOST_PLANS = 100, 20, 1000  # in a period, in what is left of it, and at most


class Timetable:
    """The arrivals that are expected from `start` up to `end`, in seconds on the wall clock.

    Attributes:
        rates: The expected arrivals of each type in the whole period.
    """

    def __init__(self, rhythm: Rhythm, start: float, end: float) -> None:
        self.rhythm, self.start, self.end = rhythm, start, end
        # A day that runs late or early borrows some steps from the days beside it.
        steps = np.arange(int(start // STEP) - ON_TIME, int(end // STEP) + ON_TIME + 2)
        shape = rhythm.shape[slot_of(steps // round(HOUR / STEP))]
        self._sizes = np.bincount(rhythm.group, rhythm.mean, shape.shape[1])
        self._log_rates = log_rates(shape @ self._sizes)
        self._sums = np.cumsum(np.vstack([0 * shape[0], STEP * shape]), axis=0)  # up to each step
        self._total_sums = np.asarray(self._sums @ self._sizes[:, None], np.float64)
        self._first, self._last = self._place(start), self._place(end)
        self.rates = self.usual(start)
        self._trace = self.rates * (_TRACE / (self.rates.sum() or 1.0))

    def usual(self, time: float) -> Floats:
        """Return the arrivals of each type that a usual period still has to come at this time."""
        left = np.zeros(len(self._sizes))
        _add_rows(self._sums, self._place(time) + ON_TIME, self._last + ON_TIME, 1.0, left)
        return np.asarray(self.rhythm.mean * left[self.rhythm.group])

    def by_hour(self) -> tuple[Floats, Floats]:
        """Return the edges of the period's hours, and the arrivals that each usually brings."""
        hours = np.arange(math.floor(self.start / HOUR), math.ceil(self.end / HOUR) + 1)
        edges = np.clip(hours * HOUR, self.start, self.end)
        return edges, np.diff(edges) * (self.rhythm.shape @ self._sizes)[slot_of(hours[:-1])]

    def note(self, tally: Floats, times: Floats) -> None:
        """Add the arrivals at these times to today's tally."""
        _note(self._log_rates, float(self.start), float(self.end), times, tally)

    def to_come(self, time: float, tally: Floats) -> Floats:
        """Return the arrivals of each type to expect after this time, given today's so far."""
        rhythm, places = self.rhythm, (self._first, self._place(time), self._last)
        left = _left(self._sums, self._total_sums, places, tally, rhythm.variance, rhythm.bunching)
        return np.asarray(rhythm.mean * left.take(rhythm.group) + self._trace)

    def _place(self, time: float) -> float:
        """Count the steps up to a time in the period, from the one in which the period starts."""
        return float(min(max(time, self.start), self.end) / STEP - self.start // STEP)

    def replanning(
        self,
        progress: Floats,
        times: Callable[[], Floats],
        plan_again: Callable[[Floats], object],
        match: Callable[[Ints], Ints],
    ) -> Callable[[Ints], Ints]:
        """Make a matcher that tells `plan_again` what is to come, whenever that has changed enough.

        Args:
            progress: `PROGRESS` zeros, in which it keeps the number of arrivals and the time at
                which the next plan is due, and then today's tally.
            times: As in `TrialStart`.
        """

        tally = progress[2:]

        def match_in_stretches(arrivals: Ints) -> Ints:
            matching, when, at = np.empty_like(arrivals), times(), 0
            while at < len(arrivals):
                seen, now = int(tally[-1]), float(when[at])
                self.note(tally, when[at : at + 1])
                if seen >= progress[0] or now >= progress[1]:
                    expected = self.to_come(now, tally)
                    plan_again(expected)
                    progress[0] = seen + _arrivals_between_plans(seen, float(expected.sum()))
                    progress[1] = now + (self.end - self.start) / _PLANS
                stop = min(at + int(progress[0]) - seen, int(when.searchsorted(progress[1])))
                stop = min(max(stop, at + 1), len(arrivals))
                self.note(tally, when[at + 1 : stop])
                matching[at:stop] = match(arrivals[at:stop])
                at = stop
            return matching

        return match_in_stretches


@kernel
def _note(log_rates: Floats, start: float, end: float, times: Floats, tally: Floats) -> None:
    for time in times:
        step = int(min(max(time, start), end) // STEP - start // STEP) + 2 * ON_TIME
        for at in range(N_DELAYS):
            tally[at] += log_rates[step - at]
        tally[N_DELAYS] += 1


@kernel
def _left(
    sums: Floats,
    total_sums: Floats,
    places: tuple[float, float, float],
    tally: Floats,
    variance: float,
    bunching: float,
) -> Floats:
    """Return what is left of each group's shape. `places` are the start, now and the end."""
    first, now, last = places
    gone, weights, left = np.zeros(N_DELAYS), np.zeros(N_DELAYS), np.zeros(sums.shape[1])
    for at in range(N_DELAYS):
        ahead = 2 * ON_TIME - at
        _add_rows(total_sums, first + ahead, now + ahead, 1.0, gone[at:])
    weigh_delays(tally, gone, variance, bunching, weights)
    for at in range(N_DELAYS):
        ahead = 2 * ON_TIME - at
        _add_rows(sums, now + ahead, last + ahead, weights[at], left)
    return left


@kernel
def _add_rows(sums: Floats, first: float, last: float, weight: float, found: Floats) -> None:
    """Add what the sums gain between two places, either of which may lie between two rows."""
    a, b = int(first), int(last)
    for group in range(sums.shape[1]):
        low = sums[a, group] + (first - a) * (sums[a + 1, group] - sums[a, group])
        high = sums[b, group] + (last - b) * (sums[b + 1, group] - sums[b, group])
        found[group] += weight * max(high - low, 0.0)


def _arrivals_between_plans(seen: int, left: float) -> int:
    whole = seen + left
    return int(max(min(whole / _PLANS, left / _PLANS_LEFT), whole / _MOST_PLANS, 1))
