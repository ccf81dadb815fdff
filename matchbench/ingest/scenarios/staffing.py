"""When resources are on shift, and how that compares with demand through the day."""

import numpy as np

from matchbench.core.scenario import DAY, HOUR, Resources
from matchbench.ingest.scenarios.clock import Clock
from matchbench.support.arrays import Bools, Floats, Ints
from matchbench.support.table import Table

_STEP = 300  # seconds between looks at how many are on shift
_MOST_LOOKS = 1_000_000


class OnShift:
    """Answers who is at work when. Shifts of one resource that overlap count once."""

    def __init__(self, resources: Resources) -> None:
        shifts, self._capacity = resources.shifts, resources.capacity
        self._is_daily = shifts is not None and shifts.daily
        if shifts is None:
            owners = np.arange(len(resources), dtype=np.int32)
            start, end = np.full(len(owners), -np.inf), np.full(len(owners), np.inf)
        else:
            days = DAY * np.arange(-1, 2) if shifts.daily else np.zeros(1)
            owners = np.tile(shifts.resource, len(days))
            start, end = (np.add.outer(days, each).ravel() for each in (shifts.start, shifts.end))
        kept = np.flatnonzero((end > start) & (self._capacity[owners] > 0))
        merged: list[list[float]] = []
        for owner, first, last in sorted(zip(owners[kept], start[kept], end[kept], strict=True)):
            if merged and merged[-1][0] == owner and first <= merged[-1][2]:
                merged[-1][2] = max(merged[-1][2], last)
            else:
                merged.append([owner, first, last])
        found, self._start, self._end = np.array(merged, np.float64).reshape(-1, 3).T
        self._owners = found.astype(np.int64)

    def meets(self, resources: Ints, time: Floats, deadline: Floats) -> Bools:
        """Tell for each pair whether the resource is on shift while the request is there."""
        if not len(self._owners):
            return np.zeros(len(resources), np.bool_)
        if self._is_daily:
            midnight = time // DAY * DAY
            time, deadline = time - midnight, deadline - midnight
        # Ranks in place of times let one search find each resource's next shift to end.
        ends = np.unique(self._end)
        keys = self._owners * (len(ends) + 1) + np.searchsorted(ends, self._end)
        wanted = resources.astype(np.int64) * (len(ends) + 1) + np.searchsorted(ends, time, "right")
        at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        start = self._start[at]
        is_next = (self._owners[at] == resources) & (self._end[at] > time)
        return np.asarray(is_next & ((start <= time) | (start < deadline)))

    def capacity_at(self, times: Floats) -> Floats:
        """Return how many jobs can be under way at each of these times."""
        times, capacity = times % DAY if self._is_daily else times, self._capacity[self._owners]
        passed = []
        for moments in self._start, self._end:
            order = np.argsort(moments)
            totals = np.append(0, np.cumsum(capacity[order], dtype=np.float64))
            passed.append(totals[np.searchsorted(moments[order], times, "right")])
        return np.asarray(passed[0] - passed[1])


def by_hour(time: Floats, durations: Floats | None, on_shift: OnShift, clock: Clock) -> Table:
    """Compare demand with staffing in each hour of the day, as means over the days with requests.

    `needed` is the work that arrives in the hour, as the number of resources that it keeps busy.
    """
    first, last = time[0] // HOUR * HOUR, (time[-1] // HOUR + 1) * HOUR
    step = _STEP * ((last - first) // (_STEP * _MOST_LOOKS) + 1)
    looks, arrived = np.arange(first + _STEP / 2, last, step), clock.on_the_wall(time)
    # Counting the days on which a business is closed would make its open days look quieter.
    looks = looks[np.isin(clock.on_the_wall(looks) // DAY, arrived // DAY)]
    look_hours, hours = (
        (each % DAY // HOUR).astype(np.int64) for each in (clock.on_the_wall(looks), arrived)
    )
    seen = np.bincount(look_hours, minlength=24)
    present = np.flatnonzero(seen)
    times_round = seen[present] * step / HOUR
    columns = {"requests": np.bincount(hours, minlength=24)[present] / times_round}
    if durations is not None and np.isfinite(durations).all():
        columns["needed"] = np.bincount(hours, durations, 24)[present] / times_round / HOUR
    staff = np.bincount(look_hours, on_shift.capacity_at(looks), 24)
    columns["on_shift"] = staff[present] / seen[present]
    rows = zip(present.tolist(), *(each.tolist() for each in columns.values()), strict=True)
    return Table(["hour", *columns], list(rows))
